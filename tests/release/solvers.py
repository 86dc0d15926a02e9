"""What each solver finds for a seed, and the keys under which its runs are stored."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pbap
from pbap import Berth, Instance, Ship
from tests.release.facts import fingerprint, table

SETTINGS = (
    *((name, {}) for name in ("cga", "sga", "memetic", "lns", "fcfs", "random")),
    *((name, {"formulation": "unconstrained"}) for name in ("cga", "memetic", "lns", "fcfs")),
    ("cga", {"source": "logistic", "selection": "rank", "mutation": "swap", "population": 7}),
    ("cga", {"source": "logistic", "mutation": "reinit_genes", "elites": 0}),
    ("cga", {"source": "uniform", "selection": "roulette", "fitness_scale": 3.5}),
    ("cga", {"selection": "tournament", "tournament_size": 5, "mutation": "reinit_genes"}),
    ("cga", {"selection": "roulette", "mutation": "swap", "population": 67, "elites": 4}),
    ("sga", {"selection": "uniform", "mutation": "reinit_genes", "mutation_rate": 0.58}),
    ("sga", {"selection": "rank", "elites": 3, "population": 13, "crossover_rate": 1.0}),
    ("sga", {"selection": "tournament", "population": 2, "elites": 0, "mutation_rate": 1.0}),
    ("sga", {"crossover_rate": 0.0, "population": 9, "generations": 21}),
    ("sga", {"mutation_rate": 0.0, "crossover_rate": 0.1, "elites": 50}),
    ("memetic", {"source": "tent", "improvement_rate": 0.3, "population": 5}),
    ("memetic", {"source": "logistic", "selection": "rank", "mutation": "reinit", "elites": 2}),
    ("memetic", {"improvement_rate": 2.5, "mutation": "reinit_genes", "evaluations": 5000}),
    ("lns", {"berths": 2, "string_length": 1, "second_cut_rate": 0.0, "skip_rate": 0.0}),
    ("lns", {"berths": 6, "string_length": 12, "second_cut_rate": 1.0, "skip_rate": 0.3}),
    ("lns", {"temperature": 0.0, "evaluations": 5000}),
    ("lns", {"temperature": 40.0, "cooling": 0.5, "generations": 30}),
    ("shaken.py:solve", {"noise": 2.5}),
)


def instances():
    """Whole and fractional times, over 64 ships, and deadlines that some plans or all miss."""
    base = pbap.generate(ships=14, berths=3, seed=2, congestion=1.5)

    def timed(name, slack):
        ships = tuple(
            replace(
                ship,
                arrival=ship.arrival * 1.1,
                handling=tuple(time and time * 0.73 for time in ship.handling),
                weight=ship.weight / 3,
                deadline=ship.arrival * 1.1 + slack if number % 2 else None,
            )
            for number, ship in enumerate(base.ships)
        )
        first, second, third = base.berths
        return Instance(name, ships, (first, replace(second, opens=7.5), replace(third, closes=90)))

    return [
        pbap.load_instance("paper:1"),
        pbap.generate(ships=70, berths=5, seed=1, congestion=0.7),
        timed("deadlines", 38),
        timed("impossible", 4),
        Instance("one berth", (Ship("A", 0, 4), Ship("B", 1, 1, weight=5)), (Berth("1"),)),
    ]


def runs():
    arms = {
        " ".join([name, *(f"{key}={value}" for key, value in keys.items())]): {"algorithm": name}
        | keys
        for name, keys in SETTINGS
    }
    study = {"name": "all", "instances": instances(), "seeds": 2, "evaluations": 700, "arms": arms}
    assert pbap.run(study, storage="solvers.db", workers=0).finished
    results = pbap.load_results("all", storage="solvers.db")
    with closing(sqlite3.connect("solvers.db")) as connection:
        settings = dict(connection.execute("SELECT arm, setting FROM pbap_trials"))
        stored = connection.execute("SELECT DISTINCT instance, seed FROM pbap_runs").fetchall()
    revisions = dict(zip(results.arms["arm"], results.arms["revision"], strict=True))
    found = {
        arm: {
            "key": settings[arm],
            "revision": revisions[arm],
            "params": own["params"].iloc[0],
            **{name: list(own[name]) for name in ("objective", "feasible", "evaluations")},
            "convergence": fingerprint(list(own["convergence"])),
            "plans": fingerprint([plan.queues for plan in own["plan"]]),
            "curves": fingerprint(list(own["curve"])),
        }
        for arm, own in results.finals.groupby("arm")
    }
    return found | {"instance keys": sorted(stored), "bounds": table(results.references)}


def solutions():
    port = pbap.load_instance("ships.csv", berths="berths.csv")
    timed = instances()[2]
    start = pbap.solve(timed, algorithm="fcfs").plan
    solved = {
        "defaults": pbap.solve(port),
        "large seed": pbap.solve(timed, algorithm="cga", seed=2**31 - 1, generations=5),
        "start_from": pbap.solve(timed, start_from=start, seed=3, evaluations=60),
        **{
            f"trace {name}": pbap.solve(timed, algorithm=name, evaluations=300, trace=True)
            for name in ("cga", "sga", "memetic")
        },
    }
    numbers = ("objective", "feasible", "evaluations", "lower_bound", "gap", "optimal", "saving")
    return {
        name: {key: getattr(one, key) for key in (*numbers, "waiting", "handling", "berthed")}
        | {
            key: table(frame)
            for key in ("plan", "trace", "moved")
            if (frame := getattr(one, key)) is not None
        }
        for name, one in solved.items()
    }


def digests():
    made = [
        *(pbap.load_instance(f"paper:{number}") for number in range(1, 11)),
        pbap.load_instance("ships.csv", berths="berths.csv"),
        pbap.generate(ships=1, berths=1),
        pbap.generate(ships=300, berths=13, seed=2**40, congestion=3.25),
        *instances(),
    ]
    return {
        one.name: {
            "digest": one.digest,
            "sizes": fingerprint([(ship.name, ship.length, ship.draught) for ship in one.ships]),
        }
        for one in made
    }
