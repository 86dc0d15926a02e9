"""A storage with users' code of each kind, half done, and what a user's function is given."""

import gzip
import json
import runpy
from pathlib import Path

import pbap
from pbap import Berth, Instance, Ship
from tests.release.added_in_0_2 import BUSY, ORDER
from tests.release.facts import table

FILE = "own_code.db.gz"
KINDS = ("function", "operators", "command")
LISTING = """
import json
from pathlib import Path

import pbap

@pbap.tunable(models=["berths", "quay"])
def solve(problem, seed, budget):
    given = {{"problem": dir(problem), "budget": dir(budget)}}
    Path({path!r}).write_text(json.dumps(given))
    return pbap.decode(problem, problem.arrival.argsort())
"""


def _run_script(storage, trials):
    return runpy.run_path("script.py", run_name="__main__")["run"](storage, trials)


def write_studies(storage):
    """Each has done the first of two trials."""
    _run_script(storage, trials=1)
    tiny = Instance("tiny", (Ship("A", 0, 4), Ship("B", 1, 2, weight=3)), (Berth("North"),))
    operators = {"algorithm": "cga", "mutation": "operators.py:rotate", "population": [6, 8]}
    program = {"command": ["python3", "one_berth.py", "{instance}", "{step}"], "step": [9, 11]}
    studies = {"operators": (BUSY, ORDER | operators), "command": (tiny, program)}
    for name, (instance, arm) in studies.items():
        study = {"name": name, "instances": [instance], "seeds": 2, "evaluations": 300}
        pbap.run(study | {"arms": {"mine": arm}}, storage=storage, trials=1, workers=0)


def unpack(release, path):
    Path(path).write_bytes(gzip.decompress((release / FILE).read_bytes()))
    return path


def _runs(name, storage):
    assert not pbap.verify(name, storage=storage).mismatches
    return table(pbap.export(name, storage=storage), varying=("seconds",))


def resumed(name, storage):
    status = pbap.resume(name, storage=storage, trials=2, workers=0)
    assert status.finished, list(pbap.export(name, "failures", storage=storage)["error"])
    return _runs(name, storage)


def script_continued(storage):
    """The same script must not count as an edited one."""
    assert _run_script(storage, trials=2).finished
    return _runs("function", storage)


def arguments():
    path = Path("given.json").absolute()
    Path("listing.py").write_text(LISTING.format(path=str(path)))
    found = {}
    for model, instance in {"berths": "paper:1", "quay": "every_rule.json"}.items():
        pbap.solve(instance, algorithm="listing.py:solve")
        found[model] = {
            argument: {name: True for name in names if not name.startswith("_")}
            for argument, names in json.loads(path.read_text()).items()
        }
    return found
