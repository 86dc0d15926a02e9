from pbap.workers.demand import FIRST_REQUEST, IDLE_CHECKS, WAITING_CHECKS, Demand


def after(checks, demand, busy, waiting, cores=0):
    return [demand.wanted(busy, waiting, cores) for _ in range(checks)][-1]


def test_work_that_keeps_waiting_is_asked_for_up_to_the_limit():
    assert after(WAITING_CHECKS, Demand(None, 0), 0, 40) == 1
    assert after(WAITING_CHECKS + 1, Demand(None, 0), 2, 40) == 42
    assert after(WAITING_CHECKS + 1, Demand(5, 0), 2, 40) == 5


def test_a_request_grows_with_the_cluster():
    assert after(9, Demand(None, 0), 0, 10**6) == FIRST_REQUEST
    assert after(9, Demand(None, 0), 500, 10**6, cores=500) == 1000


def test_a_driver_that_cannot_keep_its_workers_busy_asks_for_no_more():
    demand = Demand(None, 8)
    for _ in range(2 * IDLE_CHECKS):
        demand.observe(3, 0)
        assert demand.wanted(8, 500, 8) == 8


def test_free_cores_are_taken_at_once_and_idle_ones_go_back():
    demand = Demand(None, 1000)
    assert after(IDLE_CHECKS - 1, demand, 4, 0, cores=1000) == 1000
    assert after(1, demand, 4, 0, cores=1000) == 4
    assert after(IDLE_CHECKS + 1, demand, 0, 0, cores=1000) == 1
