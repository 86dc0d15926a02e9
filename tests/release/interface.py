"""The names that programs use: in Python, on the command line, in JSON and in the dashboard."""

import dataclasses
import inspect
import json
from functools import partial
from http.client import HTTPConnection
from importlib import import_module
from urllib.parse import urlsplit

import pandas as pd
import typer
from typer.testing import CliRunner

import pbap
from tests.release.facts import keys, table

# Users only receive these, so their constructors are free to change.
RETURNED = ("CheckedPlan", "Solution", "Status", "Estimate", "Results", "Dashboard")
RETURNED += ("Inspection", "Verification", "Ablation", "WhatIf", "Replay")
PORT = ("ships.csv", "--berths", "berths.csv")
ROUTES = (
    *("/", "/dashboard", "/dashboard/studies/{id}", "/favicon.ico", "/static/bundle.js"),
    *("/api/meta", "/api/studies", "/api/studies/{id}", "/api/studies/{id}?after=1"),
    *("/api/studies/{id}/param_importances", "/api/studies/{id}/plot/slice", "/csv/{id}"),
    *("/overview", "/overview/status.json"),
)
NEW_ROUTES = ("/overview/summaries.json", "/overview/arms.json", "/overview/report?study=finished")


def names():
    return {name: _describe(name, getattr(pbap, name)) for name in pbap.__all__}


def _describe(name, thing):
    if not inspect.isclass(thing):
        return _signature(thing) if callable(thing) else {}
    if issubclass(thing, Exception):
        bases = [base.__name__ for base in thing.__mro__]
        return {"bases": dict.fromkeys(bases, True)}
    members = {member: {} for member in dir(thing) if not member.startswith("_")}
    members |= {member: {} for member in ("__enter__", "__exit__") if hasattr(thing, member)}
    for member in members:
        if member[0] != "_" and inspect.isfunction(getattr(thing, member)):
            members[member] = _signature(getattr(thing, member))
    if dataclasses.is_dataclass(thing):
        members |= {f.name: {} for f in dataclasses.fields(thing) if not f.name.startswith("_")}
    return {"members": members} | ({} if name in RETURNED else _signature(thing))


def _signature(function):
    parameters, required = {}, []
    for place, (name, one) in enumerate(inspect.signature(function).parameters.items()):
        parameters[name] = facts = {}
        if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD, one.VAR_POSITIONAL):
            facts["position"] = place
        if one.kind in (one.KEYWORD_ONLY, one.POSITIONAL_OR_KEYWORD):
            facts["keyword"] = True
        if one.default is not one.empty:
            facts["default"] = repr(one.default)
        elif one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            required.append(name)
    return {"parameters": parameters, "required": required}


def _app():
    return import_module("pbap.cli.main").app


def command(*arguments, status=0):
    """What the command prints, run in this process."""
    done = CliRunner().invoke(_app(), arguments, catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.stdout


def commands():
    group = typer.main.get_command(_app())
    shown = {name: one for name, one in group.commands.items() if not one.hidden}
    return {name: _flags(one) for name, one in ({"pbap": group} | shown).items()}


def _flags(command):
    flags, required, position = {}, [], 0
    for one in command.params:
        if one.param_type_name == "argument":
            position += 1
            spellings, facts = [f"argument {position}"], {}
        else:
            spellings, facts = [*one.opts, *one.secondary_opts], {"switch": one.is_flag}
        if one.multiple:
            facts["repeats"] = True
        if one.default is not None and not one.required:
            facts["default"] = str(one.default)
        flags |= dict.fromkeys(spellings, facts)
        required += [max(spellings, key=len)] if one.required else []
    return {"flags": flags, "required": required}


def plan_outputs():
    short = ("--evaluations", "50", "--json")
    solved = command("solve", *PORT, *short, "-o", "plan.csv")
    plan = pd.read_csv("plan.csv")
    plan[["ship", "start"]].assign(berth="North").to_csv("clash.csv", index=False)
    improved = command("solve", *PORT, *short, "--start-from", "clash.csv")
    checked = command("check", "ships.csv", "clash.csv", *PORT[1:], "--json", status=1)
    return {
        "plan": table(plan),
        "solve": keys(json.loads(solved)),
        "solve from a plan": keys(json.loads(improved)),
        "check": keys(json.loads(checked)),
    }


def _get(server, path):
    connection = HTTPConnection(urlsplit(server.url).netloc, timeout=300)
    connection.request("GET", path)
    with connection.getresponse() as answer:
        return answer.status, answer.headers.get_content_type(), answer.read()


def answers(storage, routes):
    with pbap.dashboard(storage=storage, port=0) as server:
        return {route: _get(server, route)[:2] for route in routes}


def new_routes(storage):
    return answers(storage, NEW_ROUTES)


def routes(storage):
    with pbap.dashboard(storage=storage, port=0) as server:
        get = partial(_get, server)
        studies = json.loads(get("/api/studies")[2])["study_summaries"]
        ids = {study["study_name"]: study["study_id"] for study in studies}
        found = {"studies": dict.fromkeys(ids, True)}
        for route in ROUTES:
            status, kind, body = get(route.format(id=ids["unfinished/sga"]))
            assert status < 400, route
            content = json.loads(body) if "json" in kind else {}
            found[route] = keys(content) if type(content) is list else dict.fromkeys(content, True)
        detail = json.loads(get(f"/api/studies/{ids['finished/cga']}")[2])
        found["trials"] = [[t["number"], t["state"], t.get("values")] for t in detail["trials"]]
        return found
