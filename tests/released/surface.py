"""Describes what programs and stored data rely on, as a flat table of promises.

`python -m tests.released.surface > tests/released/COMMIT/surface.json` records a release.
"""

import dataclasses
import inspect
import json

import click

import lotcore
from lotcore._cli import cli
from lotcore_web.openapi import document
from lotcore_worker.settings import Settings

EMPTY = inspect.Parameter.empty
# What the documentation promises of a class whose other attributes serve the solver.
DOCUMENTED_ONLY = {"Instance": ("name", "periods", "features", "from_dict", "to_dict")}
FLAG_FACTS = ("nargs", "multiple", "is_flag", "required", "envvar")


def surface():
    promises = {}
    for name in lotcore.__all__:
        promises |= python_name(name, getattr(lotcore, name))
    promises |= command("lotcore", cli)
    api = document()
    for path, verbs in api["paths"].items():
        for verb in verbs.keys() - {"parameters"}:
            promises |= route(f"route {verb.upper()} {path}", verbs[verb])
    for name, schema in api["components"]["schemas"].items():
        promises |= record(f"record {name}", schema)
    for name, field in Settings.model_fields.items():
        promises[f"setting LOTCORE_{name.upper()}"] = "required" if field.is_required() else repr(field.default)
    return dict(sorted(promises.items()))


def python_name(name, value):
    if not inspect.isclass(value):
        return function(name, value)
    bases = (base.__name__ for base in value.__mro__ if issubclass(base, Exception))
    promises = {f"python {name} is a {base}": True for base in bases}
    own = [base for base in value.__mro__ if base.__module__.startswith("lotcore")]
    members = {member for base in own for member in (*vars(base), *inspect.get_annotations(base))}
    public = [member for member in members if not member.startswith(("_", "model_"))]
    for member in DOCUMENTED_ONLY.get(name, public):
        found = getattr(value, member, None)
        if callable(found):
            promises |= function(f"{name}.{member}", found)
        elif member in members:
            promises[f"python {name}.{member}"] = "attribute"
    if name == "Client" or (dataclasses.is_dataclass(value) and name not in DOCUMENTED_ONLY):
        promises |= function(name, value)
    return promises


def function(name, value):
    promises = {f"python {name}": "callable"}
    for place, (argument, parameter) in enumerate(inspect.signature(value).parameters.items()):
        position = f" at {place}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        is_required = parameter.default is EMPTY and "VAR" not in parameter.kind.name
        default = "required" if is_required else "any" if parameter.default is EMPTY else plain(parameter.default)
        promises[f"python {name}({argument})"] = default + position
    return promises


def plain(default):
    return "a function" if callable(default) else repr(default)


def command(path, found):
    promises, context = {f"command {path}": True}, click.Context(found)
    for parameter in found.params:
        facts = {fact: getattr(parameter, fact, None) for fact in FLAG_FACTS}
        for flag in (*parameter.opts, *parameter.secondary_opts):
            promises[f"command {path} {flag}"] = " ".join(f"{fact}={value}" for fact, value in facts.items() if value)
            promises |= {f"command {path} {flag} {choice}": True for choice in getattr(parameter.type, "choices", ())}
    for name in found.list_commands(context) if isinstance(found, click.Group) else ():
        promises |= command(f"{path} {name}", found.get_command(context, name))
    return promises


def route(name, operation):
    promises = {f"{name} answers {status}": True for status in operation["responses"]}
    for parameter in operation.get("parameters", ()):
        promises[f"{name} takes {parameter['name']}"] = "required" if parameter.get("required") else "optional"
    return promises


def record(name, schema):
    promises = {}
    for field, facts in schema.get("properties", {}).items():
        is_required = field in schema.get("required", ())
        promises[f"{name}.{field}"] = "required" if is_required else f"default {facts.get('default')!r}"
        for arm in facts.get("anyOf", [facts]):
            promises |= {f"{name}.{field} may be {choice}": True for choice in arm.get("enum", ())}
    return promises


if __name__ == "__main__":
    print(json.dumps(surface(), indent=0))
