import pytest

from pbap import InputError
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
        ({"deadline": "RDT"}, "'RDT', which is not among"),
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
