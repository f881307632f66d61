"""Rewrites the parts of the manual that come from the code. A test fails while one is out of date."""

import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lotcore
from lotcore._problem.instance import Feature
from lotcore._solver.catalogue import METHODS
from lotcore._solver.methods.published.parameters import HONOURED

ROOT = Path(__file__).parents[1]
# The other attributes of these serve the solver, or are the fields of a document that has its own page.
ONLY_MEMBERS = {"Instance": ("from_dict", "to_dict")}
CODE_BLOCK = re.compile(r"^```python\n(.*?)\n```$", re.DOTALL | re.MULTILINE)


def python_reference() -> str:
    names = sorted(lotcore.__all__, key=lambda name: (inspect.isclass(getattr(lotcore, name)), name))
    return "\n\n".join(part for name in names for part in _described(name, getattr(lotcore, name)))


def _described(name: str, value: Any) -> Iterator[str]:
    yield f"### `{name}`"
    if not inspect.isclass(value) or name == "Client":
        yield f"```text\nlotcore.{name}{_signature(value)}\n```"
    yield inspect.getdoc(value) or ""
    if inspect.isclass(value) and (rows := list(_members(name, value))):
        yield _table(["Member", "Does"], rows)


def _members(name: str, owner: type) -> Iterator[list[str]]:
    for member, value in vars(owner).items():
        if member.startswith(("_", "model_")) or member not in ONLY_MEMBERS.get(name, [member]):
            continue
        if isinstance(value, property | classmethod) or inspect.isfunction(value):
            call = "" if isinstance(value, property) else _signature(getattr(owner, member))
            yield [f"`{member}{call}`", " ".join((inspect.getdoc(value) or "").split())]


def _signature(function: Any) -> str:
    """Without annotations, which name private modules."""
    parameters = [
        parameter.replace(annotation=parameter.empty, default=_shown(parameter.default))
        for name, parameter in inspect.signature(function).parameters.items()
        if name != "self"
    ]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "...")


def _shown(default: Any) -> Any:
    return ... if inspect.isfunction(default) else default


def methods_against_features() -> str:
    """Methods that honour the same features share a column, and features that the same methods honour a row."""
    honoured = {f"`{name}`": method.honours for name, method in METHODS.items()}
    honoured |= {f"`lagrangian --variant {name}`": each for name, each in HONOURED.items() if name not in METHODS}
    columns: dict[frozenset[Feature], list[str]] = {}
    for name, features in sorted(honoured.items(), key=lambda method: -len(method[1])):
        columns.setdefault(frozenset(features), []).append(name)
    rows: dict[tuple[bool, ...], list[str]] = {}
    for feature in Feature:
        rows.setdefault(tuple(feature in features for features in columns), []).append(feature)
    ranked = sorted(rows.items(), key=lambda row: -sum(row[0]))
    return _table(
        ["Feature", *(", ".join(names) for names in columns.values())],
        [[", ".join(features).capitalize(), *("yes" if mark else "" for mark in marks)] for marks, features in ranked],
    )


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, ["---"] * len(header), *rows])


def notebook_of(page: str) -> str:
    """A cell for each block of Python, and one for the text between. The notebook draws its own pictures."""
    page = re.sub(r"^!\[.*\n", "", page, flags=re.MULTILINE)
    page = re.sub(
        r"\]\((?!\w+:)\.\./(?:\.\./)?", lambda link: "](../" if link[0].count("..") > 1 else "](../docs/", page
    )
    cells = [
        {"id": f"cell-{place}", "metadata": {}, "source": text.strip().splitlines(keepends=True)}
        | ({"cell_type": "code", "execution_count": None, "outputs": []} if place % 2 else {"cell_type": "markdown"})
        for place, text in enumerate(CODE_BLOCK.split(page))
        if text.strip()
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return json.dumps(
        {"nbformat": 4, "nbformat_minor": 5, "metadata": {"kernelspec": kernel}, "cells": cells}, indent=1
    )


def _with_part(path: Path, name: str, text: str) -> str:
    before, start, rest = path.read_text().partition(f"<!-- {name}, by `make reference` -->\n")
    return f"{before}{start}{text}\n{rest[rest.index('<!-- end -->') :]}"


def generated_files() -> dict[Path, str]:
    python, methods = ROOT / "docs/python.md", ROOT / "docs/methods.md"
    return {
        python: _with_part(python, "From the docstrings", python_reference()),
        methods: _with_part(methods, "From the allow-lists", methods_against_features()),
        ROOT / "examples/from_pandas.ipynb": notebook_of((ROOT / "docs/tutorials/engineer.md").read_text()) + "\n",
    }


if __name__ == "__main__":
    for path, content in generated_files().items():
        path.write_text(content)
