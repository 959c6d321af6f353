"""A network from a few lines of text.

1 exponential:2 | A 08:00, B 08:10 | A 08:15, B 08:25     a line, its law, and its trips
walk B C 5                                                 one way, in minutes
"""

import json
from pathlib import Path

import jsonschema

import surefoot
from surefoot_resources import FOLDER

_FIELDS = {"none": (), "exponential": ("mean",), "uniform": ("low", "high")}


def law(text):
    kind, _, values = text.partition(":")
    numbers = [float(value) for value in values.split(",") if value]
    if kind == "empirical":
        return {"kind": kind, "minutes": numbers}
    return {"kind": kind, **dict(zip(_FIELDS.get(kind, ("mean", "sd")), numbers, strict=True))}


def sketch_file(text, **settings):
    lines, walks, stops = [], [], []
    for row in filter(None, map(str.strip, text.splitlines())):
        head, *trips = (part.split() if n == 0 else part for n, part in enumerate(row.split("|")))
        if head[0] == "walk":
            walks.append({"from": head[1], "to": head[2], "minutes": float(head[3])})
            stops += head[1:3]
            continue
        patterns = {}
        for number, trip in enumerate(trips, 1):
            names, times = zip(*(call.split() for call in trip.split(",")), strict=True)
            patterns.setdefault(names, []).append({"id": f"{head[0]}.{number}", "times": times})
            stops += names
        entries = [{"stops": names, "trips": own} for names, own in patterns.items()]
        lines.append({"id": head[0], "delay": law([*head, "none"][1]), "patterns": entries})
    places = [{"id": name, "x": x, "y": x % 2} for x, name in enumerate(dict.fromkeys(stops))]
    header = {"format": "surefoot-network", "version": 1}
    return json.loads(
        json.dumps({**header, "stops": places, "lines": lines, "walks": walks, **settings})
    )


def write(file, folder, name="network.json"):
    path = Path(folder) / name
    path.write_text(json.dumps(file), encoding="utf-8")
    return path


def sketch(folder, text, **settings):
    return surefoot.load(write(sketch_file(text, **settings), folder))


def at(text):
    hours, minutes, *seconds = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + sum(seconds)


def published_schema(name):
    return json.loads((FOLDER / "schemas" / f"{name}.schema.json").read_text(encoding="utf-8"))


def assert_valid_plan(plan):
    """Stricter than the published schema: every key must be described there."""

    def closed(node):
        if isinstance(node, list):
            return [closed(each) for each in node]
        if not isinstance(node, dict):
            return node
        more = {"additionalProperties": False} if "required" in node else {}
        return {key: closed(value) for key, value in node.items()} | more

    plain = json.loads(json.dumps(plan, allow_nan=False))
    jsonschema.Draft202012Validator(closed(published_schema("plan"))).validate(plain)
