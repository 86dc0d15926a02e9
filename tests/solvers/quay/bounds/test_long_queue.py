import numpy as np
import pytest

import pbap
from pbap.solvers.models import arrays_of
from pbap.solvers.quay import baselines
from pbap.solvers.quay.bounds import reference, relaxed
from pbap.solvers.quay.lns.search import search


def test_the_bound_does_not_search_a_long_queue_from_each_arrival(monkeypatch):
    port = pbap.generate(ships=1200, quay=1200, cranes=10, seed=1, congestion=3)
    floors, add_ships = [], baselines.add_ships

    def recording(layout, ships, cranes, not_before, refusals):
        floors.append(not_before)
        add_ships(layout, ships, cranes, not_before, refusals)

    monkeypatch.setattr(baselines, "add_ships", recording)
    monkeypatch.setattr(relaxed, "MAX_OPTIONS", 0)
    assert reference.lower_bound(port).value > 0
    assert floors[-1] > max(ship.arrival for ship in port.ships)


@pytest.fixture(scope="module")
def long_queue():
    port = pbap.generate(ships=500, quay=1200, cranes=10, seed=1, congestion=3)
    return arrays_of(port)


def test_what_fcfs_learns_from_earlier_ships_does_not_change_its_plan(long_queue, monkeypatch):
    refusals = baselines.new_refusals()
    monkeypatch.setattr(baselines, "new_refusals", lambda: refusals)
    found = baselines.fcfs(long_queue, {}, 0, pbap.Budget()).plan
    assert refusals["until"].any()
    plain = pbap.decode(long_queue, np.argsort(long_queue.arrival, kind="stable"))
    assert all(map(np.array_equal, found, plain))


def test_lns_is_never_worse_than_fcfs_however_short_the_time(long_queue):
    first = baselines.fcfs(long_queue, {}, 0, pbap.Budget()).plan
    found = search(long_queue, {}, 0, pbap.Budget(1e-6, "seconds")).plan
    assert found.objective == pytest.approx(first.objective, rel=1e-12)
