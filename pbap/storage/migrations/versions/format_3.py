"""Format 3: a table for the values of users' metrics, and further keys in a study's spec.

The rows of format 2 are valid as they are, so none is rewritten.
"""

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    op.create_table(
        "pbap_metrics",
        sa.Column("setting", sa.String, primary_key=True),
        sa.Column("instance", sa.String, primary_key=True),
        sa.Column("seed", sa.Integer, primary_key=True),
        sa.Column("metric", sa.String, primary_key=True),
        sa.Column("content", sa.String, primary_key=True),
        sa.Column("value", sa.Double),
        sa.Column("error", sa.Text),
    )
