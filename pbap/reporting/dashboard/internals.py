"""All that pbap assumes about Optuna Dashboard beyond its public `wsgi` function.

These routes and JSON keys are not documented, so pyproject.toml limits the version, and
tests/reporting/test_dashboard_internals.py checks each against the installed one.
dashboards/optuna.js and optuna.css know its markup, and are tested in a browser.
"""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import parse_qs

from optuna.distributions import BaseDistribution
from optuna.study._frozen import FrozenStudy
from optuna.trial import FrozenTrial

STATIC = ("/static/", "/favicon")
PAGE = re.compile(r"/dashboard(/.*)?")
LIST = re.compile(r"/api/studies/*")
DETAIL = re.compile(r"/api/studies/([0-9]{1,18})/*")
IMPORTANCE = re.compile(r"/api/studies/([0-9]{1,18})/param_importances/*")
CSV = re.compile(r"/csv/([0-9]{1,18})/*")


def study_id(study: FrozenStudy) -> int:
    """The id in the dashboard's routes. The public way costs a query for each study."""
    return study._study_id


def asks_for_all_trials(query: str) -> bool:
    """False for a page that is open already, and asks only for the trials after its last."""
    return parse_qs(query).get("after", ["0"]) == ["0"]


def with_constraints(trial: FrozenTrial) -> FrozenTrial:
    """The dashboard greys out an infeasible trial only if it finds Optuna's older list."""
    if trial.constraints:
        trial.system_attrs.setdefault("constraints", list(trial.constraints.values()))
    return trial


def with_additions(page: str) -> str:
    """An answer of `PAGE`, with pbap's script before Optuna's own, and pbap's styles."""
    added = (
        '<script defer src="/overview/optuna.js"></script>'
        '<link rel="stylesheet" href="/overview/optuna.css">'
    )
    return page.replace("<head>", f"<head>{added}", 1)


def without_attributes(answer: str) -> str:
    """An answer of `LIST` for a page, which would show its attributes in place of `DETAIL`'s."""
    listed = json.loads(answer)
    for study in listed["study_summaries"]:
        study["user_attrs"] = None
    return json.dumps(listed)


def add_to_detail(
    detail: dict[str, Any],
    *,
    note: str,
    attributes: Mapping[str, str],
    hidden_attribute: str,
    figures: Mapping[str, str],
) -> None:
    """Adds to an answer of `DETAIL`. The public `save_note` and its like would write to storage."""
    detail["note"] = {"version": 1, "body": note}
    detail["user_attrs"] = [
        *({"key": key, "value": value} for key, value in attributes.items()),
        *(entry for entry in detail["user_attrs"] if entry["key"] != hidden_attribute),
    ]
    detail["plotly_graph_objects"] += [
        {"id": f"pbap-{key}", "graph_object": figure} for key, figure in figures.items()
    ]


def importance_answer(
    shares: Sequence[Mapping[str, float]], space: Mapping[str, BaseDistribution]
) -> dict[str, Any]:
    """An answer of `IMPORTANCE`, from the parameters' shares for each objective."""
    kinds = {name: type(distribution).__name__ for name, distribution in space.items()}
    return {
        "param_importances": [
            [
                {"name": name, "importance": share, "distribution": kinds.get(name, "")}
                for name, share in own.items()
            ]
            for own in shares
        ],
        "unrated_params": [name for name in space if name not in shares[0]],
    }
