"""Lets several commands take one group of options."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

Command = Callable[..., None]


def shared_options(gather: Callable[..., Any]) -> Callable[[Command], Command]:
    """Returns a decorator that adds the keyword-only parameters of `gather` to a command.

    The command's own parameter `options` then receives what `gather` returns for them.
    """
    shared = inspect.signature(gather).parameters

    def decorate(command: Command) -> Command:
        own = dict(inspect.signature(command).parameters)
        del own["options"]

        @wraps(command)
        def run(*arguments: Any, **given: Any) -> None:
            options = gather(**{name: given.pop(name) for name in shared if name in given})
            command(*arguments, **given, options=options)

        parameters = [*own.values(), *shared.values()]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
