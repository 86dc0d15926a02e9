"""How a message names an option or a command, in the words of the front end that is in use.

Call `option` and `command` when the message is made, and never at import.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Spelling:
    """Spells options as Python's keywords. Each other front end has a subclass."""

    def option(self, name: str, value: object) -> str:
        return f"`{name}`" if value is ... else f"{name}={value!r}"

    def command(self, name: str, arguments: tuple[object, ...], options: dict[str, object]) -> str:
        keywords = (f"{key}={value!r}" for key, value in options.items())
        return f"pbap.{name}({', '.join([*map(repr, arguments), *keywords])})"


class TomlSpelling(Spelling):
    """Spells options as the keys of a study file."""

    def option(self, name: str, value: object) -> str:
        return f"`{name}`" if value is ... else f"{name} = {_toml(value)}"


_default = Spelling()
_override: ContextVar[Spelling | None] = ContextVar("spelling", default=None)


def option(name: str, value: object = ...) -> str:
    """Returns the option with this Python keyword as the user would write it.

    `option("day_first", True)` is `day_first=True` in Python, and a flag on the command line.
    """
    return (_override.get() or _default).option(name, value)


def command(name: str, /, *arguments: object, **options: object) -> str:
    """Returns a call of a public function as the user would write it, without options of None."""
    given = {key: value for key, value in options.items() if value is not None}
    return _default.command(name, arguments, given)


def set_spelling(spelling: Spelling) -> None:
    """Sets the spelling for the whole process."""
    global _default
    _default = spelling


@contextmanager
def options_spelled(spelling: Spelling) -> Iterator[None]:
    """Sets the spelling of options inside the block, as while a file of options is read."""
    token = _override.set(spelling)
    try:
        yield
    finally:
        _override.reset(token)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{key if key.isascii() and key.isidentifier() else _toml(key)} = {_toml(item)}"
            for key, item in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False, default=str)
