"""Study files to start from."""

from pbap.study.definition.presets import preset_text


def new(preset: str = "template") -> str:
    """The text of a commented study file."""
    return preset_text(preset)
