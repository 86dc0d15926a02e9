"""Finds the files of a public set of plain berths, and their reference values."""

import csv
from pathlib import Path


def set_files(samples: Path | None, name: str) -> dict[Path, dict[str, str] | None]:
    """Each file, in order, with its row of the reference.csv beside the set if it has one."""
    files = sorted(samples.glob(f"**/{name}/*.txt")) if samples else []
    if not files:
        return {}
    table = files[0].parents[1] / "reference.csv"
    rows = csv.DictReader(table.read_text().splitlines() if table.exists() else [])
    known = {row["file"]: row for row in rows if row["set"] == name}
    return {file: known.get(file.name) for file in files}
