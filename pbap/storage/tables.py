"""pbap's tables as they are now. A change here needs a migration: see migrations/versions."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
)

FORMAT_VERSION = "3"
VERSION_TABLE = "pbap_version"

metadata = MetaData()

studies = Table(
    "pbap_studies",
    metadata,
    Column("name", String, primary_key=True),
    Column("spec", JSON, nullable=False),
    Column("provenance", JSON, nullable=False),
    Column("driver", String),  # only format 1 uses these two
    Column("seconds_left", Double),
)

# What a driver writes and `status` reads all the time, apart from the spec, which can be large.
# A study from format 1 has no row until it is resumed.
progress = Table(
    "pbap_progress",
    metadata,
    Column("study", String, primary_key=True),
    Column("trials", Integer),
    Column("runs", BigInteger),
    Column("runs_per_trial", Integer),
    Column("held_out_trials", Integer),
    Column("driver", String),  # the last one to take the lock
    Column("workers", Integer),
    Column("runs_per_second", Double),
    Column("seconds_left", Double),
)

instances = Table(
    "pbap_instances",
    metadata,
    Column("study", String, primary_key=True),
    Column("name", String, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)

trials = Table(
    "pbap_trials",
    metadata,
    Column("study", String, primary_key=True),
    Column("arm", String, primary_key=True),
    Column("stage", String, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("setting", String, nullable=False, index=True),
    Column("params", JSON, nullable=False),
    Column("state", String, nullable=False),
    Column("planned", Integer, nullable=False),
    Column("done", Integer, nullable=False),
    Column("failed", Integer, nullable=False),
    Column("summary", JSON, nullable=False),
    Column("started", Double, nullable=False),
    Column("ended", Double),
)

failures = Table(
    "pbap_failures",
    metadata,
    Column("study", String, primary_key=True),
    Column("setting", String, primary_key=True),
    Column("instance", String, primary_key=True),
    Column("seed", Integer, primary_key=True),
    Column("error", Text, nullable=False),
)

# Bounds and runs belong to no study: every study in the storage shares them.
bounds = Table(
    "pbap_bounds",
    metadata,
    Column("instance", String, primary_key=True),
    Column("formulation", String, primary_key=True),
    Column("revision", Integer, primary_key=True),
    Column("value", Double, nullable=False),
    Column("exact", Boolean, nullable=False),
)

# The key is in three parts so that a trial's runs lie together, however large the table.
runs = Table(
    "pbap_runs",
    metadata,
    Column("setting", String, primary_key=True),
    Column("instance", String, primary_key=True),
    Column("seed", Integer, primary_key=True),
    Column("objective", Double, nullable=False),
    Column("feasible", Boolean, nullable=False),
    Column("berthed", Integer, nullable=False),
    Column("evaluations", BigInteger, nullable=False),
    Column("seconds", Double, nullable=False),
    Column("mean_best", Double, nullable=False),
    Column("curve", LargeBinary, nullable=False),
    Column("plan", LargeBinary, nullable=False),
    Column("bound", Double),  # only a solver that proves has one of its own
)

# The values of the metrics that only a running study works out. Studies share them, like runs.
metrics = Table(
    "pbap_metrics",
    metadata,
    Column("setting", String, primary_key=True),
    Column("instance", String, primary_key=True),
    Column("seed", Integer, primary_key=True),
    Column("metric", String, primary_key=True),  # its revision
    Column("content", String, primary_key=True),  # a digest of the instance with all its names
    Column("value", Double),
    Column("error", Text),  # why there is no value
)
