"""Lists of calls as ports export them, with the times worked out from their text."""

from datetime import timedelta
from pathlib import Path

import pytest

import pbap

HEADER = "Vessel;Berth;ETA;ETD"
TIMES = ("2026-03-02 06:00", "2026-03-02 18:00", "2026-03-14 18:30", "2026-03-15 00:30")
CALLS = [("2026-03-02 06:00", 12), ("2026-03-14 18:30", 6)]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(*lines, berths=None, **options):
    Path("calls.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return pbap.load_instance("calls.csv", berths=berths, options=pbap.ReadOptions(**options))


def calls(instance):
    origin = instance.clock.origin
    return [
        (f"{origin + timedelta(hours=ship.arrival):%Y-%m-%d %H:%M}", ship.handling)
        for ship in instance.ships
    ]


def two(times=TIMES, header=HEADER, **options):
    return read(header, "A;K1;{};{}".format(*times), "B;K2;{2};{3}".format(*times), **options)


@pytest.mark.parametrize(
    "times",
    [
        "02-Mar 0600|02-Mar 1800|14-Mar 1830|15-Mar 0030",
        "Mon 2 Mar 0600|Mar 2 1800|14MAR 1830 hrs|15-Mar/0030",
        "02.03.2026 0600 Hrs|02.03.2026 18:00 hrs.|14.03.2026/1830|15.03.2026 / 00:30",
        "2 de março de 2026 às 6h|2. März 2026 18 Uhr|za 14-03-26 18:30u|00:30 15/03/2026",
        "mån 2026-03-02 06:00|2026-03-02 kl. 18.00|lør 14. marts 2026 18:30|15 mars 2026 0030",
    ],
)
def test_spellings_of_dates(times):
    assert calls(two(times.split("|"), arrives_from="2026-03-01")) == CALLS


def test_evening_hours_are_no_years():
    times = ("02-Mar 2030", "03-Mar 2030", "04-Mar 2000", "05-Mar 2015")
    expected = [("2026-03-02 20:30", 24), ("2026-03-04 20:00", 24.25)]
    assert calls(two(times, arrives_from="2026-03-01")) == expected
    with pytest.raises(pbap.InputError, match="no year"):
        two(times)


def test_years_are_no_hours():
    times = ("30 Dec 2025", "31 Dec 2025", "1 Jan 2026", "3 Jan 2026")
    assert calls(two(times)) == [("2025-12-30 00:00", 24), ("2026-01-01 00:00", 48)]


def test_a_month_in_the_title_carries_dates_over_new_year():
    instance = read("Schedule December 2026", HEADER, "A;1;30 Dec 06:00;02 Jan 06:00")
    assert calls(instance) == [("2026-12-30 06:00", 72)]


@pytest.mark.parametrize(
    "header",
    [
        "Buque;Atraque;Entrada;Salida",
        "Nave;Ormeggio;Data arrivo;Data partenza",
        "Embarcação;Berço;Previsão de Chegada;Previsão de Saída",
        "Nom du navire;Poste à quai;Date d'arrivée;Date de départ",
        "Scheepsnaam;Ligplaats;Verwachte aankomst;Verwacht vertrek",
    ],
)
def test_headers(header):
    instance = two(header=header)
    assert calls(instance) == CALLS
    assert [berth.name for berth in instance.berths] == ["K1", "K2"]


def test_atraque_with_times_is_the_start():
    row = "A;2026-03-02 06:00;2026-03-02 08:00;2026-03-02 18:00"
    assert read("Buque;Llegada;Atraque;Salida", row, berths=1).ships[0].handling == 10


@pytest.mark.parametrize("blank", ["0000-00-00 00:00:00", "0001-01-01T00:00:00", "1900-01-01"])
def test_a_databases_empty_date_falls_back_on_the_estimate(blank):
    instance = read(f"{HEADER};ATA;ATD", f"A;1;{TIMES[0]};{TIMES[1]};{blank};{blank}")
    assert calls(instance) == CALLS[:1]


def test_iso_durations():
    instance = read("Ship;ETA;Duration", f"A;{TIMES[0]};P1DT5H30M", berths=1)
    assert instance.ships[0].handling == 29.5


def test_a_unit_of_no_fixed_size_is_refused():
    with pytest.raises(pbap.InputError, match="cannot convert"):
        read(
            "Ship;ETA;Stay nights", f"A;{TIMES[0]};2", berths=1, columns={"handling": "Stay nights"}
        )


def test_now_puts_started_ships_on_equal_berths():
    lines = ("ship;arrival;start;departure", "A;0;0;10", "B;1;1;3", "C;2;3;6", "D;2;6;7")
    instance = read(*lines, berths=2, now=4)
    assert [ship.locked and ship.locked.berth for ship in instance.ships] == ["1", "2", "2", None]
    with pytest.raises(pbap.InputError, match="cannot lock"):
        read(*lines, berths=1, now=4)


@pytest.mark.slow
def test_any_algorithm_takes_its_locks_from_an_earlier_plan():
    Path("calls.csv").write_text("ship,arrival,handling\nA,0,5\nB,0,2\n")
    Path("plan.csv").write_text("ship,berth,start\nA,1,1\nB,1,9\n")
    options = pbap.ReadOptions(now=2)
    plan = pbap.solve(
        "calls.csv", berths=1, options=options, algorithm="fcfs", start_from="plan.csv"
    )
    assert plan.objective == 6 + 8
