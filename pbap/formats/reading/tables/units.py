"""Words as headers write them, and the units that a header or a cell may name."""

import re
import unicodedata
from collections.abc import Mapping


def words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", text.casefold())


def key(text: str) -> str:
    """Returns the same for `Handling Time`, `handling_time` and `HandlingTime`."""
    return "".join(words(text))


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.casefold().split())


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    text = text.replace("ø", "o").replace("Ø", "O")
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def _sizes(*units: tuple[float, str]) -> dict[str, float]:
    return {name: size for size, names in units for name in names.casefold().split()}


SECONDS = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0}
CLOCK_FORMS = ("hhmm", "hmm", "hhmmss")
DURATIONS = _sizes(
    (0.001, "ms msec millis milliseconds"),
    (1.0, "s sec secs second seconds sek sekunden secondes seg segundos secondi seconden сек 秒"),
    (60.0, "m min mins minute minutes mn minuten minuto minutos minuti minuut minuter minutter"),
    (60.0, "minuty minut dakika menit мин минут минуты 分 分钟 分鐘 분"),
    (3600.0, f"h hr hrs hour hours {' '.join(CLOCK_FORMS)} std stunde stunden heure heures hs"),
    (3600.0, "hora horas ora ore uur uren timmar timer tuntia godz godziny saat jam ώρες"),
    (3600.0, "ч час часы часов 小时 小時 時間 시간"),
    (86400.0, "d day days tag tage tagen j jour jours día días dia dias gg giorno giorni"),
    (86400.0, "dag dagen dagar dage dager døgn dygn dni gün hari ημέρες сут сутки дни дней"),
    (86400.0, "天 日 일"),
    (604800.0, "wk wks week weeks wochen semaines semanas settimane weken"),
)
LENGTHS = _sizes(
    (1.0, "m metre metres meter meters mtr mtrs mts metern mètre mètres metro metros metri м 米"),
    (0.3048, "ft feet foot fuß pied pieds pies pés piedi voet fot футы 英尺"),
    (0.1, "dm decimetres decimeters"),
    (0.01, "cm centimetres centimeters"),
    (0.001, "mm millimetres millimeters"),
    (1000.0, "km"),
    (0.0254, "inch inches"),
    (0.9144, "yd yds yards"),
    (1.8288, "fathom fathoms"),
)
VOLUMES = _sizes(
    (1.0, "teu teus move moves container containers box boxes evp cntr cntrs units"),
    (1.0, "contenedores conteneurs contêineres movimientos mouvements movimentos bewegungen"),
)
MASSES = _sizes((1.0, "t mt kg ton tons tonne tonnes dwt gt lb lbs tonnen toneladas"))
# Units of no fixed size.
_VAGUE = word_set(
    "shifts schichten turnos turni ploegen skift watches wachen tides tiden gezeiten marées mareas"
    " marés maree getijden months monate monaten mois meses mesi maanden fortnights years jahre"
    " nights nächte nuits noches noites notti nachten periods slots feu"
)
# Remarks that change no value.
_REMARKS = word_set(
    "in en em est estimated estimate planned plan approx ca max maximum total optional cd expected"
    " scheduled actual gross net decimal overall loa lat unix epoch timestamp posix utc required"
    " geplant geschätzt gesamt soll prévu prévue estimé estimée previsto prevista estimado"
    " estimada stimato stimata gepland geschat máx máximo máxima"
)
# Words that make another unit of the one beside them.
_FACTORS = word_set("per half quarter tenths hundredths thousand thousands k x man gang crane")
# Within a header, a word in the singular says when, as in `Day of arrival`, and is no unit.
_PLURAL = re.compile(r"\w{2,}(s|en)|min|ft|feet|tage|giorni|ore|minuti|metri|piedi|dagar")
_COMPOUND = re.compile(r"\w{3,}?(tage|stunden|minuten|dagen|dagar|days|hours|minutes|mins)")
_TIME = "|".join(DURATIONS)
_PER = "per|pro|por|par|je|p"
_RATE = re.compile(rf"(?:{'|'.join(VOLUMES)}|1)?(?:{_PER})?({_TIME})")
_PACE = re.compile(rf"({_TIME})(?:{_PER})?(?:{'|'.join(VOLUMES)})")


def unit_key(remark: str) -> str:
    """Returns what is left of a remark that could be a unit. A sign such as $ or ' could."""
    if re.fullmatch(r"""in|['"\u2032\u2033’$€£¥%]+""", remark.strip()):
        return remark.strip()
    return "".join(word for word in words(remark) if word not in _REMARKS)


def unit_in_text(text: str, units: Mapping[str, float]) -> str | None:
    """Returns the one unit in a remark such as `hours alongside`."""
    parts = words(text)
    found = {units[word]: word for word in parts if word in units}
    scaled = re.search(r"[\d/]", text) or _FACTORS.intersection(parts)
    return next(iter(found.values())) if len(found) == 1 and not scaled else None


def unit_in_name(name: str, units: Mapping[str, float]) -> str | None:
    """Returns the unit in a header such as `Days alongside`, `Stay, days` or `Liegetage`."""
    parts = words(name)
    for word in reversed(parts):
        compound = _COMPOUND.fullmatch(word)
        unit = compound[1] if compound else word
        stands_out = _PLURAL.fullmatch(unit) or (word == parts[-1] and len(parts) > 1)
        if unit in _VAGUE or (unit in units and stands_out):
            return unit
    return None


def unit_in_title(title: str, units: Mapping[str, float]) -> str | None:
    """Returns the one unit in a title such as `All times in minutes` or `Handling (min)`."""
    named = re.findall(r"(?:\b(?:in|en|em|units?:) |[(\[])([^\W\d_]{2,})\b", title.casefold())
    found = {units[word]: word for word in named if word in units}
    return next(iter(found.values())) if len(found) == 1 else None


def rate_unit(unit: str) -> tuple[float, bool] | None:
    """Returns the seconds in a rate's unit of time, and whether it is time per TEU."""
    found = _RATE.fullmatch(unit)
    if found:
        return DURATIONS[found[1]], False
    found = _PACE.fullmatch(unit)
    if found:
        return DURATIONS[found[1]], True
    return None


def is_unit(unit: str) -> bool:
    known = (DURATIONS, LENGTHS, VOLUMES, MASSES, _VAGUE, ("utc", "gmt", "z", "lt", "local"))
    return any(unit in units for units in known) or rate_unit(unit) is not None
