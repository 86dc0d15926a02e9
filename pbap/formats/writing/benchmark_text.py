"""Writes layout A of the public benchmark sets."""

import io

from pbap.errors import InputError
from pbap.formats.reading.benchmark import NONE, Times
from pbap.problem.features import in_words
from pbap.problem.instance import Instance


def benchmark_text(instance: Instance) -> str:
    """Returns text without names, dates or sizes. A berth that a ship does not fit is barred."""
    if instance.features:
        raise InputError(
            f"{instance.name}: benchmark text cannot hold {in_words(instance.features)}."
            " Write a .json file."
        )
    text = io.StringIO()

    def line(numbers: Times) -> None:
        words = (repr(float(NONE if n is None else n)).removesuffix(".0") for n in numbers)
        print(*words, file=text)

    ships, berths = instance.ships, instance.berths
    line([len(ships)])
    line([len(berths)])
    line([ship.arrival for ship in ships])
    line([berth.opens for berth in berths])
    for times, fits in zip(instance.handling, instance.fits, strict=True):
        line([time if fit else None for time, fit in zip(times, fits, strict=True)])
    line([berth.closes for berth in berths])
    line([*(ship.deadline for ship in ships), *(ship.weight for ship in ships)])
    return text.getvalue()
