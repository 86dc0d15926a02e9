from pathlib import Path

import numpy as np
import pytest

import pbap
from pbap import InputError
from pbap.study.definition.presets import presets
from pbap.study.definition.resolve import resolve
from tests.support import RATE, study, write


def sga(**keys):
    return {"arms": {"sga": keys}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seedz": 3}, "unknown key 'seedz'. Did you mean 'seed' or 'seeds'"),
        ({"name": None}, "'name' is missing"),
        ({"name": " "}, "cannot be a name"),
        ({"seeds": 0}, "seeds cannot be 0. Give 1 or more"),
        ({"seeds": "3"}, "seeds cannot be '3'. Give a whole number"),
        ({"seeds": True}, "seeds cannot be True"),
        ({"seeds": 10**9}, "at most 1,000,000"),
        ({"seeds": 600_000}, "instances × seeds is 1,200,000"),
        ({"seeds": 400_000, "sampler": "tpe", "trials": 999}, "the limit is 100,000,000"),
        ({"evaluations": 0}, "evaluations cannot be 0"),
        ({"evaluations": 2.5}, "evaluations cannot be 2.5"),
        ({"evaluations": float("nan")}, "evaluations cannot be nan"),
        ({"seconds": 1}, "evaluations and seconds are both given"),
        ({"sampler": "bayes"}, "sampler cannot be 'bayes'. Give one of auto, grid"),
        ({"objective": "time"}, "objective cannot be 'time'"),
        ({"objective": ["gap", "gap"]}, "'gap' twice"),
        ({"instances": []}, "at least one item"),
        ({"instances": ["paper:11"]}, "paper:1 to paper:10"),
        ({"instances": ["data/*.txt"]}, r"instances: 'data/\*.txt' matches no file"),
        ({"instances": [7]}, "7 is not an instance"),
        ({"instances": [{"generate": {"ships": 5, "cranes": 2}}]}, "generate: cranes need a quay"),
        ({"instances": [{"ships": "a.csv", "berth": "b"}]}, "Did you mean 'berths'"),
        ({"test": {"seeds": 3}}, "test: 'instances' is missing"),
        ({"arms": {}}, "arms cannot be"),
        ({"arms": {"sga": 3}}, "arms.sga cannot be 3. Give a table"),
        ({"arms": {"sgaa": {}}}, "arms.sgaa: .*Did you mean 'sga'"),
        (sga(mutaton_rate=0.1), "arms.sga: .*Did you mean 'mutation_rate'"),
        (sga(seeds=3), "belongs to the whole study"),
        (sga(formulation="free"), "formulation cannot be 'free'"),
        (sga(mutation_rate=1.5), "mutation_rate cannot be 1.5. Give a number from 0 up to 1"),
        (sga(mutation_rate=[0.5, -1]), "mutation_rate cannot be -1"),
        (sga(mutation_rate=[]), "has no choices"),
        (sga(population=2.5), "population cannot be 2.5"),
        (sga(source="tnt"), "Did you mean 'tent'"),
        (sga(source=RATE), "takes no range"),
        (sga(mutation_rate=RATE), "mutation_rate: a grid needs a step"),
        (sga(mutation_rate={"low": 0.9, "high": 0.1, "step": 0.1}), "low .* is above high"),
        (sga(mutation_rate=RATE | {"step": 0}), "step cannot be 0"),
        (sga(mutation_rate=RATE | {"stp": 0.1}), "Did you mean 'step'"),
        (sga(mutation_rate=RATE | {"step": 1e-9}), "more than 100,000 points"),
        (sga(mutation_rate=RATE | {"step": 1e-300}), "too fine"),
        (sga(population={"low": 2, "high": 9, "step": 0.5}), "Give a whole number"),
        (sga(mutation_rate={"low": 0, "high": 1, "log": True}) | {"sampler": "qmc"}, "above 0"),
    ],
)
def test_bad_input_names_the_file_and_the_field_and_creates_no_storage(changes, message):
    with pytest.raises(InputError, match=f"^study.toml: .*{message}"):
        pbap.run(write(study(**changes)), workers=0)
    assert not list(Path().glob("pbap.db*"))


def test_broken_toml_names_its_line():
    Path("study.toml").write_text('name = "a"\nseeds = = 3\n')
    with pytest.raises(InputError, match=r"study.toml is not valid TOML.*line 2"):
        resolve("study.toml")


def test_a_misspelt_preset_gets_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'quickstart'"):
        resolve("quikstart")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_is_the_same_study(encoding):
    text = Path(write(study(name="café"))).read_text()
    clean = resolve("study.toml").spec
    Path("study.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert resolve("study.toml").spec == clean


def test_a_mapping_may_hold_instances_and_numpy_values(tiny):
    keys = study(instances=[tiny], **sga(population=np.arange(4, 7), mutation_rate=np.float64(1)))
    spec, instances = resolve(keys)
    assert instances == {"tiny": tiny}
    assert spec.arms["sga"].space == {"population": [4, 5, 6], "mutation_rate": 1.0}


def test_files_are_found_from_the_study_file_and_namesakes_stay_apart():
    for name, handling in (("a/one.txt", 4), ("b/one.txt", 5), ("b/two[1].txt", 6)):
        Path("project", name).parent.mkdir(parents=True, exist_ok=True)
        Path("project", name).write_text(f"2\n1\n0 1\n0\n{handling}\n3\n100\n100 100\n")
    keys = study(instances=["*/one.txt", "b/two[1].txt", "a/../a/one.txt"])
    instances = resolve(write(keys, "project/study.toml")).instances
    handling = {name: instance.handling[0][0] for name, instance in instances.items()}
    assert handling == {"a/one.txt": 4, "b/one.txt": 5, "two[1].txt": 6}


def test_a_test_instance_that_tuning_has_seen_gets_a_warning(caplog):
    resolve(study(test={"instances": ["paper:2", "paper:3"]}))
    assert "'paper:2' has the same content" in caplog.text
    assert "paper:3" not in caplog.text


@pytest.mark.parametrize("preset", presets())
def test_every_preset_is_a_valid_study_and_new_prints_it(preset):
    Path("copy.toml").write_text(pbap.new(preset))
    assert resolve("copy.toml").spec.arms == resolve(preset).spec.arms


def test_the_paper_grid_has_the_papers_size():
    assert resolve("paper-grid").spec.runs == 10_000
