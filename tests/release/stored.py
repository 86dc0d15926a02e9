"""What a storage exports and compares, and where its unfinished study ends."""

import json

import pbap
from tests.release.facts import fingerprint, keys, table
from tests.release.interface import command

STUDIES = ("finished", "unfinished", "failed")

# The figures that are plain arithmetic on the runs. Of tests and estimates, only the names hold.
FIGURES = {
    "arms": ("runs", "mean", "std", "mean_gap", "feasible", "berthed", "trial", "setting"),
    "instances": ("runs", "best", "mean", "worst", "std", "mean_gap", "best_gap", "reference"),
    "convergence": ("convergence", "evaluations", "seconds"),
    "scaling": ("runs", "mean_gap"),
}
ROW_KEYS = ("arm", "instance", "ships")
TABLES = (
    *("arms", "instances", "pairs", "convergence", "convergence_pairs", "targets", "held_out"),
    *("parameters", "pareto", "scaling", "settings", "curves", "ecdf"),
)


def exports(name, storage, varying=()):
    def export(kind, held_out):
        frame = pbap.export(name, kind, storage=storage, held_out=held_out)
        # The defaults are no trial of the search, so their number means nothing.
        return table(frame, (*varying, "error", *(["trial"] if held_out else [])))

    found = {kind: export(kind, False) for kind in ("runs", "trials", "curves", "failures")}
    if pbap.status(name, storage=storage).finished:
        found |= {f"held-out {kind}": export(kind, True) for kind in ("runs", "trials", "curves")}
    return found | {"status": json.loads(command("status", name, "--json", "--storage", storage))}


def contents(storage):
    return {name: exports(name, storage) | _results(name, storage) for name in STUDIES} | {
        "list": table(pbap.status(storage=storage)),
        "status --json": keys(json.loads(command("status", "--json", "--storage", storage))),
    }


def _results(name, storage):
    results = pbap.load_results(name, storage=storage)
    comparison = pbap.compare(results)
    figures = {}
    for kind, wanted in FIGURES.items():
        frame = comparison.table(kind)
        labels = frame[[key for key in ROW_KEYS if key in frame]].astype(str).agg(" ".join, axis=1)
        rows = frame.set_index(labels).filter(wanted)
        figures[kind] = json.loads(rows.to_json(orient="index", double_precision=15))
    return {
        "spec": results.spec,
        "provenance": results.provenance,
        "instances": {
            key: [one.digest, str(one.clock.origin), one.clock.unit]
            for key, one in results.instances.items()
        },
        "arms": table(results.arms),
        "references": table(results.references),
        "plans": fingerprint([plan.queues for plan in results.finals["plan"]]),
        "frames": {
            kind: {"columns": list(getattr(results, kind))} for kind in ("trials", "runs", "finals")
        },
        "stage": comparison.stage,
        "ranking": list(comparison.arms["arm"]),
        "figures": figures,
    }


def comparison(storage):
    compared = pbap.compare("finished", storage=storage)
    return {
        "json": keys(json.loads(command("compare", "finished", "--json", "--storage", storage))),
        "tables": {name: {"columns": list(compared.table(name))} for name in TABLES},
        "csv": {
            name: {"columns": pbap.format_table(compared, name).splitlines()[0].split(",")}
            for name in TABLES
        },
        "held_out": table(compared.held_out.sort_values("arm")),
        "attributes": {name: True for name in vars(compared) if name in ("results", "runs")},
    }


def resumed(storage):
    assert pbap.resume("unfinished", storage=storage, workers=0).finished
    return exports("unfinished", storage, varying=("seconds",))


def run_again(storage):
    """The same file under a new name finds every run by its key, and so has the same times."""
    pbap.run("finished.toml", name="again", storage=storage, workers=0)
    return table(pbap.export("again", storage=storage))
