"""A report as a file: HTML, CSV, LaTeX or JSON."""

import json
from collections.abc import Callable, Sequence
from functools import cache
from itertools import groupby
from pathlib import PurePath

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from lotcore._base.errors import Fault, InputError
from lotcore._base.figures import number, percent, plural
from lotcore._files.csv_text import csv_text
from lotcore._research.bench import curves
from lotcore._research.bench import report as wording
from lotcore._research.bench.design import Entry
from lotcore._research.bench.report import COLUMNS, PARTIAL_MEAN, PARTIAL_MEAN_NOTE, Line, Report
from lotcore._research.bench.scoring import Scored

SUFFIXES = (".html", ".csv", ".tex", ".json")
# A run in a report leads to its job, given the job's id.
Link = Callable[[str], str]

LATEX_ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **dict.fromkeys(map(chr, range(32)), " "),
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "*": "{*}",
    }
)


def suffix_of(path: PurePath) -> str:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(Fault(str(path), f"a report's name ends in one of {', '.join(SUFFIXES)}"))
    return path.suffix.lower()


def exported(report: Report, suffix: str, link: Link) -> str:
    if suffix == ".html":
        return _templates().get_template("file.html").render(report=report, body=html_body(report, link))
    if suffix == ".tex":
        return _latex(report)
    if suffix == ".json":
        return json.dumps(report.records(), allow_nan=False)
    return csv_text([Line._fields, *report.lines()])


def html_body(report: Report, link: Link, instances: Sequence[Entry] | None = None) -> Markup:
    """The report without a page around it. Its last table has the runs of `instances`, or of all."""
    shown = {entry.name: entry for entry in (report.design.instances if instances is None else instances)}
    cells: dict[str, dict[str, list[Scored]]] = {name: {} for name in shown}
    best_known: dict[str, float | None] = dict.fromkeys(shown)
    for run in report.runs:
        if (name := run.outcome.instance) in shown:
            cells[name].setdefault(run.outcome.configuration, []).append(run)
            best_known[name] = run.best_known
    template = _templates().get_template("report.html")
    return Markup(template.render(report=report, link=link, shown=shown, cells=cells, best_known=best_known))


def stylesheet() -> str:
    return _templates().get_template("report.css").render()


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"curves": curves, "wording": wording}
    templates.filters |= {"number": number, "percent": percent, "plural": plural}
    return templates


def _latex(report: Report) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(cell.translate(LATEX_ESCAPES) for cell in cells) + r" \\"

    headings = (r"\shortstack[r]{" + r"\\".join(column.rsplit(" ", 1)) + "}" for column in COLUMNS)
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{tabular}{ll" + "r" * len(COLUMNS) + "}",
        r"\toprule",
        " & ".join(("instances", "method", *headings)) + r" \\",
    ]
    blocks = [list(rows) for _, rows in groupby(report.by_group, key=lambda row: row.group)]
    for rows in (*blocks, report.overall):
        lines += [r"\midrule", *(line((row.group, row.configuration, *row.cells())) for row in rows)]
    lines.append(r"\bottomrule")
    notes = [f"Wins, ties and losses are against {report.baseline}; p is of Wilcoxon's signed-rank test."]
    if any(row.tally.no_plan for row in report.overall):
        notes.append(f"{PARTIAL_MEAN} {PARTIAL_MEAN_NOTE}")
    if report.errors:
        notes.append(f"Errors: {plural(len(report.errors), 'run')} at odds with a reference or another run.")
    for text in (*notes, *report.warnings()):
        lines.append(rf"\multicolumn{{{len(COLUMNS) + 2}}}{{l}}{{\footnotesize {text.translate(LATEX_ESCAPES)}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])
