"""The page that sets our runs beside the paper."""

from pbap.analysis.wording import count
from pbap.reporting.page import render_page
from pbap.reporting.tables import Shown
from pbap.reproduction import figures
from pbap.reproduction.experiments import PRESETS, SWITCHES, TABLES, Experiments


def reproduction_page(experiments: Experiments) -> str:
    comparisons = {
        name: getattr(experiments, name)
        for name in ("algorithms", "grid", "formulations", "switches")
    }
    table9 = experiments.table9
    return render_page(
        "reproduction.html",
        title="The paper, reproduced: pbap",
        findings=experiments.findings,
        studies={name: comparison.results for name, comparison in comparisons.items()},
        seeds={
            name: count(comparison.runs["seed"].nunique(), "seed")
            for name, comparison in comparisons.items()
        },
        traced=count(experiments.traces["seed"].nunique(), "run"),
        table9=_table9(experiments),
        cases=len(table9),
        random_leads={
            arm: (table9["random"] < table9[f"published_{arm}"]).sum() for arm in PRESETS
        },
        one_switch=_one_switch(experiments),
        files=[f"{name}.csv" for name in TABLES],
        figures={
            "table9": figures.plot_table9(experiments),
            "cases": figures.plot_cases(experiments),
            "rates": figures.plot_rates(experiments),
            "ablation": figures.plot_ablation(experiments),
            "diversity": figures.plot_diversity(experiments),
        },
        loads={
            formulation: [
                figures.plot_loads(experiments, formulation, by_case=by_case)
                for by_case in (False, True)
            ]
            for formulation in ("unconstrained", "constrained")
        },
        berthed=[figures.plot_berthed(experiments, by_case=by_case) for by_case in (False, True)],
    )


def _table9(experiments: Experiments) -> Shown:
    table = experiments.table9.set_index("instance")
    headers = {
        "optimum": "Optimum",
        "published_cga": "CGA, published",
        "published_sga": "SGA, published",
        "cga": "CGA, ours",
        "sga": "SGA, ours",
        "random": "Random search",
    }
    rows = [
        (name.removeprefix("paper:"), *(f"{row[column]:,.0f}" for column in headers))
        for name, row in [*table.iterrows(), ("Mean", table.mean())]
    ]
    title = "Mean total service time in minutes (Table 9)"
    return Shown("table9", title, ["Case", *headers.values()], rows, [0], [], 0)


def _one_switch(experiments: Experiments) -> Shown:
    """Returns the rows of CGA, CGA with each switch in turn set as in SGA, and SGA."""
    cga, sga = PRESETS["cga"], PRESETS["sga"]
    settings = {
        "CGA": cga,
        **{f"CGA with SGA's {switch}": cga | {switch: sga[switch]} for switch in SWITCHES},
        "SGA": sga,
    }
    table, rows = experiments.ablation.set_index(SWITCHES), []
    for name, setting in settings.items():
        values = tuple(str(setting[switch]) for switch in SWITCHES)
        mix = table.loc[values]
        numbers = f"{mix['mean']:,.0f}", f"{mix['mean_gap']:.2f}", f"{mix['gap_ci']:.2f}"
        rows.append((name, *values, *numbers))
    headers = ["Setting", *map(str.capitalize, SWITCHES), "Mean", "Gap %", "± 95%"]
    return Shown("ablation", "One switch at a time", headers, rows, [0, 1, 2, 3], [], 0)
