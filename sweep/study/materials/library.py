"""Take material files into a store's library."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from storage.catalogue import materials
from storage.catalogue.revision import DamagedRevision, Revision
from storage.store import Store
from sweep.errors import CorruptError, InputError, located
from sweep.files.documents import copied
from sweep.study.materials.lookup import (
    Library,
    MaterialRecord,
    Properties,
    read_materials,
    record_of,
    resolve,
)
from sweep.study.materials.strength import load_data


@dataclass
class Intake:
    """What came of taking files into the library.

    `added` pairs each material's latest revision with whether it is new. `errors` are the messages
    for the files that gave nothing.
    """

    added: list[tuple[Revision, bool]] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def material_files(paths: Sequence[Path]) -> list[Path]:
    """List the files, and the TOML files of the folders except editors' hidden and backup ones."""
    files = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder; check the path")
        if path.is_dir():
            inside = sorted(path.iterdir())
            files += [p for p in inside if p.suffix.lower() == ".toml" and p.name[0] not in ".~#"]
        else:
            files.append(path)
    return list(dict.fromkeys(files))


class PreparedMaterial(NamedTuple):
    """A material with its bases merged in, so that it stands alone, and the file it is from."""

    name: str
    properties: Properties
    file: Path


def prepare(
    files: Sequence[Path], known: Sequence[Revision]
) -> tuple[list[PreparedMaterial], list[str]]:
    """Read material files, and return their materials and the errors.

    A file with an error gives no material. `known` are the revisions in the library, which may
    serve as bases.
    """
    errors = []
    files_of: dict[str, list[Path]] = {}
    definitions: dict[str, Properties] = {}
    for path in files:
        try:
            defined = read_materials(path)
        except InputError as error:
            errors.append(str(error))
            continue
        for name in defined:
            files_of.setdefault(name, []).append(path)
        definitions |= defined
    faulty_files = set()
    for name, paths in files_of.items():
        if len(paths) > 1:
            errors.append(f"{paths[0]}: materials.{name}: {paths[1]} defines it too; remove one")
            faulty_files.update(paths)
    usable = {
        name: definitions[name] for name, paths in files_of.items() if paths[0] not in faulty_files
    }
    # A material that names itself as its base builds on the built-in one, not on its own history.
    library = Library(
        [revision for revision in known if revision.name not in usable], pinned=_pins(known)
    )
    ready = []
    for name in usable:
        file = files_of[name][0]
        try:
            with located(f"{file}: materials.{name}"):
                properties = resolve(name, usable, library.find)
                _require_elastic_constants(properties)
        except (InputError, CorruptError) as error:
            errors.append(str(error))
            faulty_files.add(file)
        else:
            ready.append(PreparedMaterial(name, properties, file))
    return [material for material in ready if material.file not in faulty_files], errors


def take_in(
    store: Store, files: Sequence[Path], dry_run: bool = False, reread: bool = False
) -> Intake:
    """Add the materials of some files to the library, each as a new revision if it has changed.

    With `reread`, the lab files of the library's other materials are read again too.
    """

    def add(connection: Connection) -> Intake:
        history = materials.history(connection)
        ready, errors = prepare(files, history)
        if reread:
            latest = {revision.name: revision for revision in history}
            others = latest.keys() - {material.name for material in ready}
            ready += _with_new_lab_data([latest[name] for name in others], errors)
        revise = materials.next_revision if dry_run else materials.add
        added = [
            revise(connection, name, properties, str(file.resolve()))
            for name, properties, file in ready
        ]
        return Intake(added, errors)

    return store.database.read(add) if dry_run else store.database.write(add)


def _with_new_lab_data(revisions: Sequence[Revision], errors: list[str]) -> list[PreparedMaterial]:
    """Read these revisions' lab files again, and return those that changed. Adds to `errors`."""
    changed = []
    for revision in revisions:
        properties = copied(revision.properties)
        try:
            with located(revision.file):
                load_data({revision.name: properties}, Path())
        except InputError as error:
            if str(error) not in errors:
                errors.append(str(error))
            continue
        if properties != revision.properties:
            changed.append(PreparedMaterial(revision.name, properties, Path(revision.file)))
    return changed


def _pins(known: Sequence[Revision]) -> dict[str, MaterialRecord]:
    """Return the intact revisions under names such as alumina@2."""
    return {
        f"{revision.name}@{revision.revision}": record_of(revision)
        for revision in known
        if not isinstance(revision, DamagedRevision)
    }


def _require_elastic_constants(properties: Properties) -> None:
    for key in ("youngs_modulus", "poisson_ratio"):
        if key not in properties:
            raise InputError(f'{key} is missing; give it, or name a base = "..." that has it')
