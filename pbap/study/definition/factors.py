"""What a study's instances differ in: their tags, their keys of `generate`, and their variants."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from types import MappingProxyType
from typing import Any

from pbap.errors import InputError
from pbap.formats.generator import generate
from pbap.problem.instance import Instance
from pbap.problem.metrics import priority_ships
from pbap.problem.variants import Vary, combinations, variant
from pbap.solvers.parameters import Value
from pbap.study.definition.schema import check_name
from pbap.study.definition.spec import Details, Spec

Factors = Mapping[str, Value]

NO_FACTORS: Factors = MappingProxyType({})
MAX_TAGS = 100

_SIZES = ("ships", "berths")  # every instance has these factors
_SAME_SHIPS_WITH = {"berths": "extra_berths", "quay": "quay_length", "cranes": "cranes"}
_GENERATED_NAME = re.compile(
    r"generated-(?P<ships>\d+)x(?:(?P<berths>\d+)|(?P<quay>\d+)m(?:-q(?P<cranes>\d+))?)"
    r"-s(?P<seed>\d+)-c(?P<congestion>\d+(?:\.\d+)?)"
)

logger = logging.getLogger(__name__)


def read_tags(table: object) -> Factors:
    """Returns the user's labels as factors."""
    if not isinstance(table, Mapping) or len(table) > MAX_TAGS:
        raise InputError(f'give a table of up to {MAX_TAGS} labels, such as {{ set = "A" }}.')
    for name, value in table.items():
        if check_name(name) in _SIZES or "," in name or name != name.strip():
            raise InputError(
                f"'{name}' cannot be a tag. Give a name other than ships and berths, with no comma"
                " and no space at an end."
            )
        if isinstance(value, str):
            check_name(value)
        elif not isinstance(value, int) and not (isinstance(value, float) and math.isfinite(value)):
            raise InputError(f"{name} cannot be {value!r}. Give a text, a number, true or false.")
    return {f"instance.{name}": value for name, value in table.items()}


def generated_factors(arguments: Mapping[str, Any]) -> Factors:
    """Returns the factors of the instance that these arguments of `generate` make."""
    names = (name for name in arguments if name not in (*_SIZES, "seed"))
    return {f"instance.{name}": arguments[name] for name in names}


def joined(instance: str, *parts: Factors) -> Factors:
    """Returns all the factors of an instance that is listed twice, or has tags."""
    factors: dict[str, Value] = {}
    for name, value in (item for part in parts for item in part.items()):
        if factors.setdefault(name, value) != value:
            raise InputError(
                f"{instance} would have {name.partition('.')[2]} = {factors[name]!r} and {value!r}."
                " List it once, or rename the tag."
            )
    return factors


def with_variants(
    instance: Instance, factors: Factors, vary: Vary
) -> Iterator[tuple[Instance, Details]]:
    """Yields the instance's variants, or without `vary` the instance alone."""
    if not vary:
        yield instance, Details(factors=dict(factors))
        return
    priority = priority_ships(instance)
    name_is_free = True
    for levels in combinations(vary):
        varied = variant(instance, levels, always_named=not name_is_free)
        name_is_free = name_is_free and varied is not instance
        details = Details(
            factors={**factors, **{f"vary.{key}": value for key, value in levels.items()}},
            origin=instance.name,
            priority_ships=None if priority_ships(varied) == priority else sorted(priority),
        )
        yield varied, details


def warn_of_redrawn_ships(generated: Iterable[Mapping[str, Any]]) -> None:
    """Warns of generated instances that look like one terminal in several sizes."""
    listed = list(generated)
    for key, instead in _SAME_SHIPS_WITH.items():
        values = defaultdict(set)
        for arguments in (arguments for arguments in listed if key in arguments):
            values[frozenset({**arguments, key: None}.items())].add(arguments[key])
        if any(len(found) > 1 for found in values.values()):
            logger.warning(
                "Warning: `%s` varies in `generate`, which also changes the ships and their"
                " arrivals, so a larger terminal may look worse. To keep the ships, give it one"
                " value, and list `%s` under [vary].",
                key,
                instead,
            )


def details_of(spec: Spec, instances: Mapping[str, Instance]) -> dict[str, Details]:
    """Returns each instance's details by name, also for a study that was stored without any."""
    if spec.details:
        return dict(zip(spec.names, spec.details, strict=True))
    return {name: Details(factors=dict(_factors_by_name(instances[name]))) for name in spec.names}


def _factors_by_name(instance: Instance) -> Factors:
    """Returns the factors that a generated instance's name tells, if its content agrees."""
    match = _GENERATED_NAME.fullmatch(instance.name)
    if not match:
        return {}
    arguments: dict[str, Any] = {
        key: float(text) if key == "congestion" else int(text)
        for key, text in match.groupdict().items()
        if text
    }
    with suppress(InputError):
        if generate(**arguments).digest == instance.digest:
            return generated_factors(arguments)
    return {}
