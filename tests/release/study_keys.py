"""The keys of a study file, each in a use where it has an effect. inputs/ uses the others."""

from pathlib import Path

import pandas as pd

import pbap
from tests.release.facts import table

PRESETS = (
    *("quickstart", "cga-vs-sga", "paper-grid", "population", "chaos-ablation", "formulations"),
    *("scaling", "lns-defaults"),
)
FILES = {
    "volumes.csv": "ship,arrival,TEU\nA,0,100\nB,1,300\n",
    "renamed.csv": "ship,Qx,handling\nA,0,2\nB,1,3\n",
    "dates.csv": "ship,arrival,handling (h)\nA,03/04/2026 06:00,2\nB,04/04/2026 06:00,3\n",
    "commas.csv": "ship;arrival;handling\nA;0;1,250\nB;1;3\n",
    "summer.csv": "ship,arrival,handling (h)\nA,2026-03-29 00:00,2\nB,2026-03-29 06:00,3\n",
    "minutes.csv": "ship,arrival,handling (h)\nA,0,2\nB,90,3\n",
    "cyrillic.csv": "ship,arrival,handling\n1 Юл,0,2\n2 Яд,1,5\n",
    "quay.csv": "berth\nNorth\nSouth\n",
}
READING = """
name = "reading"
seeds = 1
seconds = 1
instances = [
    "saved/*.xlsx",
    { ships = "volumes.csv", berths = "quay.csv", teu_rate = 50.0, weights = "teu" },
    { ships = "renamed.csv", berths = "quay.csv", columns = { arrival = "Qx" } },
    { ships = "dates.csv", berths = "quay.csv", day_first = false },
    { ships = "commas.csv", berths = "quay.csv", decimal = "," },
    { ships = "summer.csv", berths = "quay.csv", timezone = "Europe/Amsterdam" },
    { ships = "minutes.csv", berths = "quay.csv", time_unit = "minutes" },
    { ships = "cyrillic.csv", berths = "quay.csv", encoding = "cp1251" },
    { ships = "book.xlsx", ships_sheet = "Two", berths_sheet = "Four" },
]
[arms.fcfs]
[arms.own-budget]
algorithm = "fcfs"
seconds = 2
"""


def reading():
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="cp1251")
    ships = pd.DataFrame({"ship": ["A", "B"], "arrival": [0, 1], "handling": [7, 8]})
    berths = pd.DataFrame({"berth": ["North", "South"], "opens": [0, 2]})
    with pd.ExcelWriter("book.xlsx") as book:
        sheets = {"One": ships[:1], "Two": ships, "Three": berths[:1], "Four": berths}
        for name, sheet in sheets.items():
            sheet.to_excel(book, sheet_name=name, index=False)
    Path("saved").mkdir()
    pbap.save_instance(pbap.generate(ships=5, berths=2), "saved/five.xlsx")
    Path("reading.toml").write_text(READING)
    pbap.run("reading.toml", storage="keys.db", workers=0)
    results = pbap.load_results("reading", storage="keys.db")
    return {
        "arms": table(results.arms),
        "instances": {
            name: [one.digest, one.ships[0].name] for name, one in results.instances.items()
        },
        "presets": {name: "[arms" in pbap.new(name) for name in PRESETS},
    }


def _trials(name, arm, **keys):
    study = {"name": name, "instances": "paper:1", "arms": {"sga": arm}} | keys
    pbap.run(study, storage="keys.db", workers=0)
    return table(pbap.export(name, "trials", storage="keys.db"))


def grids():
    arm = {
        "selection": ["rank", "tournament"],
        "tournament_size": {"low": 2, "high": 5, "step": 2},
        "crossover_rate": {"low": 0.1, "high": 0.7, "step": 0.3},
    }
    return {
        "defaults": _trials("defaults", {}),
        "grid": _trials("grid", arm, sampler="grid", seeds=1, evaluations=60),
    }


def proposals():
    """These are Optuna's, so they hold for one version of it."""
    arm = {
        "mutation": ["swap", "reinit"],
        "population": {"low": 4, "high": 64, "log": True},
        "crossover_rate": {"low": 0.1, "high": 1.0, "step": 0.1},
        "mutation_rate": {"low": 0.0, "high": 1.0},
        "fitness_scale": {"low": 10, "high": 1e5, "log": True},
    }
    keys = {"seeds": 1, "evaluations": 100, "seed": 3, "objective": "convergence"}
    return {
        sampler: _trials(sampler, arm, sampler=sampler, trials=trials, **keys)
        for sampler, trials in (("random", 4), ("qmc", 4), ("tpe", 22))
    }
