"""Months and weekdays in English, Spanish, Portuguese, French, German, Italian and Dutch."""

import unicodedata

_MONTHS = (
    "january enero janeiro janvier januar janner gennaio januari",
    "february febrero fevereiro fevrier februar febbraio februari",
    "march marzo marco mars marz maerz mrz maart mrt",
    "april abril avril aprile",
    "may mayo maio mai maggio mei",
    "june junio junho juin juni giugno",
    "july julio julho juillet juli luglio",
    "august agosto aout augustus",
    "september septiembre setiembre setembro septembre settembre",
    "october octubre outubro octobre oktober ottobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember dicembre",
)
_WEEKDAYS = (
    "monday lunes segunda lundi montag lunedi maandag",
    "tuesday martes terca mardi dienstag martedi dinsdag",
    "wednesday weds miercoles quarta mercredi mittwoch mercoledi woensdag",
    "thursday jueves quinta jeudi donnerstag giovedi donderdag",
    "friday viernes sexta vendredi freitag venerdi vrijdag",
    "saturday sabado samedi samstag sabato zaterdag",
    "sunday domingo dimanche sonntag domenica zondag",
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
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
