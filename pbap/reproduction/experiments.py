"""The paper's experiments as tables, and the verdicts that follow from them."""

from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files

import numpy as np
import pandas as pd

from pbap.analysis.comparison import Comparison
from pbap.analysis.convergence import mean_curves
from pbap.analysis.statistics import half_interval
from pbap.reproduction import claims
from pbap.solvers.genetic.settings import CGA, SGA
from pbap.solvers.parameters import settle

SEARCHES = ("cga", "sga", "random")
SWITCHES = ["source", "selection", "mutation"]
PRESETS = {"cga": settle(CGA, {}), "sga": settle(SGA, {})}
TABLES = (
    *("claims", "table9", "runs", "convergence", "rates"),
    *("ships_per_berth", "berthed_ships", "ablation", "diversity"),
)

_POPULATION = PRESETS["cga"]["population"]
_MIXES = "every-mix"


@dataclass(frozen=True)
class Experiments:
    """Four finished studies, and traced runs with their `arm`, `instance` and `seed`."""

    grid: Comparison
    algorithms: Comparison
    formulations: Comparison
    switches: Comparison
    traces: pd.DataFrame

    @cached_property
    def findings(self) -> dict[str, list[claims.Finding]]:
        """By the part of the page that shows their evidence."""
        mixes, cga = self._mix_runs, PRESETS["cga"]
        sources = mixes[
            (mixes["selection"] == cga["selection"]) & (mixes["mutation"] == cga["mutation"])
        ]
        loads = self.ships_per_berth
        return {
            "service": [claims.shorter_service(self.runs), claims.finds_optima(self.runs)],
            "convergence": [claims.faster_convergence(self.runs), claims.settles_sooner(self.runs)],
            "rates": [claims.best_rates(self.rates), claims.rates_matter(self.grid.results.runs)],
            "berths": [
                claims.even_without_constraint(loads),
                claims.crowded_with_constraint(loads),
            ],
            "berthed": [claims.all_berthed(self.berthed_ships)],
            "ablation": [claims.chaos_helps(sources), claims.tent_beats_logistic(sources)],
            "diversity": [claims.more_diverse(self.traces)],
        }

    @cached_property
    def claims(self) -> pd.DataFrame:
        return pd.DataFrame([finding for part in self.findings.values() for finding in part])

    @cached_property
    def runs(self) -> pd.DataFrame:
        """Each run behind Table 9."""
        runs = self._searches
        last = [np.ceil(curve[-1][0] / _POPULATION) for curve in runs["curve"]]
        columns = ["arm", "instance", "seed", "objective", "gap", "convergence"]
        return runs[columns].assign(last_generation=np.array(last, dtype=int))

    @cached_property
    def table9(self) -> pd.DataFrame:
        """For each case: the optimum, the published means, and ours with half a 95% interval."""
        with (files("pbap.reproduction") / "table9.csv").open() as file:
            published = pd.read_csv(file)
        published.index = "paper:" + published["case"].astype(str)
        ours = self.algorithms.instances.set_index(["arm", "instance"]).sort_index()
        table = pd.DataFrame(index=pd.Index(self.algorithms.results.instances, name="instance"))
        table["optimum"] = ours.loc["cga"]["reference"]
        for arm in ("cga", "sga"):
            table[f"published_{arm}"] = published[f"{arm}_min"]
        for arm in SEARCHES:
            table[[arm, f"{arm}_ci"]] = ours.loc[arm][["mean", "mean_ci"]]
        return table.reset_index()

    @cached_property
    def convergence(self) -> pd.DataFrame:
        """The mean best-so-far gap on each case, from the end of the first generation."""
        curves = pd.concat(
            mean_curves(runs).assign(instance=instance)
            for instance, runs in self._searches.groupby("instance", sort=False)
        )
        curves["generation"] = curves["evaluations"] / _POPULATION
        columns = ["instance", "arm", "generation", "evaluations", "mean_gap", "gap_ci"]
        return curves.loc[curves["generation"] >= 1, columns]

    @cached_property
    def rates(self) -> pd.DataFrame:
        """For each pair of rates, the least, mean and greatest total service time of its runs."""
        settings = self.grid.settings.set_index("trial")
        rates = pd.DataFrame(list(settings["params"]), settings.index)[list(claims.PAPER_RATES)]
        spread = self.grid.results.runs.groupby("trial")["objective"].agg(["min", "mean", "max"])
        return rates.join(spread).assign(mean_gap=settings["gap"], near_best=settings["near_best"])

    @cached_property
    def ships_per_berth(self) -> pd.DataFrame:
        instances = self.formulations.results.instances
        rows = [
            (run.formulation, run.instance, run.seed, berth.name, len(queue))
            for run in self.formulations.runs.itertuples()
            for berth, queue in zip(instances[run.instance].berths, run.plan.queues, strict=True)
        ]
        return pd.DataFrame(rows, columns=["formulation", "instance", "seed", "berth", "ships"])

    @cached_property
    def berthed_ships(self) -> pd.DataFrame:
        runs, instances = self.formulations.runs, self.formulations.results.instances
        ships = [len(instances[name].ships) for name in runs["instance"]]
        return runs[["formulation", "instance", "seed", "berthed"]].assign(ships=ships)

    @cached_property
    def ablation(self) -> pd.DataFrame:
        """Each mix of the switches, the best first. The interval is over the seeds."""
        seeds = self._mix_runs.groupby([*SWITCHES, "seed"])[["objective", "gap"]].mean()
        table = seeds.groupby(SWITCHES).agg(
            mean=("objective", "mean"), mean_gap=("gap", "mean"), gap_ci=("gap", "sem")
        )
        table["gap_ci"] = half_interval(table["gap_ci"], self._mix_runs["seed"].nunique())
        return table.sort_values("mean").reset_index()

    @cached_property
    def diversity(self) -> pd.DataFrame:
        """Means over the traced runs. One that has reached the optimum stops, and drops out."""
        generations = self.traces.groupby(["arm", "generation"], sort=False)
        return generations.agg(runs=("seed", "size"), diversity=("diversity", "mean")).reset_index()

    @property
    def _searches(self) -> pd.DataFrame:
        return self.algorithms.runs[self.algorithms.runs["arm"].isin(SEARCHES)]

    @cached_property
    def _mix_runs(self) -> pd.DataFrame:
        results = self.switches.results
        trials = results.trials[results.trials["arm"] == _MIXES]
        switches = pd.DataFrame(list(trials["params"]), trials["trial"])[SWITCHES]
        return results.runs[results.runs["arm"] == _MIXES].join(switches, on="trial")
