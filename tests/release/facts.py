"""Facts about a release as plain JSON, and what a later version has lost of them."""

import hashlib
import json
import math
import shutil
from pathlib import Path

HERE = Path(__file__).parent


def copy_inputs():
    shutil.copytree(HERE / "inputs", ".", dirs_exist_ok=True)


def plain(value):
    return json.loads(json.dumps(value, default=lambda other: other.tolist()))


def fingerprint(value):
    """Stands for a long value. It leaves out the last digits, which libraries may round apart."""
    rounded = json.loads(json.dumps(plain(value)), parse_float=lambda text: f"{float(text):.9g}")
    return hashlib.sha256(json.dumps(rounded).encode()).hexdigest()[:12]


def table(frame, varying=()):
    """A table's columns, and the values of all but the varying ones."""
    cells = json.loads(frame.to_json(orient="split", double_precision=15, date_format="iso"))
    values = {
        name: [row[place] for row in cells["data"]]
        for place, name in enumerate(cells["columns"])
        if name not in varying
    }
    short = {name: fingerprint(own) if len(own) > 40 else own for name, own in values.items()}
    return {"columns": cells["columns"], "rows": len(frame), "values": short}


def keys(value):
    """The keys of a JSON value at every depth."""
    if isinstance(value, list):
        return {"each": keys(value[0])} if value and isinstance(value[0], dict) else {}
    return {key: keys(own) for key, own in value.items()} if isinstance(value, dict) else {}


def losses(then, now, place=""):
    """Where `now` breaks with `then`. New keys, new columns and fewer requirements do not."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from losses(value, now[key], f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
    elif not _holds(then, now, place.rpartition("/")[2]):
        yield f"{place} was {then!r}, and is {now!r}"


def _holds(then, now, key=""):
    if isinstance(then, list) and isinstance(now, list):
        if key == "columns":
            return [name for name in now if name in then] == then
        if key == "required":
            return set(now) <= set(then)
        return len(then) == len(now) and all(map(_holds, then, now))
    if isinstance(then, dict) and isinstance(now, dict):
        return not any(losses(then, now))
    if isinstance(then, float) and isinstance(now, float):
        return math.isclose(then, now, rel_tol=1e-9, abs_tol=1e-12)
    return then == now
