"""What 0.2.0 added: quays, orders, maps, operators, programs, lists of calls and proofs."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pbap
from pbap import Berth, Instance, Ship
from tests.release.facts import fingerprint, keys, table
from tests.release.interface import command

MAPS = ("chebyshev", "circle", "gauss", "iterative", "piecewise", "sine", "singer", "sinusoidal")
ORDER = {"chromosome": "order"}
ON_ANY_MODEL = (
    *((name, ORDER) for name in ("cga", "sga", "memetic")),
    ("sga", ORDER | {"crossover": "ox", "mutation": "insert", "selection": "tournament"}),
    ("cga", ORDER | {"crossover": "pmx", "mutation": "reverse", "source": "logistic"}),
    ("sga", ORDER | {"mutation": "reinit_genes", "selection": "rank", "population": 7}),
    ("by_arrival.py:solve", {"depends": ["calls.csv"]}),
)
ON_QUAYS = (
    *((name, {}) for name in ("lns", "fcfs", "random")),
    ("lns", {"string_length": 2, "temperature": 0.1, "formulation": "unconstrained"}),
)
ON_BERTHS = tuple(("cga", {"source": name}) for name in MAPS)
BUSY = {"generate": {"ships": 16, "berths": 2, "seed": 5, "congestion": 2.0}}
QUAY = {"generate": {"ships": 12, "quay": 700, "cranes": 6, "seed": 1, "congestion": 1.5}}
CALLS = {"ships": "calls.csv", "where": ["terminal=East", "status!=Cancelled"]}
CALLS["skip_bad_rows"] = True
WEEK = CALLS | {"arrives_from": "2026-03-02", "arrives_to": "2026-03-09"}


def arm_runs(name, instances, settings):
    arms = {
        " ".join([algorithm, *map(str, own.values())]): {"algorithm": algorithm} | own
        for algorithm, own in settings
    }
    return study_runs({"name": name, "instances": instances, "arms": arms})


def study_runs(study):
    name = study["name"]
    assert pbap.run({"seeds": 2, "evaluations": 300} | study, storage="new.db", workers=0).finished
    results = pbap.load_results(name, storage="new.db")
    with closing(sqlite3.connect("new.db")) as connection:
        query = "SELECT arm, setting FROM pbap_trials WHERE study = ?"
        settings = dict(connection.execute(query, [name]))
    plans = pbap.export(name, "plans", storage="new.db")
    found = {
        arm: {
            "key": settings[arm],
            **{column: list(own[column]) for column in ("objective", "feasible", "evaluations")},
            "plans": fingerprint(table(plans[plans["arm"] == arm])),
            "curves": fingerprint(list(own["curve"])),
        }
        for arm, own in results.finals.groupby("arm")
    }
    digests = {name: instance.digest for name, instance in results.instances.items()}
    return found | {"digests": digests, "bounds": table(results.references)}


def new_runs():
    quays = [QUAY, "every_rule.json", CALLS | {"now": "2026-03-02 12:00"}]
    return {
        "quays": arm_runs("quays", quays, ON_ANY_MODEL + ON_QUAYS),
        "berths": arm_runs("berths", [BUSY, WEEK | {"berths": 2}], ON_ANY_MODEL + ON_BERTHS),
        "presets": {"quays": "[arms" in pbap.new("quays")},
    }


def own_code():
    functions = {"source": "operators.py:cubic", "mutation": "operators.py:rotate"}
    program = {"command": ["python3", "one_berth.py", "{instance}", "{step}"], "step": 9}
    tiny = Instance("tiny", (Ship("A", 0, 4), Ship("B", 1, 2, weight=3)), (Berth("North"),))
    return {
        "operators": arm_runs("operators", [BUSY], [("cga", ORDER | functions)]),
        "command": study_runs({"name": "command", "instances": [tiny], "arms": {"own": program}}),
    }


def new_outputs():
    def printed(*arguments, **options):
        return keys(json.loads(command(*arguments, "--json", **options)))

    listed = "calls.csv", "--where", "terminal=East", "--where", "status!=Cancelled"
    short = "--evaluations", "50"
    # Among equally good plans, the choice may be HiGHS's. The optimum is not.
    proven = pbap.solve(pbap.generate(**BUSY["generate"]), algorithm="exact", seconds=600)
    pbap.save_instance(pbap.load_instance("every_rule.json"), "saved.json")
    return {
        "inspect": printed("inspect", *listed, "--skip-bad-rows"),
        "solve a list": printed("solve", *listed, "--to", "2026-03-04", *short),
        "solve a quay": printed("solve", "every_rule.json", *short),
        "instance": json.loads(Path("saved.json").read_text()),
        "exact": [proven.objective, proven.lower_bound, proven.optimal],
    }


def write_studies(storage):
    """Adds studies that use all that format 2 added."""
    arms = {"lns": {}, "sga": ORDER | {"mutation": ["insert", "reverse"]}}
    arms["mine"] = {"algorithm": "by_arrival.py:solve", "depends": ["calls.csv"]}
    shared = {"seeds": 2, "evaluations": 300}
    quays = {"name": "quays", "instances": [QUAY, "every_rule.json"], "arms": arms}
    proofs = {"name": "proofs", "instances": [BUSY], "arms": {"exact": {}, "sga": {}}}
    for study in (quays, proofs):
        pbap.run(shared | study, storage=storage, workers=0)


def new_contents(storage):
    found = {}
    for name in ("quays", "proofs"):
        compared = pbap.compare(name, storage=storage)
        options = "--json", "--storage", storage
        found[name] = {
            **{kind: table(pbap.export(name, kind, storage=storage)) for kind in ("runs", "plans")},
            **{kind: table(compared.table(kind)) for kind in ("proofs", "optima", "paper")},
            "compare": keys(json.loads(command("compare", name, *options))),
            "verify": json.loads(command("verify", name, *options)),
        }
    return found
