"""Formats, migrations, leases and where a store may live."""

import json
import shutil
import threading
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import zarr
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect, text

from storage.arrays.bundles import read_bundle, write_bundle
from storage.arrays.files import StoreFiles, redacted
from storage.arrays.seal import seal_of
from storage.catalogue import leases, runs, schema, upgrade
from storage.catalogue.database import Database, parse_url
from storage.catalogue.leases import Lease
from storage.errors import InputError, UnavailableError
from storage.store import Store


@pytest.fixture
def store(tmp_path, catalogue):
    with Store(tmp_path / "store", catalogue, create=True) as opened:
        yield opened


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def execute(store, statement):
    store.database.write(lambda connection: connection.execute(text(statement)))


def differences_from_the_declared_schema(database):
    return database.read(lambda c: compare_metadata(MigrationContext.configure(c), schema.metadata))


def test_migrations_give_the_declared_schema(tmp_path, catalogue):
    with closing(Database(parse_url(catalogue or str(tmp_path / "catalogue.sqlite")))) as database:
        upgrade.migrate(database, StoreFiles(str(tmp_path)))
        assert differences_from_the_declared_schema(database) == []
        assert database.read(upgrade.revision) == schema.REVISION


def test_a_new_catalogue_has_the_declared_schema(store):
    assert differences_from_the_declared_schema(store.database) == []
    assert store.database.read(upgrade.revision) == schema.REVISION


def test_a_newer_catalogue_or_format_is_refused_untouched(store, tmp_path, catalogue):
    execute(store, "UPDATE alembic_version SET version_num = '9999'")
    store.database.close()
    for message in ("schema 9999, from a newer release", "format 99, from a newer release"):
        before = contents(tmp_path)
        with pytest.raises(InputError, match=message):
            Store(tmp_path / "store", catalogue, create=True)
        assert contents(tmp_path) == before
        (tmp_path / "store/store.json").write_text(json.dumps({"format": 99, "id": "x"}))


NEXT_MIGRATION = """
from alembic import op
import sqlalchemy
revision, down_revision = "next", "{today}"
def upgrade():
    op.add_column("runs", sqlalchemy.Column("extra", sqlalchemy.Text))
    {then}
"""


def test_an_older_catalogue_is_migrated_wholly_or_not_at_all(
    store, tmp_path, catalogue, monkeypatch
):
    store.database.write(lambda c: runs.begin(c, "w", "old", "k", {}, {}, {}, []))
    scripts = shutil.copytree(
        upgrade.__file__.replace("catalogue/upgrade.py", "migrations"), tmp_path / "scripts"
    )
    today = schema.REVISION
    monkeypatch.setattr(upgrade, "SCRIPTS", str(scripts))
    monkeypatch.setattr(schema, "REVISION", "next")

    def migrated():
        return "extra" in store.database.read(
            lambda c: [x["name"] for x in inspect(c).get_columns("runs")]
        )

    (scripts / "versions/next.py").write_text(NEXT_MIGRATION.format(today=today, then="1 / 0"))
    with pytest.raises(ZeroDivisionError):
        Store(tmp_path / "store", catalogue)
    assert not migrated()
    (scripts / "versions/next.py").write_text(NEXT_MIGRATION.format(today=today, then=""))
    with Store(tmp_path / "store", catalogue) as opened:
        assert opened.database.read(runs.counts) == {"old": 1}
    assert migrated()


def test_a_store_and_a_catalogue_belong_together(tmp_path):
    with Store(tmp_path / "a", tmp_path / "a.db", create=True) as store:
        store.database.write(lambda c: runs.begin(c, "w", "s", "k", {}, {}, {}, []))
    Store(tmp_path / "b", create=True).database.close()
    for folder, catalogue, message in [
        ("a", None, "has no catalogue"),
        ("b", tmp_path / "a.db", "belongs to another store"),
        ("c", tmp_path / "a.db", "belongs to another store"),
        ("a.db", None, "is a file"),
    ]:
        with pytest.raises(InputError, match=message):
            Store(tmp_path / folder, catalogue, create=True)
    (tmp_path / "mine/runs").mkdir(parents=True)
    (tmp_path / "mine/runs/1.zarr").touch()
    with pytest.raises(InputError, match="is no store"):
        Store(tmp_path / "mine", create=True)


@pytest.mark.parametrize(
    ("system", "journal"), [("ext4", "wal"), ("nfs4", "delete"), ("lustre", "delete")]
)
def test_sqlite_leaves_its_log_on_a_network_file_system(
    tmp_path, monkeypatch, caplog, system, journal
):
    Store(tmp_path, create=True).database.close()
    mounts = [
        SimpleNamespace(mountpoint=str(tmp_path), fstype=system),
        SimpleNamespace(mountpoint="/", fstype="nfs"),
    ]
    monkeypatch.setattr(psutil, "disk_partitions", lambda **_: mounts)
    caplog.clear()
    with Store(tmp_path) as store:
        execute(store, "DELETE FROM leases")
        assert store.database.read(lambda c: c.scalar(text("PRAGMA journal_mode"))) == journal
    assert ("network file system" in caplog.text) == (journal == "delete")


def test_a_lease_excludes_until_its_holder_falls_silent(store):
    with Lease(store.database, "study") as first:
        run = first.write(lambda c: runs.begin(c, first.writer, "study", "k", {}, {}, {}, []))
        assert run.state == "running"
        second = Lease(store.database, "study")
        waiting = threading.Thread(target=second.__enter__)
        waiting.start()
        waiting.join(0.5)
        assert waiting.is_alive()
        execute(
            store,
            f"UPDATE leases SET machine = 'elsewhere', renewed = renewed - {leases.LIFETIME + 1}",
        )
        waiting.join(10)
        assert store.database.read(lambda c: runs.require(c, "study")).state == "interrupted"
        with pytest.raises(UnavailableError, match="lost its claim"):
            first.write(lambda _: None)
    assert second.write(lambda _: "still held") == "still held"
    second.__exit__()


def test_bundles_round_trip(tmp_path):
    rng = np.random.default_rng(0)
    arrays = {
        "a": rng.normal(size=(3, 4, 2)),
        "b": rng.integers(-(2**52), 2**52, 5),
        "none": np.zeros((0, 3)),
    }
    files = StoreFiles(str(tmp_path))
    found, values = read_bundle(files, write_bundle(files, "x", arrays, {"k": [1, "two"]}))
    np.testing.assert_equal(found, arrays)
    assert (values, found["b"].dtype) == ({"k": [1, "two"]}, np.int64)


def test_zarr_reads_a_bundle_and_one_that_zarr_wrote_is_read(tmp_path):
    files, numbers = StoreFiles(str(tmp_path)), np.random.default_rng(0).normal(size=700_001)
    write_bundle(files, "ours", {"a": numbers}, {"k": 1})
    ours = zarr.open_array(tmp_path / "ours", mode="r")
    np.testing.assert_equal(ours[:], numbers)
    codecs = {"compressors": ours.compressors, "chunks": ours.chunks, "fill_value": np.nan}
    zarr.create_array(tmp_path / "theirs", data=numbers, attributes=dict(ours.attrs), **codecs)
    seal = seal_of("theirs", (tmp_path / "theirs/zarr.json").read_bytes())
    np.testing.assert_equal(read_bundle(files, seal), ({"a": numbers}, {"k": 1}))


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:hid@den@host/db",
        "postgresql://host/db?password=hidden&x=1",
        "host=x password=hidden",
    ],
)
def test_passwords_are_redacted(url):
    assert "hid" not in redacted(url)
    assert "den" not in redacted(url)
