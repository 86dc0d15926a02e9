from types import SimpleNamespace

from pbap.study.execution import progress


def test_the_time_left_leaves_out_a_slow_start(monkeypatch):
    pace = progress.Pace()

    def measure(second, done):
        monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: second))
        return pace.measure(SimpleNamespace(runs_done=done, runs_failed=0, runs_total=1000))

    assert [measure(0, 1), measure(60, 1), measure(100, 2)] == [(0, None)] * 3
    assert [measure(102, 100), measure(104, 200)][-1] == (50, 16)
