"""Months and weekdays in English and the languages of western Europe and Scandinavia."""

import unicodedata

_MONTHS = (
    "january enero janeiro janvier januar janner gennaio januari",
    "february febrero fevereiro fevrier februar febbraio februari",
    "march marzo marco mars marz maerz mrz maart mrt marts",
    "april abril avril aprile",
    "may mayo maio mai maggio mei maj",
    "june junio junho juin juni giugno",
    "july julio julho juillet juli luglio",
    "august agosto aout augustus augusti",
    "september septiembre setiembre setembro septembre settembre",
    "october octubre outubro octobre oktober ottobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember dicembre desember",
)
_WEEKDAYS = (
    "monday lunes segunda lundi montag lunedi maandag mandag",
    "tuesday martes terca mardi dienstag martedi dinsdag tisdag tirsdag",
    "wednesday weds miercoles quarta mercredi mittwoch mercoledi woensdag onsdag",
    "thursday jueves quinta jeudi donnerstag giovedi donderdag torsdag",
    "friday viernes sexta vendredi freitag venerdi vrijdag fredag",
    "saturday sabado samedi samstag sabato zaterdag lordag",
    "sunday domingo dimanche sonntag domenica zondag sondag",
)


def _beginnings(names: tuple[str, ...], shortest: int) -> dict[str, set[int]]:
    found: dict[str, set[int]] = {}
    for number, spellings in enumerate(names, 1):
        for name in spellings.split():
            for length in range(shortest, len(name) + 1):
                found.setdefault(name[:length], set()).add(number)
    return found


# `jui` begins both juin and juillet, and so is no month.
MONTHS = {name: min(found) for name, found in _beginnings(_MONTHS, 3).items() if len(found) == 1}
WEEKDAYS = _beginnings(_WEEKDAYS, 2)  # from Monday as 1; `do` is a Thursday or a Sunday


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    text = text.replace("ø", "o").replace("Ø", "O")
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
