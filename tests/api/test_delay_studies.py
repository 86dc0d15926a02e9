from pathlib import Path

import pandas as pd
import pytest

import pbap
from pbap import InputError
from tests.api.test_delays import history

ERRORS = {"late_mean": 1, "late_sd": 6, "handling_sd": 0.15, "scenarios": 50}
TERMINAL = pbap.generate(ships=12, berths=2, seed=1)
STUDY = {
    "name": "late",
    "instances": [TERMINAL],
    "seeds": 2,
    "evaluations": 200,
    "arms": {"sga": {"mutation_rate": [0.1, 0.5]}, "fcfs": {}},
}


def run(**keys):
    status = pbap.run(STUDY | keys, workers=0)
    assert status.finished and not status.runs_failed


def runs(*metrics):
    return pbap.export("late", "runs", metric=list(metrics))


def test_a_finished_study_gets_the_metrics_of_a_replay_with_no_new_run():
    run()
    before = runs()
    with pytest.raises(InputError, match=r"Add a table \[delays\]"):
        pbap.compare("late", metric="expected")
    run(delays=ERRORS)
    after = runs("expected", "p90")
    pd.testing.assert_frame_equal(after[before.columns], before)  # the seconds too
    replayed = pbap.replay(TERMINAL, pbap.solve(TERMINAL, algorithm="fcfs").plan, **ERRORS)
    row = after[after["arm"] == "fcfs"].iloc[0]
    assert (row["expected"], row["p90"]) == (replayed.objective, replayed.p90)
    assert not pbap.verify("late", rerun=3).mismatches

    run(delays=ERRORS | {"late_sd": 12})
    assert (runs("expected")["expected"] != after["expected"]).all()


def test_they_are_tuned_for_and_cut_by_a_varied_factor():
    keys = {"objective": "p90", "vary": {"extra_berths": [0, 1]}}
    run(delays=ERRORS, **keys)
    table = runs("expected", "p90")
    means = table[table["arm"] == "sga"].groupby("mutation_rate")["p90"].mean()
    arms = pbap.compare("late").table("arms").set_index("arm")
    assert arms["mean"]["sga"] == pytest.approx(means.min())
    by = pbap.compare("late", by="extra_berths", metric="expected").table("by")
    levels = table[table["arm"] == "fcfs"].groupby("extra_berths")["expected"].mean()
    assert list(by[by["arm"] == "fcfs"]["mean"]) == pytest.approx(list(levels))
    with pytest.raises(InputError, match=r"other \[delays\] for the metric p90"):
        run(delays=ERRORS | {"late_sd": 1}, **keys)


def test_with_no_errors_they_are_tested_as_the_service_time_is():
    instances = [TERMINAL, "paper:1"]  # of very different sizes
    run(instances=instances, seeds=8, delays={"late_sd": 0, "scenarios": 2})
    plain, replayed = (pbap.compare("late", metric=m).pairs for m in ("service_time", "expected"))
    pd.testing.assert_frame_equal(plain, replayed)


def test_a_history_is_stored_with_the_study(cli):
    run(delays={"history": {"ships": history(12), "where": "ship!=Ship 0"}, "scenarios": 2})
    Path("history.csv").unlink()
    assert not pbap.verify("late", rerun=1).mismatches
    cli("export", "late", "--files", "kept")
    assert pd.read_csv("kept/errors.csv").to_numpy().tolist() == [[6, 2]] * 11


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"delays": {"late_sd": -1}}, "delays: .*late_sd.* cannot be -1"),
        ({"delays": {"late": 1}}, "delays: unknown key 'late'"),
        ({"delays": {}}, "delays: it gives no errors"),
        ({"delays": {"history": "none.csv"}}, "delays: history: none.csv"),
        ({"objective": "expected"}, r"needs a table \[delays\]"),
    ],
)
def test_bad_keys_get_one_clear_message(keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)
