"""Reads the study key `reference`."""

import logging
import os
from pathlib import Path
from typing import Any

from pbap.errors import InputError
from pbap.study.definition.spec import Study

logger = logging.getLogger(__name__)


def read_reference(file: str | None, folder: Path, study: Study) -> dict[str, float] | str | None:
    """Returns a file's values by the digests of the study's instances, or "best" or None."""
    if file is None or file == "best":
        return file
    # These are slow to import, and most studies have no reference.
    from pbap.analysis.published import match_values
    from pbap.analysis.published_file import read_values
    from pbap.analysis.wording import listing

    named: Any = study  # all that is needed of `Results` is its `instances`
    given = read_values(folder / os.path.expanduser(file))
    values, notes = match_values(given, file, [named], named)
    if not values:
        raise InputError(
            f"{file} has a value for none of {listing(study.instances)}. Use these names in it."
        )
    for note in notes:
        logger.warning("Warning: %s", note)
    return {study.instances[name].digest: value for name, value in values.items()}
