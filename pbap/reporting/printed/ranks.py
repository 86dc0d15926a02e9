"""The critical difference diagram: mean ranks, with arms joined where the tests name no winner.

The joins come from `compare`'s own pairwise tests and not from Nemenyi's fixed distance, so the
figure never contradicts the tables.
"""

import textwrap
from itertools import combinations

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pbap.analysis.comparison import Comparison
from pbap.analysis.statistics import ALPHA
from pbap.analysis.wording import count
from pbap.errors import InputError
from pbap.reporting.figure_parts import arm_names
from pbap.reporting.printed.style import LETTER, LINE, SMALL, new_figure

Group = tuple[str, ...]

_BAR_ROW = 0.5  # of a line of text


def joined_arms(order: list[str], pairs: pd.DataFrame) -> tuple[list[Group], list[Group]]:
    """Returns runs of neighbours with no winner among them, and such pairs that no run covers."""
    undecided = pairs[pairs["winner"].isna()]
    alike = set(map(frozenset, zip(undecided["a"], undecided["b"], strict=True)))
    runs: list[Group] = []
    for first in range(len(order)):
        run: Group = (order[first],)
        for arm in order[first + 1 :]:
            if not all(frozenset((arm, other)) in alike for other in run):
                break
            run += (arm,)
        if len(run) > 1 and not (runs and run[-1] == runs[-1][-1]):
            runs.append(run)
    alike -= {frozenset(pair) for run in runs for pair in combinations(run, 2)}
    return runs, [pair for pair in combinations(order, 2) if frozenset(pair) in alike]


def ranks(comparison: Comparison, width: float) -> Figure:
    """Draws each arm's mean rank, and joins the arms that no test tells apart."""
    by_unit = comparison.deciding_ranks
    if by_unit.shape[1] < 2 or by_unit.empty:
        raise InputError("ranks need two arms or more, with runs in common. Try the kind boxes.")
    if comparison.deciding_pairs.empty:
        raise InputError(f"the control, {comparison.control}, has no usable curve to rank.")
    means = by_unit.mean().sort_values(kind="stable")
    runs, apart = joined_arms(list(means.index), comparison.deciding_pairs)
    joins = [*runs, *apart]
    rows = _rows([(means[group[0]], means[group[-1]]) for group in joins], len(means) / 12)
    top, half = 0.9 + _BAR_ROW * (max(rows, default=0) + 1), -(-len(means) // 2)
    words = _key(comparison, len(by_unit), bool(joins), bool(apart))
    key = textwrap.wrap(words, int(width / LETTER * 1.15))

    figure = new_figure(width, 0.45 + LINE * (top + half + len(key)))
    figure.supxlabel("\n".join(key), size=SMALL)
    axes = _rank_axes(figure, len(means), top + half - 0.4)
    names = arm_names(comparison, int(width * 4))
    for place, (arm, rank) in enumerate(means.items()):
        left = place < half
        edge, level = (1.0, top + place) if left else (len(means), top + len(means) - 1 - place)
        edge += (len(means) - 1) * (-0.03 if left else 0.03)
        axes.plot([rank, rank, edge], [0, level, level], color="black", lw=0.6, clip_on=False)
        name = names[arm]
        axes.text(
            edge,
            level,
            f"{name} ({rank:.2f}) " if left else f" ({rank:.2f}) {name}",
            ha="right" if left else "left",
            va="center",
            weight="bold" if arm == comparison.control else "normal",
        )
    for group, row in zip(joins, rows, strict=True):
        look = {"lw": 2.2} if group in runs else {"lw": 0.9, "ls": ":"}
        level = 0.6 + _BAR_ROW * row
        places = [means[arm] for arm in group]
        axes.plot(places, [level] * len(group), "k", marker="o", ms=2.6, clip_on=False, **look)
    return figure


def _rank_axes(figure: Figure, arms: int, depth: float) -> Axes:
    axes = figure.add_subplot(xlim=(1, arms), ylim=(depth, 0), yticks=[], xlabel="Mean rank")
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.xaxis.tick_top()
    axes.xaxis.set_label_position("top")
    ticks = MaxNLocator(8, integer=True).tick_values(1, arms)
    axes.set_xticks([1, *(tick for tick in ticks if 1 + arms / 13 < tick <= arms)])
    axes.set_xticks(range(1, arms + 1), minor=True)
    return axes


def _rows(spans: list[tuple[float, float]], space: float) -> list[int]:
    """Returns for each span the first row with room for it."""
    rows: list[int] = []
    for low, high in spans:
        earlier = zip(rows, spans, strict=False)
        taken = {row for row, (a, b) in earlier if a < high + space and low < b + space}
        rows.append(min(set(range(len(rows) + 1)) - taken))
    return rows


def _key(comparison: Comparison, units: int, joined: bool, dotted: bool) -> str:
    tests = "Wilcoxon–Holm" if len(comparison.deciding_pairs) > 1 else "Wilcoxon"
    key = "Joined dots cannot be told apart" if joined else "Every tested pair differs"
    key += f" ({tests}, {ALPHA:.0%} level, {count(units, comparison.unit)})."
    if dotted:
        key += " A dotted line joins only its ends."
    if comparison.control:
        key += f" Only pairs with {arm_names(comparison, 28)[comparison.control]} are tested."
    return key
