"""A study's runs cut by factors: the best setting of each arm at each level, and its results."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from pbap.analysis import summaries
from pbap.analysis.convergence import Axis, mean_curves, values_after
from pbap.analysis.factors import BUDGET, Factor, find_factor
from pbap.analysis.gap import gap
from pbap.analysis.level_tests import against_overall
from pbap.analysis.references import references_of
from pbap.analysis.results import (
    RUN_METRICS,
    Results,
    auto_arms,
    budgets_of,
    run_column,
    stored_blobs,
)
from pbap.analysis.settings import tried_settings
from pbap.analysis.statistics import ALPHA
from pbap.analysis.values import describe
from pbap.analysis.wording import count, listing
from pbap.errors import InputError
from pbap.solvers.budget import LIMITS
from pbap.solvers.outcome import unpack_curve
from pbap.spelling import option

MAX_LEVELS = 2_000
MAX_BUDGETS = 20

_MEANS = ["runs", "mean", "mean_ci", "mean_gap", "feasible"]
_TESTS = ["overall_winner", "p_value", "told_from_overall"]
_KEPT_AT_BUDGETS = [
    *("arm", "trial", "instance", "seed", "row", "evaluations", "seconds"),
    *("reference", "bound", "has_curve", "built_in"),
]
COLUMNS = ["arm", "params", *_MEANS, "trial", "setting", *_TESTS]

_TOLD = "can be told from its overall winner."
_TOLD_ON_ONE = (
    "can be told from its overall winner. A level with one instance may owe that to the instance,"
    " and not to the factor."
)
_ONLY_BETTER = (
    "beats its overall winner, but is not shown to lose to it anywhere else. So it may be the best"
    " at every level."
)
_NOT_TOLD = (
    "cannot be told from its overall winner, so that difference may be noise. More seeds, and more"
    " instances at each level, may settle it."
)


def budgets_in(given: int | str | Sequence[int] | None) -> list[int]:
    """Returns the numbers of evaluations in a number, a list, or a text such as "1000,6000"."""
    if given is None:
        return []
    words = given.split(",") if isinstance(given, str) else np.atleast_1d(given).tolist()
    budgets = pd.to_numeric(pd.Series(words, dtype=object), errors="coerce")
    if not (budgets.between(1, LIMITS["evaluations"]) & (budgets % 1 == 0)).all():
        raise InputError(
            f"{option('at')} cannot be {given!r}. Give whole numbers of evaluations from 1, with no"
            f" thousands separator, as in {option('at', '1000,6000')}."
        )
    return sorted(set(budgets.astype(int).tolist()))


class Sweep:
    """The table of runs that every cut groups: the tuning runs of all settings that ran in full.

    Args:
        results: A study's results, which have the metric.
        metric: What the column `value` holds.
        finals: The study's scored runs, which tell each arm's kind of curve.
    """

    def __init__(self, results: Results, metric: str, finals: pd.DataFrame) -> None:
        self.results, self.metric = results, metric
        self.winner_runs = finals[finals["stage"] == "tuning"]
        self._kinds = finals.groupby("arm")[["has_curve", "built_in"]].all()
        self._curves: dict[int, bytes] = {}  # by row

    @cached_property
    def runs(self) -> pd.DataFrame:
        results = self.results
        full = tried_settings(results).query("state == 'COMPLETE'")[["arm", "trial"]]
        runs = results.runs[results.runs["instance"].isin(results.instances)].merge(full)
        references = references_of(runs, results.arms, results.references)
        kinds = self._kinds.reindex(runs["arm"], fill_value=False).set_axis(runs.index)
        runs = runs.join(kinds).astype({"feasible": bool})
        runs["row"] = runs.index
        runs["reference"] = references["reference"]
        runs["bound"] = references.get("bound", references["reference"])
        runs["value"] = runs[run_column(self.metric)]
        if self.metric == "convergence":
            runs["value"] = runs["value"].where(runs["has_curve"] & np.isfinite(runs["value"]))
        return runs

    def cut(self, names: Sequence[str], at: Sequence[int] = ()) -> "Cut":
        """Returns the runs cut by these factors, and with `at` by the budget too."""
        if at and self.metric not in ("service_time", "gap"):
            raise InputError(
                f"{option('at')} cannot go with the metric {self.metric}, which is known only for"
                " the end of a run. Leave one of them out, or compare the metric service_time."
            )
        if len(at) > MAX_BUDGETS:
            raise InputError(f"{option('at')} takes at most {MAX_BUDGETS} budgets. Give fewer.")
        if BUDGET in names and not at:
            raise InputError(f"the factor {BUDGET} needs levels. Give {option('at', '1000,6000')}.")
        names = list(dict.fromkeys([*names, BUDGET] if at else names))
        return Cut(self, {name: find_factor(self.results, name, at) for name in names}, sorted(at))

    def runs_at(self, budgets: Sequence[float]) -> pd.DataFrame:
        """Returns each run with a usable curve once for each budget `at`, as it stood then."""
        runs = self.runs.loc[
            self.runs["has_curve"] & (self.runs["evaluations"] > 0), _KEPT_AT_BUDGETS
        ]
        values = values_after(self.curves_of(runs), budgets).ravel()
        runs = pd.concat([runs.assign(at=budget) for budget in budgets], ignore_index=True)
        runs = runs.assign(objective=values, feasible=~np.isnan(values))
        runs = runs.assign(gap=gap(values, runs["reference"]), study_gap=gap(values, runs["bound"]))
        return runs.assign(value=runs[run_column(self.metric)])

    def curves_of(self, runs: pd.DataFrame) -> list[bytes]:
        """Returns the packed curves of some of its runs. Each is read from the storage once."""
        rows = runs["row"].tolist()
        if unread := [row for row in rows if row not in self._curves]:
            read = stored_blobs(self.results, self.runs.loc[unread], "curve")
            self._curves.update((unread[place], curve) for place, curve in read)
        return [self._curves[row] for row in rows]


class Cut:
    """Each arm's best setting at each level of some factors."""

    def __init__(self, sweep: Sweep, factors: dict[str, Factor], at: Sequence[int]) -> None:
        self.names, self.factors, self.at = list(factors), list(factors.values()), at
        self.keys = [f"level of {name}" for name in factors]  # the columns of their codes
        self._sweep, self._results = sweep, sweep.results
        runs = sweep.runs
        if at:
            # The overall winner was chosen at the end of the runs, so the tests look there too.
            runs = sweep.runs_at([*at, np.inf] if at[-1] < runs["evaluations"].max() else at)
        codes = {key: one.codes_of(runs) for key, one in zip(self.keys, self.factors, strict=True)}
        self._all_runs = runs.assign(**codes, infeasible=~runs["feasible"])
        self._runs = self._all_runs[(self._all_runs[self.keys] >= 0).all(axis="columns")]
        if self._runs.groupby(["arm", *self.keys]).ngroups > MAX_LEVELS:
            raise InputError(
                f"{listing(factor.name for factor in self.factors)} would give more than"
                f" {MAX_LEVELS:,} rows, which is the limit. Choose factors with fewer levels."
            )

    def factor(self, name: str) -> tuple[str, Factor]:
        """Returns the column of a factor's codes, and the factor."""
        place = self.names.index(name)
        return self.keys[place], self.factors[place]

    @cached_property
    def best_runs(self) -> pd.DataFrame:
        """The runs of each arm's best setting at each level, which is chosen as its winner is."""
        keys, order = [*self.keys, "arm"], ["infeasible", *self._objectives]
        means = self._runs.groupby([*keys, "trial"])[order].mean().round(9).reset_index()
        best = means.sort_values([*order, "trial"]).drop_duplicates(keys)
        return self._runs.merge(best[[*keys, "trial"]])

    @cached_property
    def levels(self) -> pd.DataFrame:
        """A row for each level and arm, with the levels as their codes in `keys`."""
        results = self._results
        table = summaries.summarise(self.best_runs, [*self.keys, "arm"]).reset_index()
        table = table.merge(results.trials[["arm", "trial", "params"]], how="left")
        searched = results.arms.set_index("arm")["searched"]
        settings = zip(table["params"], table["arm"], strict=True)
        table["setting"] = [describe(params, searched[arm]) for params, arm in settings]
        return self._in_order(table)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The table `by`."""
        return self.with_levels(self._tested, COLUMNS)

    @cached_property
    def has_parameters(self) -> bool:
        """Whether any factor is a parameter, whose levels force settings other than the winner."""
        return any(factor.kind == "parameter" for factor in self.factors)

    @cached_property
    def _tested(self) -> pd.DataFrame:
        """`levels`, with each setting tested against its arm's overall winner."""
        table, results = self.levels, self._results
        winners = results.arms.set_index("arm")["winner"].astype(float)
        is_winner = table["trial"] == table["arm"].map(winners)
        keyed = zip(self.keys, self.factors, strict=True)
        keys = [*(key for key, factor in keyed if factor.kind != "parameter"), "arm"]
        # Gaps weigh all instances alike, where service times would test the largest alone.
        measure = self._objectives[0]
        measure = self._own("gap") if measure == "objective" else measure
        rivalled = winners[table.loc[~is_winner, "arm"].unique()].to_dict()
        tests = against_overall(self._all_runs, keys, measure, rivalled, results.origins)
        table = table.merge(tests, how="left", on=[*keys, "trial"])
        if self.has_parameters:
            p_values = np.minimum(table["better"], table["worse"])
        else:
            # Noise on one level can crown the wrong winner. A setting that beats it on another
            # may then be the best everywhere, so it must also lose to it somewhere.
            p_values = np.fmax(table["better"], table["worse_elsewhere"])
        p_values = p_values.mask(is_winner)
        return table.assign(
            overall_winner=is_winner, p_value=p_values, told_from_overall=p_values < ALPHA
        )

    def curves(self, against: Axis = "evaluations") -> pd.DataFrame:
        """Returns the mean curve of each row of `levels`, which ends at that row's budget."""
        runs = self.best_runs[self.best_runs["has_curve"]]
        curves = list(map(unpack_curve, self._sweep.curves_of(runs)))
        if self.at:
            spent = runs["evaluations"].clip(upper=runs["at"])
            curves = [one[one[:, 0] <= end] for one, end in zip(curves, spent, strict=True)]
            share = spent / runs["evaluations"].clip(lower=1)
            runs = runs.assign(evaluations=spent, seconds=runs["seconds"] * share)
        runs = runs.assign(curve=np.fromiter(curves, object, len(curves)))
        return self._in_order(mean_curves(runs, against, [*self.keys, "arm"]))

    def with_levels(self, table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
        """Returns these columns of a table, after a column with the levels of each factor."""
        named = {
            factor.name: pd.Series(
                [factor.levels[code] for code in table[key]], table.index, object
            )
            for key, factor in zip(self.keys, self.factors, strict=True)
        }
        return pd.DataFrame(named, table.index).infer_objects().join(table[list(columns)])

    @cached_property
    def notes(self) -> list[str]:
        """What a reader of `table` must know."""
        return [*self._left_out(), *self._budget_notes(), *self._winner_notes()]

    @cached_property
    def _objectives(self) -> list[str]:
        """The columns that decide between settings. At a budget, only the value then is known."""
        objectives: Sequence[str] = self._results.objectives
        if self.at:
            objectives = ["gap" if objectives[0] in RUN_METRICS[1:] else "service_time"]
        return [self._own(run_column(objective)) for objective in objectives]

    def _own(self, column: str) -> str:
        """Returns the column as the study measured it, whatever reference the user has chosen."""
        return f"study_{column}" if f"study_{column}" in self._runs else column

    def _in_order(self, table: pd.DataFrame) -> pd.DataFrame:
        places = {arm: place for place, arm in enumerate(self._results.arms["arm"])}
        table = table.assign(place=table["arm"].map(places))
        table = table.sort_values([*self.keys, "place"], kind="stable")
        return table.drop(columns="place").reset_index(drop=True)

    def _left_out(self) -> Iterator[str]:
        if self._sweep.runs.empty:
            yield "No setting has all its tuning runs on these instances, so there are no levels."
            return
        runs, shown = self._all_runs, set(self.levels["arm"])
        absent = [arm for arm in self._results.arms["arm"] if arm not in shown]
        if absent:
            lacks = "a usable curve, or " if self.at else ""
            yield (
                f"The levels leave out {listing(absent)}, for want of {lacks}a setting that ran in"
                " full and has the factors."
            )
        for key, factor in zip(self.keys, self.factors, strict=True):
            names = runs.loc[runs[key] < 0, "instance"].unique()
            if factor.kind == "instance" and len(names):
                yield f"The levels leave out {listing(names)}, for want of a {factor.name}."
        sizes = self.best_runs.groupby("arm")["seed"].nunique()
        if sizes.nunique() > 1 and "held_out" in self._results.arms:  # of joined studies
            yield "The levels use all the tuning seeds of each study, whose numbers differ."
        auto = [arm for arm in auto_arms(self._results) if arm in shown]
        if auto:
            yield (
                f"The levels show only the overall winner of {listing(auto)}, since `auto` runs no"
                " other setting in full. To find the best setting at each level, use a grid."
            )
        if self._results.has_test:
            yield "The levels compare tuning runs, since only each arm's winner has held-out ones."

    def _budget_notes(self) -> Iterator[str]:
        if not self.at or self.levels.empty:
            return
        arms = self._results.arms.set_index("arm")
        short = [arm for arm in self.levels["arm"].unique() if self._ends_before(arm, self.at[-1])]
        if short:
            yield (
                f"Runs of {listing(short)} end before {self.at[-1]:,} evaluations, and keep their"
                " final value there. A longer run might do better."
            )
        cooling = arms.index[(arms["algorithm"] == "lns") & arms.index.isin(self.levels["arm"])]
        if len(cooling):
            yield (
                f"{listing(cooling)} cools by its budget, so its value part of the way is not that"
                " of a shorter run."
            )
        if (objective := self._results.objectives[0]) not in ("service_time", "gap"):
            yield (
                "At a budget, the best setting is the one with the best value then, although the"
                f" study's winner is the best on {objective}."
            )
        if (self.levels["feasible"] < 1).any():
            yield "A run with no feasible plan by a budget has no value there, and is in no mean."

    def _ends_before(self, arm: str, evaluations: int) -> bool:
        own = self._results.arms.set_index("arm").loc[arm]
        if own["algorithm"] == "fcfs":
            return False
        if own["budget_unit"] == "seconds":
            return bool(self._runs.loc[self._runs["arm"] == arm, "evaluations"].min() < evaluations)
        names = self._runs.loc[self._runs["arm"] == arm, "instance"].unique()
        ships = min(len(self._results.instances[name].ships) for name in names)
        budget, trials = budgets_of(self._results)[arm].for_ships(ships), self._results.trials
        settings = trials.loc[trials["arm"] == arm, "params"]
        return any(budget.for_setting(params).amount < evaluations for params in settings)

    def _winner_notes(self) -> Iterator[str]:
        settings = self._runs.groupby([*self.keys, "arm"])["trial"].nunique()
        if (settings > 1).any():
            yield (
                "Each level shows the setting that is best on that level's own runs, which"
                " flatters it."
            )
        if self.has_parameters or not self.factors:
            return
        for arm, own in self._tested[~self._tested["overall_winner"]].groupby("arm", sort=False):
            told, better = own["told_from_overall"], own["better"] < ALPHA
            findings = {
                _TOLD: told & own["one_instance"].ne(True),
                _TOLD_ON_ONE: told & own["one_instance"].eq(True),
                _ONLY_BETTER: better & ~told,
                _NOT_TOLD: ~better,
            }
            for finding, rows in findings.items():
                if rows.any():
                    levels = self._name_levels(own.index[rows])
                    yield f"At {levels}, the best setting of {arm} {finding}"

    def _name_levels(self, rows: Collection[int]) -> str:
        if len(rows) > 4:
            return count(len(rows), "level")
        return listing(
            "/".join(
                f"{factor.name}={factor.labels[self.levels.loc[row, key]]}"
                for key, factor in zip(self.keys, self.factors, strict=True)
            )
            for row in rows
        )
