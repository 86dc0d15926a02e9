"""What racing saves and what it costs: python -m benchmarks.racing. About eight minutes."""

import statistics
import tempfile
from itertools import combinations
from pathlib import Path
from typing import Any

import pbap

SAMPLER_SEEDS = range(5)
RATE = {"low": 0.1, "high": 1.0, "step": 0.1}
AXES = {
    "crossover_rate": RATE,
    "mutation_rate": RATE,
    "population": {"low": 10, "high": 100, "step": 10},
}


def against_the_full_grid(storage: Path) -> None:
    print("A 100-point SGA grid, 10 cases x 10 seeds. For each sampler seed: the share of the")
    print("runs that racing used, and how far its winner's mean is above the full grid's best.")
    for axes in combinations(AXES, 2):
        study = {"instances": ["paper:*"], "arms": {"sga": {axis: AXES[axis] for axis in axes}}}
        name = " x ".join(axes)
        full = pbap.run(study | {"name": name}, storage=storage)
        best = pbap.export(name, "trials", storage=storage)["service_time"].min()
        cells = []
        for seed in SAMPLER_SEEDS:
            # The full grid has stored every run, and a race does not look beyond its own.
            racing = study | {"name": f"{name} {seed}", "racing": True, "seed": seed}
            race = pbap.run(racing, storage=storage, workers=0)
            found = pbap.export(race.name, "trials", storage=storage)["service_time"].min()
            cells.append(f"{race.runs_done / full.runs_done:.0%} +{found / best - 1:.3%}")
        print(f"  {name}\n    {'   '.join(cells)}")


def generated(seeds: range) -> list[dict[str, Any]]:
    return [{"generate": {"ships": 30, "berths": 4, "seed": seed}} for seed in seeds]


def held_out_gap(study: dict[str, Any], runs: int, storage: Path) -> tuple[float, int]:
    """Grows the study while a next trial is sure to fit. Returns its winner's gap, and trials."""
    size, used, trials = 10 * study["seeds"], 0, 0
    while more := (runs - used) // size:
        trials += more
        pbap.run(study, storage=storage, workers=0, trials=trials)
        used = int(pbap.export(study["name"], "trials", storage=storage)["runs"].sum())
    tested = study | {"name": study["name"] + " tested", "trials": trials}
    tested["test"] = {"instances": generated(range(100, 120)), "seeds": 5}
    pbap.run(tested, storage=storage, workers=0)
    final = pbap.export(str(tested["name"]), storage=storage, held_out=True)
    return float(final.query("stage == 'test'")["gap"].mean()), trials


def at_equal_runs(storage: Path) -> None:
    runs = 2_000
    print(f"\nTuning SGA with at most {runs:,} runs: the winner's gap on 20 held-out instances.")
    space = {
        "crossover_rate": {"low": 0.0, "high": 1.0},
        "mutation_rate": {"low": 0.0, "high": 1.0},
        "population": {"low": 4, "high": 200, "log": True},
        "selection": ["roulette", "rank", "tournament"],
        "elites": {"low": 0, "high": 3},
    }
    base = {"instances": generated(range(10)), "seeds": 6, "evaluations": 10_000, "window": 2}
    for sampler, racing in (("random", False), ("tpe", False), ("tpe", True)):
        label = sampler + " with racing" * racing
        study = base | {"sampler": sampler, "racing": racing, "arms": {"sga": space}}
        results = [
            held_out_gap(study | {"name": f"{label} {seed}", "seed": seed}, runs, storage)
            for seed in SAMPLER_SEEDS
        ]
        gaps, trials = zip(*results, strict=True)
        print(
            f"  {label:16} mean {statistics.fmean(gaps):.2f}%, from {min(gaps):.2f}% to"
            f" {max(gaps):.2f}%, after {statistics.fmean(trials):.0f} trials"
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        against_the_full_grid(Path(folder, "grids.db"))
        at_equal_runs(Path(folder, "samplers.db"))


if __name__ == "__main__":
    main()
