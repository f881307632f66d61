"""Small files as planners and ERP systems have them, each sketched as text with its right outcome.

== the sketch's name
# Demand              begins a sheet; without any, the rows are a CSV file
Item|W1|W2            a row; "-" is an empty one
? The greater         the answer to the next question: the start of a choice, or a number
> A.demand=[40,60]    facts, as `facts_of` names them
~ was converted       a part of a note; "~! ..." of a warning, "~not ..." of none
! no demand           a part of the refusal
"""

import csv
import io
import re
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from tests.formats.samples import book, saved

FOLDER = Path(__file__).with_name("sketches")
SIGNS = {"?": "answers", ">": "facts", "~": "notes", "~!": "warnings", "~not": "untold", "!": "refusals"}


@dataclass
class Sketch:
    sheets: dict = field(default_factory=dict)
    answers: list = field(default_factory=list)
    facts: list = field(default_factory=list)
    notes: list = field(default_factory=list)
    warnings: list = field(default_factory=list)
    untold: list = field(default_factory=list)
    refusals: list = field(default_factory=list)

    def files(self):
        if None not in self.sheets:
            sheets = {title: [list(map(_typed, row)) for row in rows] for title, rows in self.sheets.items()}
            return [("plan.xlsx", saved(book(**sheets)))]
        text, rows = io.StringIO(), self.sheets[None]
        csv.writer(text, delimiter=";" if any("," in cell for row in rows for cell in row) else ",").writerows(rows)
        return [("export.csv", text.getvalue().encode())]


def _typed(text):
    if re.fullmatch(r"\d{4}-\d\d-\d\d( [\d:]{8})?", text):
        return datetime.fromisoformat(text)
    return float(text) if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", text) else text or None


def sketches():
    found = {}
    for path in sorted(FOLDER.glob("*.txt")):
        for line in filter(None, path.read_text(encoding="utf-8").splitlines()):
            sign, _, rest = line.partition(" ")
            if sign == "==":
                assert rest not in found
                sketch, title = found.setdefault(rest, Sketch()), None
            elif sign == "#":
                title = rest
            elif sign in SIGNS:
                getattr(sketch, SIGNS[sign]).extend(rest.split("; ") if sign == ">" else [rest])
            else:
                sketch.sheets.setdefault(title, []).append([] if line == "-" else line.split("|"))
    return found


def facts_of(instance):
    """By "A.demand", "A@M1.unit_time" on a resource, "A<B" for a component and "A>B" for a changeover's time.

    A field alone, such as "capacity", is that of the first record that has it.
    """
    document = instance.to_dict()
    items, resources = document["items"], document["resources"]
    facts = {"items": [item["name"] for item in items], "count": len(items), "periods": document["periods"]}
    facts["resources"] = len(resources)

    def take(name, record):
        for key, value in record.items():
            facts.setdefault(f"{name}.{key}", value)
            facts.setdefault(key, value)

    for resource in resources:
        take(resource["name"], resource)
        facts |= {f"{pair['from']}>{pair['to']}": pair.get("setup_time") for pair in resource.get("changeovers", ())}
    for item in items:
        name = item["name"]
        facts |= {f"{name}<{part}": quantity for part, quantity in item.get("components", {}).items()}
        for process in item.get("processes", [item]):
            take(name, item | process)
            for resource, use in process.get("uses", {resources[0]["name"]: process}).items():
                take(name, use)
                take(f"{name}@{resource}", {"unit_time": 1} | use)
    return facts
