"""The units that a header or a cell may name."""

import re
import unicodedata


def _sizes(*units: tuple[float, str]) -> dict[str, float]:
    return {name: size for size, names in units for name in names.split()}


SECONDS = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0}
CLOCK_FORMS = ("hhmm", "hmm", "hhmmss")
DURATIONS = _sizes(
    (1.0, "s sec secs second seconds"),
    (60.0, "m min mins minute minutes"),
    (3600.0, f"h hr hrs hour hours {' '.join(CLOCK_FORMS)}"),
    (86400.0, "d day days"),
)
LENGTHS = _sizes(
    (1.0, "m metre metres meter meters mtr mtrs"),
    (0.3048, "ft feet foot"),
    (0.1, "dm"),
    (0.01, "cm"),
)
VOLUMES = _sizes((1.0, "teu teus move moves container containers box boxes"))
MASSES = _sizes((1.0, "t mt kg ton tons tonne tonnes dwt gt lb lbs"))
# Remarks that change no value.
_REMARKS = ("in", "est", "estimated", "planned", "approx", "max", "total", "optional", "cd")

_RATE = re.compile(rf"(?:{'|'.join(VOLUMES)}|1)?(?:per|p)?({'|'.join(DURATIONS)})")
_PACE = re.compile(rf"({'|'.join(DURATIONS)})(?:per)?(?:{'|'.join(VOLUMES)})")


def words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", text.casefold())


def key(text: str) -> str:
    """The same for `Handling Time`, `handling_time` and `HandlingTime`."""
    return "".join(words(text))


def unit_key(remark: str) -> str:
    return "".join(word for word in words(remark) if word not in _REMARKS)


def rate_unit(unit: str) -> tuple[float, bool] | None:
    """The seconds in a rate's unit of time, and whether it is time per TEU."""
    if found := _RATE.fullmatch(unit):
        return DURATIONS[found[1]], False
    if found := _PACE.fullmatch(unit):
        return DURATIONS[found[1]], True
    return None


def is_unit(unit: str) -> bool:
    known = (DURATIONS, LENGTHS, VOLUMES, MASSES, ("utc", "gmt", "z", "lt", "local"))
    return any(unit in units for units in known) or rate_unit(unit) is not None
