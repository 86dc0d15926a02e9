"""The headers that ports give the times and the voyage of a call."""

from pbap.formats.reading.tables.header_names import (
    EXPECTED,
    OF_SHIP,
    foreign_time_names,
    names,
    time_names,
)

_FORESEEN = (
    "prevista previsto estimada estimado programada estimée estimé prévue prévu stimato stimata"
    " geplante erwartete voraussichtliche verwachte verwacht geplande gepland"
    " previsão previsãode prev forventet planlagt beräknad planerad"
)
_REAL = "real efetiva efectiva réelle réel effettivo effettiva tatsächliche werkelijke faktisk"
_ABROAD = {
    "arrival": "llegada, arribo, entrada, chegada, arrivée, entrée, ankunft, arrivo, aankomst,"
    " ankomst",
    "start": "atraque, atracação, accostage, anlegen, ormeggio, accosto, attracco, aanmeren,"
    " fortøyning, förtöjning, fortøjning",
    "departure": "salida, zarpe, desatraque, saída, partida, desatracação, départ, sortie,"
    " appareillage, abfahrt, ablegen, partenza, disormeggio, vertrek, avgang, avgång, afgang",
}
_BERTHING = "berthing, time of berthing, time of berth, mooring"
_LEAVING = "departure, time of departure, date of departure, sailing, time of sailing"
# A list may give each time twice.
ACTUAL = {
    "arrival": time_names(
        "ata, actual arrival, actual time of arrival, act arrival, arrived",
        starts=("", *EXPECTED, *OF_SHIP),
    ),
    "start": time_names("atb, berthed, all fast")
    + time_names(f"start, {_BERTHING}", starts=("actual", "act")),
    "departure": time_names("atd, ats, departed, sailed")
    + time_names(_LEAVING, starts=("actual", "act")),
}
ESTIMATED = {
    "arrival": time_names(
        "arrival, eta, arrives, time of arrival, date of arrival",
        "arr",
        "arrive, arriving, eta/ata, ata/eta",
        starts=("", *EXPECTED, *OF_SHIP),
    ),
    "start": time_names(
        "start", f"etb, {_BERTHING}", "berth date, etb/atb, atb/etb", starts=("", *EXPECTED)
    ),
    "departure": time_names(
        f"etd, departs, {_LEAVING}",
        "ets, dep, depart, departing, sail, unberthing, etu, etd/atd, atd/etd",
        "end, etc, completion",
        starts=("", *EXPECTED, *OF_SHIP),
    ),
}
_STAMPS = ("dt", "dttm", "ts", "timestamp")  # as in a database's ETA_DT
for _field, _letter in (("arrival", "a"), ("start", "b"), ("departure", "d")):
    ESTIMATED[_field] += names(f"et{_letter}", endings=_STAMPS)
    ACTUAL[_field] += names(f"at{_letter}", endings=_STAMPS)
for _field, _nouns in _ABROAD.items():
    ESTIMATED[_field] += foreign_time_names(_nouns, f" {_FORESEEN}")
    ACTUAL[_field] += foreign_time_names(_nouns, _REAL)
# Ports use each of these for the berth as well as for the time of berthing.
PLACE_OR_TIME = frozenset(("atraque", "ormeggio", "accosto", "attracco", "mooring"))
VOYAGE = names(
    "voyage, voy, in voyage, voyage in, inbound voyage, import voyage, in voy, voy in, viaje,"
    " viagem, reise, viaggio, reis",
    "call, visit, vessel visit, port call, rotation, vcn, escala, escale",
    endings=("no", "nr", "nbr", "number", "id", "ref", "code"),
)
