import tomllib
from pathlib import Path

import pandas as pd
import pytest

import pbap
from pbap.api.plans import solve
from pbap.api.studies import Launch
from pbap.reproduction.running import PRESETS, reproduce, reproduce_design
from pbap.study.definition.resolve import resolve
from pbap.workers.runner import InProcessPool

EVALUATIONS = 150
RATES = {"crossover_rate": [0.2, 0.7], "mutation_rate": [0.4, 0.9]}


def small(preset):
    """The preset on two cases, with few seeds, a short budget and four points of the grid."""
    study = tomllib.loads(pbap.new(preset))
    study |= {"instances": ["paper:1", "paper:7"], "seeds": 3, "evaluations": EVALUATIONS}
    return study | ({"arms": {"cga": RATES}} if preset == "paper-grid" else {})


def reproduce_small(folder, storage):
    design = {part: resolve(small(preset)) for part, preset in PRESETS.items()}
    return reproduce_design(design, folder, storage, Launch(0, None, None, None))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Its storage already has a user's own study under each name that could collide."""
    root = tmp_path_factory.mktemp("reproduction")
    for name in ("cga-vs-sga", "reproduce-formulations"):
        own = {"name": name, "instances": ["paper:2"], "seeds": 1, "arms": {"fcfs": {}}}
        pbap.run(own, storage=root / "pbap.db", workers=0)
    reproduce_small(root / "new" / "paper", root / "pbap.db")
    return root / "new" / "paper"


@pytest.fixture
def storage(folder):
    return folder.parents[1] / "pbap.db"


def solved(seed, **options):
    return solve("paper:7", seed=seed, evaluations=EVALUATIONS, **options)


def test_table_9_has_the_published_means_the_optima_and_our_means(folder):
    case = pd.read_csv(folder / "table9.csv", index_col="instance").loc["paper:7"]
    assert (case["published_cga"], case["published_sga"]) == (238_720, 240_450)
    assert case["optimum"] == pytest.approx(223_613.4)
    for arm in ("cga", "sga", "random"):
        objectives = [solved(seed, algorithm=arm).objective for seed in range(3)]
        assert case[arm] == pytest.approx(sum(objectives) / 3)


def test_ships_are_counted_as_in_the_plan_that_solve_gives(folder):
    plan = solved(2, algorithm="cga", formulation="unconstrained").plan.astype({"berth": int})
    run = "formulation == 'unconstrained' and instance == 'paper:7' and seed == 2"
    loads = pd.read_csv(folder / "ships_per_berth.csv").query(f"{run} and ships > 0")
    assert loads.set_index("berth")["ships"].to_dict() == plan["berth"].value_counts().to_dict()
    misfits = ((plan["ship"].astype(int) > 20) & (plan["berth"] < 5)).sum()
    assert pd.read_csv(folder / "berthed_ships.csv").query(run)["berthed"].item() == 25 - misfits


def test_the_last_generation_is_where_the_trace_last_improves(folder):
    trace = solved(1, algorithm="sga", trace=True).trace
    run = pd.read_csv(folder / "runs.csv").query("arm == 'sga' and instance == 'paper:7'")
    last = trace.loc[trace["best"].idxmin(), "generation"]
    assert run.set_index("seed").loc[1, "last_generation"] == last


def test_the_grid_and_the_ablation_agree_with_table_9_where_they_meet_it(folder):
    means = pd.read_csv(folder / "table9.csv")[["cga", "sga"]].mean()
    rates = pd.read_csv(folder / "rates.csv", index_col=["crossover_rate", "mutation_rate"])
    mixes = pd.read_csv(folder / "ablation.csv", index_col=["source", "selection", "mutation"])
    assert (len(rates), len(mixes)) == (4, 36)
    assert rates.loc[(0.7, 0.4), "mean"] == pytest.approx(means["cga"])
    assert mixes.loc[("tent", "uniform", "reinit"), "mean"] == pytest.approx(means["cga"])
    assert mixes.loc[("uniform", "roulette", "swap"), "mean"] == pytest.approx(means["sga"])


def test_a_second_call_and_the_presets_compute_nothing_and_own_studies_stay(
    folder, storage, monkeypatch
):
    monkeypatch.setattr(InProcessPool, "__init__", lambda *_: pytest.fail("a run was computed"))
    reproduce_small(Path("again"), storage)
    for table in folder.glob("*.csv"):
        assert Path("again", table.name).read_bytes() == table.read_bytes()
    assert pbap.run(small("chaos-ablation"), storage=storage, workers=0).finished
    runs = pbap.status(storage=storage).set_index("name")["runs_done"]
    assert runs["cga-vs-sga"] == runs["reproduce-formulations"] == 1
    assert runs["reproduce-formulations-2"] == 12
    assert "reproduce-formulations-3" not in runs


def test_the_page_draws_every_figure_offline_and_shows_the_computed_verdicts(folder, visit):
    seen = visit(folder / "index.html")
    claims = pd.read_csv(folder / "claims.csv")
    assert seen.page.locator("#claims .badge").all_inner_texts() == list(claims["verdict"])
    assert claims["verdict"][0] == "cannot tell"  # from three seeds
    assert "From these runs we cannot tell" in seen.page.inner_text(".verdict")
    assert "nan" not in seen.page.inner_text("main").lower().split()
    assert seen.page.locator(".chart:has(.trace)").count() == 11
    links = seen.page.locator("#provenance a").all_inner_texts()
    assert sorted(links) == sorted(path.name for path in folder.glob("*.csv"))
    assert seen.errors == seen.outside == []


@pytest.mark.parametrize(
    ("output", "message"),
    [("file", "this is a file"), ("file/paper", "cannot be made"), ("taken", "this is a folder")],
)
def test_an_output_that_cannot_be_written_is_refused_before_any_work(output, message):
    Path("file").write_text("mine")
    Path("taken/index.html").mkdir(parents=True)
    with pytest.raises(pbap.InputError, match=message):
        reproduce(output, workers=0)
    assert not Path("pbap.db").exists()


@pytest.mark.slow
def test_the_command_reproduces_the_whole_paper(cli):
    Path("paper-grid").write_text("a file that has a preset's name")
    done = cli("reproduce", "-o", "paper", "--workers", 0)
    assert max(map(len, done.stdout.splitlines())) <= 80
    table9 = pd.read_csv("paper/table9.csv").drop(columns="instance").mean()
    assert table9[["published_cga", "published_sga"]].tolist() == [237_327, 239_495]
    assert table9["optimum"] == pytest.approx(225_575, abs=1)
    assert len(pd.read_csv("paper/rates.csv")) == 100
    assert len(pd.read_csv("paper/runs.csv")) == 900
    for claim in pd.read_csv("paper/claims.csv").itertuples():
        assert any(
            claim.claim[:40] in line and claim.verdict in line for line in done.stdout.splitlines()
        )
