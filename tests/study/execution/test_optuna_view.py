import optuna
import pytest

import pbap
from pbap.storage.database import Database
from pbap.storage.location import locate
from tests.support import optuna_trials, outcome, study, undisturbed


@pytest.mark.parametrize("how", ["ask", "add_trial"])
def test_a_trial_from_plain_optuna_replaces_none(how, caplog):
    added = []

    def intrude(_status):
        if not added:
            with Database(locate(None)) as database:
                database.start_writing()
                own = optuna.load_study(study_name="small/sga", storage=database.optuna)
                added.append(
                    own.ask() if how == "ask" else own.add_trial(optuna.create_trial(value=1))
                )

    pbap.run(study(), workers=0, progress=intrude)
    assert "something else added trials" in caplog.text
    assert outcome() == undisturbed(study())


def test_steps_beyond_32_bits_are_stored_and_copied(storage):
    keys = study(arms={"fcfs": {}}, evaluations=10**12)
    assert pbap.run(keys, storage="first.db", workers=0).finished
    pbap.copy("small", storage="first.db", to=storage, name="copied")
    assert pbap.run(keys, storage=storage, workers=0).finished
    for name in ("small", "copied"):
        assert max(optuna_trials(f"{name}/fcfs", storage)[0].intermediate_values) == 10**12
        assert not pbap.verify(name, storage=storage).mismatches
