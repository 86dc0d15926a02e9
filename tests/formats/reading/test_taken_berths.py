"""However a list shows that a berth is taken, no saving is claimed by using it."""

import pytest

import pbap
from pbap import InputError
from tests.formats.port import write
from tests.formats.reading.test_lists import inspect, said, solve

WAITING = """\
Vessel,Line,Terminal,Berth,LOA,ETA,ETB,ETD,Remarks
Birch,Blue,East,K1,150,2026-03-02 06:00,2026-03-02 20:00,2026-03-03 02:00,
Cedar,Blue,East,K2,150,2026-03-02 07:00,2026-03-02 21:00,2026-03-03 03:00,
"""
BLUE, WEEK = {"where": "Line=Blue"}, {"arrives_from": "2026-03-02"}


def with_alder(terminal="East", berth="K1", start="2026-03-02", end="2026-03-02 19:00", remark=""):
    """Returns the list with a ship that the two others wait for."""
    return f"{WAITING}Alder,Red,{terminal},{berth},350,{start} 01:00,{start} 02:00,{end},{remark}\n"


@pytest.mark.parametrize(
    ("alder", "options", "objective"),
    [
        *(({"berth": both}, BLUE, 37) for both in ("K1/K2", "K1-K2", "K1+2", "K1 & K2 (P)")),
        ({"berth": "K2/K3"}, BLUE, 17),
        ({"remark": "Bunker barge cancelled"}, BLUE, 17),
        ({"remark": "Stornoway"}, BLUE, 17),
        ({"start": "2025-11-02"}, WEEK, 17),
        ({"start": "2026-02-20", "end": ""}, WEEK, 17),
        ({"terminal": ""}, {"where": "Terminal=East"}, 17),
    ],
)
def test_a_ship_that_is_left_out_is_named_or_holds_its_berth(alder, options, objective):
    text = with_alder(**alder)
    assert "'Alder'" in said(inspect(text, **options))
    assert solve(text, **options).saving is None
    assert solve(text, block_left_out=True, **options).objective == objective


def test_a_later_ship_shows_that_one_without_a_departure_has_left():
    text = with_alder(start="2026-02-20", end="")
    text += "Elm,Red,East,K1,90,2026-02-22 01:00,2026-02-22 02:00,2026-02-22 09:00,\n"
    assert solve(text, **WEEK).saving == 28


def test_a_long_stay_meets_a_ship_that_comes_weeks_after_the_period():
    text = with_alder(start="2026-03-25", end="2026-03-26 00:00")
    text = text.replace("2026-03-03 03:00", "2026-04-03 03:00")
    assert inspect(text, arrives_to="2026-03-03", block_left_out=True).instance.closures


def test_another_terminal_takes_its_berths_in_a_table_of_the_whole_port():
    write("berths.csv", "berth\nK1\nK2\nW1\n")
    east = {"where": "Terminal=East", "block_left_out": True}
    [closure] = inspect(with_alder("West", "W1"), "berths.csv", **east).instance.closures
    assert closure.berth == "W1"
    same_name = inspect(with_alder("West", "K1"), "berths.csv", **east)
    assert not same_name.instance.closures and "name 'K1' too" in said(same_name)


def test_equal_berths_beyond_those_of_the_planned_ships_may_be_taken():
    text = with_alder(berth="K3")
    assert "'Alder'" in said(inspect(text, 3, **BLUE))
    assert "'Alder'" not in said(inspect(text, 2, **BLUE))
    assert "'Alder'" not in said(inspect(text, 3, where="Berth=K1|K2"))


def test_two_berths_at_once_are_no_third_berth():
    solution = solve(with_alder(berth="K1/K2"))
    assert (list(solution.instance.berth_numbers), solution.saving) == (["K1", "K2"], None)


@pytest.mark.parametrize("names", [["1", "1-2", "1-3"], ["K1", "K1-2"], ["North", "North/Old"]])
def test_other_names_with_such_signs_stay_berths(names):
    text = "ship,berth,arrival,handling\n" + "".join(f"S{name},{name},0,1\n" for name in names)
    assert list(inspect(text).instance.berth_numbers) == names


@pytest.mark.parametrize("quays", ["Main,520,yes", "K1-K3,520,yes\nBarges,50,yes"])
def test_the_berths_of_a_list_may_be_parts_of_a_quay(quays):
    write("quay.csv", f"berth,length,continuous\n{quays}\n")
    replan = solve(with_alder(), "quay.csv", now="2026-03-02 05:00")
    assert (replan.objective, replan.saving) == (35, 23)
    assert solve(with_alder(), "quay.csv", block_left_out=True, **BLUE).objective == 17


OVERDUE = """\
Vessel,Berth,ATA,ETB,ATB,ETD,ATD
Alder,K1,2026-03-01 01:00,,2026-03-01 02:00,2026-03-02 05:00,{}
Birch,K1,2026-03-02 06:00,2026-03-02 20:00,,2026-03-03 02:00,
"""


@pytest.mark.parametrize("options", [{}, WEEK])
@pytest.mark.parametrize(("sailed", "saving"), [("", None), ("2026-03-02 05:00", 12)])
def test_an_overdue_ship_has_not_left_whether_or_not_it_is_planned(options, sailed, saving):
    assert solve(OVERDUE.format(sailed), now="2026-03-02 08:00", **options).saving == saving


def test_a_started_ship_stays_until_its_departure_though_its_handling_ends():
    text = "ship,berth,ETA,ETB,ETD,handling\nAlder,1,1,2,19,6\nBirch,1,6,20,24,4\n"
    assert "'Alder' at a berth after" in said(inspect(text, now=7))
    assert solve(text, now=7).saving is None
    assert solve(text, now=7, columns={"handling": ""}).saving == 1
    solve(text).save_chart("plan.html")
    with open("plan.html", encoding="utf-8") as page:
        assert "a later departure for Alder" in page.read()


def test_a_ship_without_a_start_is_not_planned_again_in_silence():
    text = "ship,berth,ATA,ATB,ATD,ETD\nAlder,1,1,,5,\nBirch,1,6,6,,24\n"
    assert [one["ship"] for one in inspect(text, now=7, skip_bad_rows=True).skipped] == ["Alder"]
    notices = said(inspect("ship,berth,ETA,ETD\nAlder,1,1,9\nBirch,1,9,12\n", now=7))
    assert "or gone: 'Alder'." in notices and "start=ETA" in notices


@pytest.mark.parametrize(
    ("arrivals", "saving"),
    [
        (["2026-03-02", "2026-03-03"], None),
        (["2026-03-02 00:00", "2026-03-03 00:00", "2026-03-04 00:00"], None),
        (["2026-03-02 00:00", "2026-03-03 00:00"], 18),
    ],
)
def test_an_arrival_that_is_only_a_day_shows_no_wait(arrivals, saving):
    rows = (f"S{day},1,{day},{day[:10]} 09:00,{day[:10]} 19:00\n" for day in arrivals)
    assert solve("ship,berth,ETA,ETB,ETD\n" + "".join(rows)).saving == saving


def test_a_first_choice_of_start_beside_a_second_choice_of_arrival_shows_no_wait():
    text = "ship,berth,In,In?,On,On?,ETD\nAlder,1,,0,5,1,9\nBirch,1,10,9,10,9,12\n"
    assert solve(text, columns={"arrival": "In|In?", "start": "On|On?"}).saving is None


def test_no_saving_is_claimed_for_one_ship_at_two_berths():
    text = "ship,berth,ATA,ATB,ATD\nA,1,1,2,19\nA,2,19,20,29\nB,1,1.5,20,23\nC,2,0,0,18\n"
    assert solve(text).saving is None
    assert solve(text.replace("A,2", "D,2")).saving == 17


@pytest.mark.parametrize("day", ["{}.3.2026", "3/{}/2026", "2026-03-0{}"])
def test_the_proposal_goes_by_the_cells_and_not_by_the_order_of_the_columns(day):
    rows = [
        f"10{n};Ship {'ABCDE'[n]};Northern Agency {'AB'[n % 2]};{day.format(n + 4)};04:00;K{n % 2};"
        f"{day.format(1)} 10:00;{day.format(n + 3)} 01:00;{day.format(n + 3)} 06:00;1{n}0\n"
        for n in range(5)
    ]
    with pytest.raises(InputError) as refusal:
        inspect("Nro;Alus;Asiamies;Ulos;Klo;Laituri;Ilmoitus;Tulo;Kiinni;Pituus\n" + "".join(rows))
    proposal = str(refusal.value).splitlines()[-1]
    meant = ("ship=Alus", "arrival=Tulo", "start=Kiinni", "departure=Ulos+Klo", "berth=Laituri")
    assert all(part in proposal for part in meant)
    assert ("--month-first" in proposal) == ("/" in day)


def test_the_proposal_pairs_each_estimate_with_what_happened():
    rows = [
        f"Ship {name};20{n % 2} (P);" + ";".join(
            f"2026-03-0{n + 1} {hour:02}:00;" + (f"2026-03-0{n + 1} {hour:02}:30" if n < 3 else "")
            for hour in (1, 6, 20)
        )
        for n, name in enumerate("ABCDE")
    ]  # fmt: skip
    with pytest.raises(InputError) as refusal:
        inspect("\n".join(["Gemi;Yer;T Varis;Varis;T Bag;Bag;T Kalkis;Kalkis", *rows]))
    meant = ("arrival=Varis|T Varis", "start=Bag|T Bag", "departure=Kalkis|T Kalkis", "berth=Yer")
    assert all(part in str(refusal.value) for part in meant)


def test_a_call_that_has_moved_past_its_old_stay_is_named():
    text = "rev,ship,ETA,ETD\n1,Alder,6,12\n2,Alder,16,22\n1,Birch,0,5\n2,Birch,200,205\n"
    assert "two calls for 'Alder'. " in said(inspect(text, 1, latest_by="rev"))


def test_preferring_estimates_does_not_free_a_berth_now():
    text = "ship,berth,ETA,ETB,ATB,ETD,ATD\nAlder,1,1,2,9,8,15\nBirch,1,10,16,,18,\n"
    assert solve(text, times="estimated", now=10).saving is None


@pytest.mark.parametrize(("start", "saving"), [(4, 8), (0, None)])
def test_an_older_plan_does_not_free_a_berth_that_the_list_shows_as_taken(start, saving):
    write("calls.csv", "ship,berth,ATA,ATB,ETB,ETD\nAlder,1,0,4,,10\nBirch,1,5,,18,20\n")
    write("plan.csv", f"ship,berth,start\nAlder,1,{start}\nBirch,1,18\n")
    replan = pbap.solve("calls.csv", start_from="plan.csv", options=pbap.ReadOptions(now=5))
    assert replan.saving == saving
