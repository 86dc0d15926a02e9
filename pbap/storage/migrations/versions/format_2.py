"""Format 2: a plan's blob names its model, an instance may have further fields, a study's
progress has a table of its own, and a run may have a lower bound.

Format 1 rows are valid as they are, so no row is rewritten. The new version number makes an older
pbap refuse the storage, where it would misread the new rows.

A new column is nullable, so that adding it rewrites no row. A query that needs one checks
`database.version` first, because reading never migrates.
"""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.create_table(
        "pbap_progress",
        sa.Column("study", sa.String, primary_key=True),
        sa.Column("trials", sa.Integer),
        sa.Column("runs", sa.BigInteger),
        sa.Column("runs_per_trial", sa.Integer),
        sa.Column("held_out_trials", sa.Integer),
        sa.Column("driver", sa.String),
        sa.Column("workers", sa.Integer),
        sa.Column("runs_per_second", sa.Double),
        sa.Column("seconds_left", sa.Double),
    )
    op.add_column("pbap_runs", sa.Column("bound", sa.Double))
