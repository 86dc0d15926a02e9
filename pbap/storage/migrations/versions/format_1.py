"""Format 1: studies, instances, trials, failures, bounds and runs."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def _table(name: str, key: dict[str, Any], optional: tuple[str, ...] = (), **columns: Any) -> None:
    op.create_table(
        name,
        *(sa.Column(column, kind, primary_key=True) for column, kind in key.items()),
        *(sa.Column(column, kind, nullable=column in optional) for column, kind in columns.items()),
    )


def upgrade() -> None:
    text, whole, real, blob = sa.String, sa.Integer, sa.Double, sa.LargeBinary
    run_key = {"setting": text, "instance": text, "seed": whole}
    _table(
        "pbap_studies",
        {"name": text},
        optional=("driver", "seconds_left"),
        spec=sa.JSON,
        provenance=sa.JSON,
        driver=text,
        seconds_left=real,
    )
    _table("pbap_instances", {"study": text, "name": text}, content=blob)
    _table(
        "pbap_trials",
        {"study": text, "arm": text, "stage": text, "number": whole},
        optional=("ended",),
        setting=text,
        params=sa.JSON,
        state=text,
        planned=whole,
        done=whole,
        failed=whole,
        summary=sa.JSON,
        started=real,
        ended=real,
    )
    op.create_index("ix_pbap_trials_setting", "pbap_trials", ["setting"])
    _table("pbap_failures", {"study": text, **run_key}, error=sa.Text)
    _table(
        "pbap_bounds",
        {"instance": text, "formulation": text, "revision": whole},
        value=real,
        exact=sa.Boolean,
    )
    _table(
        "pbap_runs",
        run_key,
        objective=real,
        feasible=sa.Boolean,
        berthed=whole,
        evaluations=sa.BigInteger,
        seconds=real,
        mean_best=real,
        curve=blob,
        plan=blob,
    )
