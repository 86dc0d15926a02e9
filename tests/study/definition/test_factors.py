import shutil
from pathlib import Path

import pytest

import pbap
from pbap import InputError
from pbap.study.definition import factors
from pbap.study.definition.resolve import resolve
from tests.support import ROOT, sql, stored_runs, study

SMALL = {"generate": {"ships": 6, "berths": 2, "seed": [1, 2]}}


def quick(**changes):
    return study(**{"instances": [SMALL], "seeds": 1, "arms": {"fcfs": {}}} | changes)


def test_lists_in_generate_give_each_combination_with_its_factors():
    family = {"ships": [5, 8], "congestion": [0.6, 1.5], "seed": [1, 2, 3]}
    pbap.run(quick(instances=[{"generate": family}]), workers=0)
    runs = pbap.export("small")
    assert list(runs.columns[-3:]) == ["ships", "berths", "congestion"]
    assert runs.groupby(["ships", "congestion"]).size().tolist() == [3] * 4
    made = pbap.generate(ships=8, berths=4, congestion=1.5, seed=3)
    assert pbap.load_results("small").instances[made.name] == made


def test_tags_label_any_kind_of_instance_and_may_change(tiny):
    pbap.save_instance(tiny, "tiny.json")
    listed = [{"ships": "tiny.json", "tags": {"set": "A"}}, {"ships": "paper:1", "tags": {"n": 2}}]
    pbap.run(quick(instances=[*listed, SMALL | {"tags": {"set": "B"}}]), workers=0)
    runs = pbap.export("small")
    assert runs["set"].fillna("").tolist() == ["A", "", "B", "B"]
    assert str(runs["n"].dtype) == "Int64"
    pbap.run(quick(instances=[*listed, SMALL | {"tags": {"set": "C"}}]), workers=0)
    assert pbap.compare("small", by="set").by["set"].tolist() == ["A", "C"]


def test_a_parameter_keeps_a_name_that_a_factor_has_too():
    tagged = SMALL | {"tags": {"population": "dense", "traffic": "low"}}
    keys = quick(instances=[tagged], vary={"traffic": 2}, arms={"sga": {"population": 6}})
    pbap.run(keys, workers=0)
    row = pbap.export("small").iloc[0]
    names = ["population", "instance.population", "instance.traffic", "vary.traffic"]
    assert row[names].tolist() == [6, "dense", "low", 2]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"instances": [{"generate": {"ships": []}}]}, "ships is an empty list"),
        ({"instances": [{"generate": {"ships": [5, "a"]}}]}, "ships cannot be 'a'"),
        ({"instances": [SMALL | {"tags": {"ships": 1}}]}, "'ships' cannot be a tag"),
        ({"instances": [SMALL | {"tags": {"set": [1]}}]}, r"set cannot be \[1\]"),
        ({"instances": [SMALL | {"tags": {"congestion": 2}}]}, "congestion = 1.0 and 2"),
        ({"instances": [SMALL | {"tags": {"a": n}} for n in (1, 2)]}, "a = 1 and 2"),
        ({"vary": {"cranes": [4]}}, "vary: cranes cannot change generated-6x2-s1-c1"),
        ({"reference": "absent.csv"}, "reference: absent.csv"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        resolve(quick(**changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vary": {key: [*range(1, 101)] for key in ("traffic", "handling", "cranes")}}, "limit"),
        ({"vary": {key: [*range(1, 101)] for key in ("traffic", "handling")}}, "10,000 variants"),
        ({"vary": {"traffic": [*range(1, 101)]}, "seeds": 5001}, "seeds is 1,000,200"),
        ({"instances": [{"generate": {"ships": [*range(200)], "seed": [*range(200)]}}]}, "limit"),
        (
            {"instances": [{"generate": {"ships": 9999}}], "vary": {"extra_berths": [*range(50)]}},
            "ships × berths",
        ),
    ],
)
def test_too_many_are_refused_before_any_is_built(monkeypatch, changes, message):
    monkeypatch.delattr(factors, "variant")
    monkeypatch.delattr("pbap.study.definition.instances.generate")
    with pytest.raises(InputError, match=message):
        resolve(quick(**changes))


def test_varying_berths_in_generate_points_to_extra_berths(caplog):
    resolve(quick(instances=[{"generate": {"ships": 5, "berths": 2, "congestion": [1, 2]}}]))
    assert not caplog.text
    resolve(quick(instances=[{"generate": {"ships": 5, "berths": [2, 3]}}]))
    assert "`extra_berths` under [vary]" in caplog.text


def test_a_study_grows_by_variants_and_the_unchanged_one_shares_its_runs():
    keys = quick(test={"instances": [{"generate": {"ships": 5}}]})
    pbap.run(keys, workers=0)
    before = stored_runs()
    pbap.run(keys | {"vary": {"extra_berths": [0, 1], "priority": [0, 1]}}, workers=0)
    assert stored_runs() == 4 * before
    results, name = pbap.load_results("small"), "generated-6x2-s1-c1"
    equal = f"{name} (extra_berths=0, priority=0)"
    assert list(results.instances)[:2] == [equal, name]
    assert results.factors[name]["vary.priority"] == 1
    assert len(set(results.origins.values())) == 3
    assert pbap.export("small", held_out=True)["berths"].tolist()[:4] == [4, 4, 5, 5]
    waits = pbap.export("small", metric="priority_wait").set_index("instance")["priority_wait"]
    assert waits[equal] == waits[name]  # fcfs heeds no weight
    assert not pbap.verify("small").mismatches


def test_a_study_of_an_earlier_release_gets_the_factors_that_its_names_tell():
    pbap.run(quick(instances=[{"generate": {"ships": 5, "congestion": [0.5, 2]}}]), workers=0)
    sql("UPDATE pbap_studies SET spec = json_remove(spec, '$.details')")
    assert pbap.export("small")["congestion"].tolist() == [0.5, 2]
    shutil.copy(ROOT / "tests/storage/formats/1.db", "old.db")
    assert list(pbap.export("kept", storage="old.db").columns[-2:]) == ["ships", "berths"]


def test_the_reference_is_stored_and_may_change(caplog):
    Path("known.csv").write_text("instance,value\ngenerated-6x2-s1-c1,100\nother,5\n")
    pbap.run(quick(reference="known.csv"), workers=0)
    assert "no instance matches 'other'" in caplog.text
    Path("known.csv").unlink()
    pbap.resume("small", workers=0)
    before, run = pbap.export("small"), pbap.compare("small").runs.iloc[0]
    assert run["gap"] == pytest.approx(run["objective"] - 100)
    pbap.export("small", files="out")
    assert Path("out/reference.csv").read_text().split() == [
        "instance,value",
        "generated-6x2-s1-c1,100.0",
    ]
    pbap.run(quick(reference="best"), workers=0)
    assert pbap.compare("small").runs["gap"].tolist() == [0, 0]
    assert pbap.export("small").equals(before)


def test_a_dry_run_counts_instances_and_not_their_variants(caplog):
    keys = quick(seeds=3, arms={"a": {"algorithm": "fcfs"}, "b": {"algorithm": "fcfs"}})
    pbap.estimate(keys | {"vary": {"traffic": [1, 2, 3, 4, 5]}})
    assert "With 2 instances and 3 seeds, no test" in caplog.text
    caplog.clear()
    pbap.estimate(keys | {"instances": [{"generate": {"ships": 5, "seed": [*range(10)]}}]})
    assert not caplog.text
