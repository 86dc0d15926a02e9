"""Format 2: a plan's blob names its model, and an instance may have further fields.

Format 1 rows are valid as they are, so no row is rewritten. The new version number makes an older
pbap refuse the storage, where it would misread the new rows.

Until format 2 is released, its new tables and columns belong here. A new column must be nullable,
so that adding it rewrites no row. A query that needs one checks `database.version` first, because
reading never migrates.
"""

revision = "2"
down_revision = "1"


def upgrade() -> None:
    """Alembic itself raises the version."""
