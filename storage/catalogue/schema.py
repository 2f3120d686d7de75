"""The catalogue's tables as they are today. A change here needs a new migration."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Integer,
    MetaData,
    Table,
    Text,
)

REVISION = "0002"

metadata = MetaData()

# One row, with the id that the store's marker file has too.
store = Table("store", metadata, Column("id", Text, primary_key=True))

# `view_name` is that of the SQL view of the study's last finished run.
studies = Table(
    "studies",
    metadata,
    Column("name", Text, primary_key=True),
    Column("view_name", Text, nullable=False, unique=True),
)

# See `run.Run`. Each run's points have a table of their own, in `points.point_tables`.
runs = Table(
    "runs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("study", Text, ForeignKey("studies.name"), nullable=False, index=True),
    Column("key", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("writer", Text, nullable=False),
    Column("started", Text, nullable=False),
    Column("ended", Text),
    Column("points", BigInteger, nullable=False),
    Column("done", BigInteger, nullable=False),
    Column("summary", JSON, nullable=False),
    Column("definition", JSON, nullable=False),
    Column("provenance", JSON, nullable=False),
    Column("dimensions", JSON, nullable=False),
    Column("columns", JSON, nullable=False),
    Column("path", Text),
    Column("digest", Text),
    Column("damaged", Boolean, nullable=False),
    sqlite_autoincrement=True,
)

# The distinct texts of a run's columns of type `note`. Its points hold their codes.
notes = Table(
    "notes",
    metadata,
    Column("run", Integer, ForeignKey("runs.id"), primary_key=True),
    Column("code", Integer, primary_key=True),
    Column("text", Text, nullable=False),
)

# The cached bundles of arrays: see `stage.Stage`.
stages = Table(
    "stages",
    metadata,
    Column("key", Text, primary_key=True),
    Column("inputs", JSON, nullable=False),
    Column("depth", Integer, nullable=False),
    Column("path", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Column("damaged", Boolean, nullable=False),
    Column("checksum", BigInteger, nullable=False),
)

# Small cached results as JSON, such as the risk integrals of a stage.
stage_values = Table(
    "stage_values",
    metadata,
    Column("stage", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("value", Text, nullable=False),
    Column("checksum", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

# Which run needs which stage: see `reservations`.
run_stages = Table(
    "run_stages",
    metadata,
    Column("run", Integer, ForeignKey("runs.id"), primary_key=True),
    Column("stage", Text, primary_key=True, index=True),
    Column("checksum", BigInteger, nullable=False),
)

# The library of materials: see `revision.Revision`.
materials = Table(
    "materials",
    metadata,
    Column("name", Text, primary_key=True),
    Column("revision", Integer, primary_key=True),
    Column("properties", JSON, nullable=False),
    Column("file", Text, nullable=False),
    Column("added", Text, nullable=False),
)

# Changes that are yet to be reported: see `alerts.Alert`.
alerts = Table(
    "alerts",
    metadata,
    Column("study", Text, primary_key=True),
    Column("run", Integer, primary_key=True),
    Column("before", Integer, nullable=False),
    Column("comparison", JSON, nullable=False),
)

# One entry for each row of studies, runs, materials and alerts. `owner` is the table's name.
checksums = Table(
    "checksums",
    metadata,
    Column("owner", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("checksum", BigInteger, nullable=False),
)

# One entry for each block of a run's points: see `points.block_checksums`.
point_checksums = Table(
    "point_checksums",
    metadata,
    Column("run", Integer, primary_key=True),
    Column("block", Integer, primary_key=True),
    Column("checksum", BigInteger, nullable=False),
)

# Who is writing what: see `leases.Lease`.
leases = Table(
    "leases",
    metadata,
    Column("name", Text, primary_key=True),
    Column("writer", Text, nullable=False),
    Column("machine", Text, nullable=False),
    Column("process", Integer, nullable=False),
    Column("renewed", Double, nullable=False),
)
