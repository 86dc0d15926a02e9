"""Spells the options and commands that messages name as the command line's flags."""

import shlex

from pbap.spelling import Spelling

# Every other flag is its keyword, with hyphens.
_FLAGS = {"columns": "--column", "arrives_from": "--from", "arrives_to": "--to", "params": "--set"}
_OPPOSITES = {"day_first": "--month-first"}


class FlagSpelling(Spelling):
    def option(self, name: str, value: object) -> str:
        return shlex.join(_words(name, value))

    def command(self, name: str, arguments: tuple[object, ...], options: dict[str, object]) -> str:
        flags = [word for key, value in options.items() for word in _words(key, value)]
        return shlex.join(["pbap", name, *map(str, arguments), *flags])


def _words(name: str, value: object) -> list[str]:
    flag = _FLAGS.get(name, f"--{name.replace('_', '-')}")
    if value is ... or value is True:
        return [flag]
    if value is False:
        return [_OPPOSITES[name]]
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    values = value if isinstance(value, list) else [value]
    return [word for item in values for word in (flag, str(item))]
