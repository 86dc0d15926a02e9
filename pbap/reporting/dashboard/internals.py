"""All that pbap assumes about Optuna Dashboard beyond its public `wsgi` function.

Its routes, JSON keys and script are not documented, so pyproject.toml limits the version, and
tests/reporting/test_dashboard_internals.py checks each against the installed one.
dashboards/optuna.js and optuna.css know its markup, and are tested in a browser.
"""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.study._frozen import FrozenStudy
from optuna.trial import FrozenTrial

from pbap.errors import PbapError

BUNDLE = "/static/bundle.js"  # the script of its pages

# Each is a pattern in BUNDLE and its replacement. dashboards/optuna.js sets `pbapRoot`.
_BUNDLE_CHANGES = (
    # Links and requests stay under a proxy's path prefix.
    (r'url_prefix:"/dashboard"', 'url_prefix:decodeURIComponent(pbapRoot)+"/dashboard"'),
    (r"`\$\{this\.baseURL\}/api/", "`${pbapRoot}/api/"),
    (r"`/csv/", "`${pbapRoot}/csv/"),
    # The server draws every chart that it can. The script's own contour and rank charts put
    # values on the wrong settings after a trial without a value, and leave out settings of 0.
    (r'=>[\w$]+\("plotBackendRendering",!1\)', "=>[!0,()=>{}]"),
    # An open page asks again for the trials from the first that can change, as a failed one can.
    (r'(findIndex\([\w$]+=>\["Running","Waiting")', r'\1,"Fail"'),
)


def study_id(study: FrozenStudy) -> int:
    """Returns the id in the dashboard's routes. The public way costs a query for each study."""
    return study._study_id


def objective_names(study: FrozenStudy) -> list[str]:
    """Returns the names that `Study.set_metric_names` has stored, or else numbered ones."""
    numbered = [f"Objective {number}" for number in range(len(study.directions))]
    return list(study.system_attrs.get("study:metric_names") or numbered)


def with_constraints(trial: FrozenTrial) -> FrozenTrial:
    """Returns the trial with Optuna's older list of constraints, which the dashboard reads."""
    if trial.constraints:
        trial.system_attrs.setdefault("constraints", list(trial.constraints.values()))
    return trial


def with_additions(page: str, root: str) -> str:
    """Returns the dashboard's page with pbap's scripts and styles. `root` leads to the root."""
    added = (
        '<link rel="icon" href="data:,">'
        f'<script defer src="{root}overview/optuna.js"></script>'
        f'<link rel="stylesheet" href="{root}overview/optuna.css">'
    )
    page = page.replace(f'"{BUNDLE}"', f'"{root}overview/bundle.js"')
    return page.replace("<head>", f"<head>{added}", 1)


def mended_bundle(script: str) -> str:
    """Returns the dashboard's script with pbap's changes, and refuses one that it does not know."""
    for pattern, replacement in _BUNDLE_CHANGES:
        script, changes = re.subn(pattern, replacement, script)
        if not changes:
            raise PbapError(
                "pbap does not know this version of Optuna Dashboard."
                " Install optuna-dashboard==0.21.0."
            )
    return script


def without_attributes(answer: str) -> str:
    """Returns the list of studies without attributes, which a page would prefer to pbap's."""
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
    """Adds to a study's details. The public `save_note` and its like would write to storage."""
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
    """Returns the importance route's answer, from the parameters' shares for each objective."""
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
