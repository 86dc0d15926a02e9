import pytest

from pbap import InputError
from pbap.spelling import Spelling, TomlSpelling, options_spelled
from tests.formats.port import read

WISHES = "Ship,ETA,Handling,RTD,ETD,Preferred berth,Weight (t),Service\nA,0,2,9,8,North,500,AE7"


def test_a_wish_is_no_constraint_and_unused_columns_are_listed_once(caplog):
    ship = read(WISHES).ships[0]
    assert (ship.deadline, ship.allowed_berths, ship.weight) == (None, None, 1)
    [notice] = caplog.messages
    assert "ships.csv: unused columns: RTD, ETD, Preferred berth, Weight (t), Service." in notice


def test_the_user_can_map_any_header():
    columns = {"deadline": "rtd", "allowed_berths": "Preferred berth"}
    ship = read(WISHES, columns=columns).ships[0]
    assert (ship.deadline, ship.allowed_berths) == (9, ("North",))


def test_headers_in_another_language_keep_their_units():
    columns = {"ship": "Schiff", "arrival": "Ankunft", "handling": "Dauer", "berth": "Platz"}
    columns |= {"ships.length": "Länge", "berths.length": "Kai"}
    instance = read(
        "Woche 3\nSchiff;Ankunft (h);Dauer (min);Länge\nA;1;90;99",
        "Platz;Kai\nN;120",
        columns=columns,
    )
    assert (instance.handling, instance.ships[0].length) == (((1.5,),), 99)
    assert instance.berths[0].length == 120


def test_a_column_can_be_left_out():
    assert (
        read("ship,eta,handling,deadline\nA,0,2,soon", columns={"deadline": ""}).ships[0].deadline
        is None
    )


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"RTD": "deadline"}, "deadline=RTD"),
        ({"dedline": "RTD"}, "Did you mean 'deadline'"),
        ({"deadline": "RDT"}, "'RDT' is not among"),
        ({"handling.East": "RTD"}, "no berth 'East'"),
    ],
)
def test_a_wrong_mapping_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        read(WISHES, columns=columns)


def test_two_columns_for_one_thing_need_a_choice():
    ships = "ship,ETA,Arrival,handling\nA,1,2,3"
    with pytest.raises(InputError, match="--column arrival="):
        read(ships)
    assert read(ships, columns={"arrival": "Arrival"}).ships[0].arrival == 2


@pytest.mark.parametrize(
    "headers",
    ["Handling North,handling_south", "North (h),South (h)", "HT at berth North,Handling (South)"],
)
def test_each_berth_may_have_its_own_handling_time(headers):
    assert read(f"ship,eta,{headers}\nA,0,4,\nB,0,2,3").handling == ((4, None), (2, 3))


def test_a_berths_own_time_overrides_the_common_one():
    assert read("ship,eta,handling,handling South\nA,0,4,\nB,0,2,3").handling == ((4, 4), (2, 3))


def test_ticks_under_berths_names_are_no_handling_times():
    assert read("ship,eta,handling,North,South\nA,0,4,1,1").handling == ((4, 4),)


@pytest.mark.parametrize(
    ("berths", "options", "times"),
    [
        ("berth\nN\nS", {"teu_rate": 30}, (20, 20)),
        ("berth,rate\nN,60\nS,", {"teu_rate": 30}, (10, 20)),
        ("berth,Rate (TEU/day)\nN,1440\nS,720", {}, (10, 20)),
        ("berth,min per TEU\nN,1\nS,2", {}, (10, 20)),
    ],
)
def test_volume_and_rate_give_the_handling_time(berths, options, times):
    assert read("ship,eta,TEU\nA,0,600", berths, **options).handling == (times,)


def test_a_rate_is_per_hour_whatever_the_unit_of_time():
    instance = read("ship,arrival_min,teu\nA,0,600", teu_rate=30)
    assert (instance.clock.unit, instance.handling) == ("minutes", ((1200, 1200),))


@pytest.mark.parametrize(
    ("rule", "weights"), [(None, [5, 1]), ("teu", [0.5, 1.5]), ("equal", [1, 1])]
)
def test_weights_follow_the_rule(rule, weights):
    instance = read("ship,eta,handling,teu,priority\nA,0,1,100,5\nB,0,1,300,", weights=rule)
    assert [ship.weight for ship in instance.ships] == weights


def test_feet_become_metres_and_an_equal_depth_fits():
    instance = read("ship,eta,handling,draft (ft)\nA,0,1,50", "berth,depth (m)\nN,15.24\nS,15.2")
    assert instance.fits == ((True, False),)


@pytest.mark.parametrize("text", ["Pier 1 Pier 10", '"pier 10, PIER 1"', "Pier 1/Pier 10"])
def test_allowed_berths_may_have_spaces_in_their_names(text):
    instance = read(f"ship,eta,handling,allowed\nA,0,1,{text}", "berth\nPier 1\nPier 2\nPier 10")
    assert instance.fits == ((True, False, True),)


def test_the_terminal_samples_load_as_they_are(samples):
    for ships in samples.glob("terminals/*-ships.csv"):
        berths = ships.with_name(ships.name.replace("ships", "berths"))
        instance = read(ships.read_bytes(), berths.read_bytes())
        assert all(berth.depth and berth.length for berth in instance.berths)
        assert all(
            ship.draught and ship.weight > 1 and not ship.deadline for ship in instance.ships
        )


@pytest.mark.parametrize(
    ("ships", "berths"),
    [
        ("M/V,Scheduled arrival,Est. handling time,Vessel LOA,Draft of ship", "LOA limit,Depth"),
        ("Ship,ETA,Expected service time,Length of ship,Draft", "Max vessel length,Draft limit"),
    ],
)
def test_qualified_headers_keep_their_limits(ships, berths):
    instance = read(f"{ships}\nA,1,2,200,10", f"berth,{berths}\nN,199,10\nM,200,9\nS,200,10")
    assert (instance.ships[0].arrival, instance.handling) == (1, ((2, 2, 2),))
    assert instance.fits == ((False, False, True),)


@pytest.mark.parametrize("text", ["1-3", "1-2 and 3", "1 or 2 or 3", "[1, 2, 3]", "['1', '2-3']"])
def test_allowed_berths_may_be_ranges_and_saved_lists(text):
    instance = read(f'ship,eta,handling,allowed\nA,0,1,"{text}"', "berth\n1\n2\n3\n4")
    assert instance.fits == ((True, True, True, False),)


def test_a_berths_own_name_is_no_range():
    instance = read("ship,eta,handling,allowed\nA,0,1,1-2 3", "berth\n1\n2\n1-2\n3")
    assert instance.fits == ((False, False, True, True),)


@pytest.mark.parametrize("text", ["1-5", "2-1", "and", "[]"])
def test_a_list_with_more_than_berths_is_refused(text):
    with pytest.raises(InputError, match=r"row 2.*there is no berth"):
        read(f"ship,eta,handling,allowed\nA,0,1,{text}", "berth\n1\n2")


def test_a_berths_column_may_name_its_number_alone():
    ships = "ship,eta,handling_2,handling_1\nA,0,4,3"
    assert read(ships, "berth\nBerth 1\nBerth 2").handling == ((3, 4),)


@pytest.mark.parametrize("second", [",,North,South,", "Vessel,ETA (h),North,South,LOA"])
def test_one_header_may_span_a_column_for_each_berth(second):
    instance = read(f"Vessel,ETA (h),Handling time (min),,LOA\n{second}\nA,0,30,90,200")
    assert (instance.handling, instance.ships[0].length) == (((0.5, 1.5),), 200)


def test_teu_at_a_rate_in_moves_is_pointed_out(caplog):
    ships, berths = "ship,eta,TEU,Moves\nA,0,100,60", "berth,Moves/hr\nN,20"
    assert read(ships, berths, columns={"teu": "Moves"}).handling == ((3,),)
    assert "different things" not in caplog.text
    assert read(ships, berths).handling == ((5,),)
    assert "'TEU' and the berths' 'Moves/hr' count different things" in caplog.text


@pytest.mark.parametrize(
    ("ships", "key", "keyword"),
    [
        ("ship,eta,handling\nA,03/04/2026,1", "day_first = true", "day_first=True"),
        ("ship,eta,teu\nA,0,1", "`teu_rate`", "`teu_rate`"),
        ("ship,when,handling\nA,0,1", 'columns = { arrival = "HEADER" }', "{'arrival': 'HEADER'}"),
    ],
)
def test_a_refusal_names_the_option_as_its_reader_writes_it(ships, key, keyword):
    with options_spelled(Spelling()), pytest.raises(InputError) as refusal:
        read(ships)
    assert keyword in str(refusal.value) and "--" not in str(refusal.value)
    with options_spelled(TomlSpelling()), pytest.raises(InputError) as refusal:
        read(ships)
    assert key in str(refusal.value) and "--" not in str(refusal.value)


def test_ticks_do_not_stand_in_for_a_missing_rate():
    with pytest.raises(InputError, match="volumes need a rate"):
        read("ship,eta,teu,North,South\nA,0,600,1,\nB,0,300,1,1")


def test_a_crane_rate_is_pointed_out(caplog):
    assert read("ship,eta,teu\nA,0,600", "berth,Crane rate\nN,30").handling == ((20,),)
    assert "whole berth" in caplog.text


def test_a_last_row_of_averages_is_no_ship():
    assert len(read("ship,eta,handling\nA,0,1\nB,2,3\nAverage,1,2").ships) == 2


@pytest.mark.parametrize("header", ["Priority (rank)", "Priority (1 = urgent)"])
def test_a_rank_is_no_weight(header):
    with pytest.raises(InputError, match="this is a rank"):
        read(f"ship,eta,handling,{header}\nA,0,1,2")
