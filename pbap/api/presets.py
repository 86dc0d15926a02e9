"""Study files to start from."""

from pbap.study.definition.presets import preset_text


def new(preset: str = "template") -> str:
    """Gives the text of a commented study file, to save and edit.

    Args:
        preset: The name of a study that ships with pbap, such as "quickstart" or "quays".

    Returns:
        The study file, as TOML.

    Raises:
        InputError: There is no such preset. The message lists them all.

    Example:
        >>> import tomllib, pbap
        >>> list(tomllib.loads(pbap.new("quickstart"))["arms"])
        ['cga', 'sga']
    """
    return preset_text(preset)
