import pbap
from pbap.solvers.quay import baselines
from pbap.solvers.quay.bounds import reference, relaxed


def test_the_bound_does_not_search_a_long_queue_from_each_arrival(monkeypatch):
    port = pbap.generate(ships=1200, quay=1200, cranes=10, seed=1, congestion=3)
    floors, add_ships = [], baselines.add_ships

    def recording(layout, ships, cranes, not_before):
        floors.append(not_before)
        add_ships(layout, ships, cranes, not_before)

    monkeypatch.setattr(baselines, "add_ships", recording)
    monkeypatch.setattr(relaxed, "MAX_OPTIONS", 0)
    assert reference.lower_bound(port).value > 0
    assert floors[-1] > max(ship.arrival for ship in port.ships)
