"""What 0.3.0 added: factors, metrics, variants, the tuner, the open GA, delays and tides."""

import json
import shutil

import pbap
from tests.release.added_in_0_2 import BUSY, ORDER, QUAY, arm_runs
from tests.release.facts import keys, table
from tests.release.interface import answers, command

PORT = {"ships": "later_ships.csv", "berths": "later_berths.csv", "approach": 0.5}
WINDOWS = PORT | {"tides": "windows.csv"}
HEIGHTS = PORT | {"tides": "heights.csv", "channel_depth": 11}
HEIGHTS["under_keel"] = "10%"
DELAYS = {"late_mean": 1, "late_sd": 6, "handling_sd": 0.15, "scenarios": 40}
METRICS = "mean_wait,max_wait,waited,priority_wait,other_wait,overdue,makespan,occupancy"
SPACE = {"mutation_rate": {"low": 0.0, "high": 1.0}, "selection": ["roulette", "tournament"]}
SPACE |= {"population": {"low": 4, "high": 40, "log": True}, "elites": {"low": 0, "high": 5}}
SPACE |= {"start": ["defaults"], "require": ["elites < population / 2"]}
SHORT = {"seeds": 2, "evaluations": 300}

TUNED = SHORT | {"name": "tuned", "instances": ["paper:1", BUSY], "arms": {"sga": SPACE}}
TUNED |= {"sampler": "auto", "max_runs": 48}
FAMILY = {"generate": {"ships": [6, 8], "berths": 2, "congestion": 2.0}, "tags": {"set": "A"}}
VARIED = {"name": "varied", "instances": [FAMILY, WINDOWS], "arms": {"lns": {}, "fcfs": {}}}
VARIED |= {"vary": {"extra_berths": [0, 1], "traffic": [1.5]}, "delays": DELAYS}
VARIED |= {"metrics": ["fair.py:spread"], "reference": "best"}
VARIED |= {"seeds": 2, "evaluations": 30, "per_ship": True}


def later_rules():
    solvers = [("lns", {}), ("fcfs", {}), ("random", {}), ("sga", ORDER), ("cga", ORDER)]
    return arm_runs("tides", [WINDOWS, HEIGHTS], solvers)


def open_ga():
    functions = {"mutation_rate": "adaptive.py:rising", "mutation_rate.step": 0.1}
    functions |= {"selection": "adaptive.py:better_of_two", "improvement": "adaptive.py:swaps"}
    return arm_runs("open", [BUSY], [("memetic", ORDER | functions)])


def tuner():
    pbap.run(TUNED, storage="tuned.db", workers=0)
    runs = pbap.export("tuned", storage="tuned.db")
    return {
        "runs": table(runs, varying=("seconds",)),
        "ablate": keys(_printed("ablate", "tuned", "--storage", "tuned.db", "--workers", "0")),
    }


def _printed(*arguments):
    return json.loads(command(*arguments, "--json"))


def planners_answers():
    port = "ships.csv", "--berths", "berths.csv"
    short = "--evaluations", "100"
    command("solve", *port, *short, "-o", "plan.csv")
    sampled = "--late-mean", "1", "--late-sd", "6", "--handling-sd", "0.15", "--scenarios", "8"
    replays = {
        "sampled": _printed("replay", *port, "plan.csv", *sampled),
        "replanned": _printed("replay", *port, "plan.csv", *sampled, "--replan-every", "24"),
        "actual": _printed(
            "replay", *port, "plan.csv", "--actual", shutil.copy("ships.csv", "as.csv")
        ),
    }
    calm = _printed("solve", *port, *short, "--start-from", "plan.csv", "--change-cost", "2")
    quay = pbap.generate(**QUAY["generate"])
    changes = {"cranes": 8, "quay_length": 900, "changeover": 1, "handling": 1.1, "priority": 0}
    varied = pbap.whatif(quay, changes, algorithm="fcfs").to_dict()
    return {
        "keys": {name: keys(one) for name, one in (replays | {"calm": calm}).items()},
        "replays": {name: one["objective"] for name, one in replays.items()},
        "whatif": {name: varied[name] for name in ("baseline", "variants")},
    }


def write_studies(storage):
    """Adds studies that use all that format 3 added."""
    for study in (TUNED, VARIED):
        pbap.run(study, storage=storage, workers=0)


def sweeps(storage):
    metrics = [*METRICS.split(","), "expected", "p90", "spread"]
    cut = pbap.compare("varied", storage=storage, by="set,extra_berths", metric="expected")
    options = "--storage", storage, "--by", "ships", "--at", "100"
    return {
        "varied": table(pbap.export("varied", storage=storage, metric=metrics)),
        "by": table(cut.table("by").filter(["set", "extra_berths", "arm", "runs", "mean"])),
        "compare": keys(_printed("compare", "varied", *options)),
        "tuned": table(pbap.export("tuned", "trials", storage=storage)),
    }


def explorer_routes(storage):
    return answers(storage, ["/explore/varied", "/explore/varied?x=extra_berths&metric=max_wait"])
