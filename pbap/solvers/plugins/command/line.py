"""An arm's command line: its words, their placeholders, and the files that they name."""

import os
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pbap.errors import InputError, suggest
from pbap.solvers.budget import Budget
from pbap.solvers.parameters import Parameter, Value
from pbap.solvers.plugins.declaration import checked_parameter
from pbap.solvers.plugins.paths import name_on_disk, system_name

FILLED_BY_PBAP = ("instance", "seed", "evaluations", "seconds", "formulation")

_EXAMPLE = 'command = ["./solver", "{instance}", "{seed}"]'
_PLACEHOLDER = re.compile(r"\{\{([^\W\d]\w*)\}\}|\{([^\W\d]\w*)\}")  # {{name}} is the text {name}
_SCRIPTS = (".py", ".sh", ".jar", ".jl", ".js", ".lua", ".m", ".pl", ".r", ".rb")


def read_words(value: object) -> list[str]:
    """Returns the value of `command`, or refuses it."""
    if not isinstance(value, list) or not value:
        raise InputError(
            f"command must be a list of words, since no shell splits it. Write it like {_EXAMPLE}."
        )
    for word in value:
        if not isinstance(word, str) or "\0" in word:
            raise InputError(f"command has {word!r}. Give each word as a text in quotes.")
    if placeholders(value[:1]):
        raise InputError(f"command must start with its program, as in {_EXAMPLE}.")
    return value


def placeholders(words: Sequence[str]) -> list[str]:
    """Returns the names in braces, each once."""
    names = (found[2] for word in words for found in _PLACEHOLDER.finditer(word) if found[2])
    return list(dict.fromkeys(names))


def fill(words: Sequence[str], values: Mapping[str, Value]) -> list[str]:
    """Returns the words with their values. No value is split or searched for placeholders."""

    def text(found: re.Match[str]) -> str:
        value = f"{{{found[1]}}}" if found[1] else values[found[2]]
        return str(value).lower() if isinstance(value, bool) else str(value)

    return [_PLACEHOLDER.sub(text, word) for word in words]


def check_budget(words: Sequence[str], budget: Budget) -> None:
    """Refuses a command that is told only the kind of budget that the arm does not have."""
    wanted, other = ("seconds", "evaluations") if budget.seconds else ("evaluations", "seconds")
    if other in placeholders(words) and wanted not in placeholders(words):
        raise InputError(
            f"command has {{{other}}}, but the budget is {budget}. Set `{other}` in the arm, or"
            f" pass {{{wanted}}} to the program."
        )


def read_parameters(words: Sequence[str], keys: Mapping[str, object]) -> tuple[Parameter, ...]:
    """Returns a parameter for each key, with its first value or its low end as the default."""
    names = placeholders(words)
    for name in names:
        if name not in keys and name not in FILLED_BY_PBAP:
            raise InputError(
                f"command has {{{name}}}, and the arm has no key '{name}'."
                f" {suggest(name, [*keys, *FILLED_BY_PBAP])} Add the key, or write {{{{{name}}}}}"
                " to pass the braces on."
            )
    parameters = []
    for name, given in keys.items():
        if name not in names and name.isidentifier():
            raise InputError(
                f"the arm sets '{name}', but command has no {{{name}}}, so the program would never"
                " get it. Add the placeholder, or remove the key."
            )
        try:
            parameters.append(checked_parameter(_parameter(name, given), []))
        except InputError as error:
            raise InputError(f"parameter {name!r}: {error}") from None
    return tuple(parameters)


def _parameter(name: str, given: object) -> Parameter:
    if isinstance(given, Mapping):
        low, ends = given.get("low"), [given.get(key) for key in ("low", "high", "step")]
        if not isinstance(low, int | float) or isinstance(low, bool):
            raise InputError("a range needs two numbers, as in { low = 0.1, high = 10.0 }.")
        return Parameter(name, float(low) if float in map(type, ends) else low)
    # As choices, the values keep their own types: the program gets 1 for 1, and 1.0 for 1.0.
    choices: list[Any] = given if isinstance(given, list) else [given]
    if not choices or not all(isinstance(one, Value) and "\0" not in str(one) for one in choices):
        raise InputError("give a number, a text or a flag, a list of these, or a range.")
    return Parameter(name, choices[0], choices=choices)


def with_own_files(words: Sequence[str], folder: Path) -> tuple[list[str], list[str]]:
    """Returns the words with relative paths for the study's own files, and those paths."""
    folder = Path(os.path.abspath(folder))
    words, files = [name_on_disk(word, folder) for word in words], []
    words[0] = _find_program(words[0], folder)
    for index, word in enumerate(words):
        name = _own_file(word, folder) if index or os.sep in word else None
        if name:
            files.append(name)
            if os.path.isabs(word):
                words[index] = os.path.join(os.curdir, name)
    return words, files


def _find_program(word: str, folder: Path) -> str:
    word = os.path.expanduser(word)
    path = folder / word
    if os.path.isfile(path) and os.access(path, os.X_OK):
        return word if os.sep in word else os.path.join(os.curdir, word)
    if os.sep not in word and shutil.which(system_name(word)):
        return word
    if os.path.isfile(path):
        raise InputError(
            f"command: {path} is not executable. Run `chmod +x` on it, or put its interpreter"
            ' first, as in ["python3", "solver.py"].'
        )
    remedy = "Give each argument as a word of its own" if " " in word else "Build or install it"
    place = folder if os.sep in word else f"{folder} or on the PATH"
    raise InputError(f"command: there is no program '{word}' in {place}. {remedy}.")


def _own_file(word: str, folder: Path) -> str | None:
    path = Path(os.path.abspath(folder / word))
    # The programs of a virtual environment work only where they are.
    if not os.path.isfile(path) or os.path.exists(path.parent.parent / "pyvenv.cfg"):
        return None
    if os.path.isabs(word):  # any other file may well be one that the program writes
        is_program = os.access(path, os.X_OK) or path.suffix.lower() in _SCRIPTS
        if not (is_program and path.is_relative_to(folder)):
            return None
    return os.path.relpath(path, folder)
