import pytest

import pbap
from pbap import InputError
from pbap.formats.generator import generate
from pbap.formats.reading.load import load_instance
from pbap.formats.reading.paper import paper_case
from pbap.formats.writing.instance_files import save_instance
from tests.formats.port import PORT


def test_a_seed_always_gives_the_same_instance():
    instance = generate(ships=100, berths=8, seed=1)
    assert instance.name == "generated-100x8-s1-c1"
    assert instance.digest == "e6d95a58e18c9bacfd8c41b50ed612fd"
    assert generate(ships=100, berths=8, seed=2).digest != instance.digest


@pytest.mark.parametrize("congestion", [0.5, 2])
def test_congestion_is_arriving_work_over_capacity(congestion):
    instance = generate(ships=1000, berths=40, congestion=congestion)
    usable = [[time for time in times if time] for times in instance.handling]
    work = sum(sum(times) / len(times) for times in usable)
    assert work / (40 * instance.ships[-1].arrival) == pytest.approx(congestion, rel=0.1)


def test_weights_and_fit_matter():
    instance = generate(ships=30, berths=4)
    assert len({ship.weight for ship in instance.ships}) > 1
    assert {fit for fits in instance.fits for fit in fits} == {True, False}


@pytest.mark.parametrize("name", ["port.txt", "port", "port.xlsx", "port.csv"])
@pytest.mark.parametrize(("ships", "berths"), [(1, 1), (2, 12), (40, 5)])
def test_a_saved_instance_reads_back_the_same(name, ships, berths, caplog):
    instance = generate(ships=ships, berths=berths, seed=3)
    save_instance(instance, name)
    assert load_instance(name).digest == instance.digest
    assert not caplog.messages


@pytest.mark.parametrize("name", ["port.xlsx", "port.csv"])
@pytest.mark.parametrize("instance", [PORT, paper_case(1)])
def test_tables_keep_names_dates_and_sizes(name, instance):
    save_instance(instance, name)
    found = load_instance(name)
    assert (found.ships, found.berths, found.clock) == (
        instance.ships,
        instance.berths,
        instance.clock,
    )


@pytest.mark.parametrize(
    "wrong", [{"ships": 0}, {"ships": 10_001}, {"berths": 201}, {"seed": -1}, {"congestion": 0}]
)
def test_impossible_arguments_are_refused(wrong):
    with pytest.raises(InputError, match=f"{next(iter(wrong))} cannot be"):
        generate(**{"ships": 5, "berths": 2} | wrong)


def test_a_generated_quay_lasts_and_congestion_packs_its_arrivals():
    calm, busy = (pbap.generate(ships=40, quay=1000, cranes=8, congestion=c) for c in (0.5, 2))
    assert calm.digest == "8b76ed5820da50ee53debeb29d7df9c5"
    assert calm.ships[-1].arrival // 4 == busy.ships[-1].arrival
    assert pbap.generate(ships=40, quay=250).features == {"a continuous quay"}
    for wrong in ({}, {"berths": 2, "quay": 900}, {"berths": 2, "cranes": 3}, {"quay": 50}):
        with pytest.raises(pbap.InputError):
            pbap.generate(ships=5, **wrong)
