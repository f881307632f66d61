"""Flags for the options of a solve, drawn from the records that define them."""

import typing
from collections.abc import Iterator
from typing import Any

import click
from pydantic.fields import FieldInfo

from lotcore._base.errors import Fault, InputError
from lotcore._base.figures import value_of
from lotcore._solver.catalogue import METHODS, read_options
from lotcore._solver.options import CommonOptions

METAVARS = {"method": "NAME", "time_limit": "SECONDS", "work_limit": "UNITS", "gap": "SHARE"}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


class OptionFlag(click.Option):
    """A flag for one option. `fields` has its definition in each method that has it, or under "" if all do."""

    def __init__(self, name: str, fields: dict[str, FieldInfo]) -> None:
        self.is_common = "" in fields
        parts = [part for field in fields.values() for part in _parts(field.annotation)]
        self._is_list = list in parts
        if bool in parts:
            super().__init__([f"{flag_of(name)}/{flag_of('no_' + name)}"], default=None, help=_help(fields))
        else:
            super().__init__([flag_of(name)], metavar=METAVARS.get(name) or _metavar(parts), help=_help(fields))

    def option_value(self, given: str | bool) -> Any:
        if isinstance(given, bool):
            return given
        return [value_of(word) for word in given.split(",")] if self._is_list else value_of(given)


class SolvingCommand(click.Command):
    """A command with a flag for every option of a solve. Its function gets those that were given as `options`."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        taken = {flag for parameter in self.params for flag in (*parameter.opts, flag_of(parameter.name or ""))}
        flags = [OptionFlag(name, fields) for name, fields in _definitions().items() if flag_of(name) not in taken]
        self.params = [*flags, *self.params]

    def invoke(self, ctx: click.Context) -> Any:
        flags = {flag.name: flag for flag in self.params if isinstance(flag, OptionFlag) and flag.name}
        given = {name: ctx.params.pop(name) for name in flags}
        options = {name: flags[name].option_value(value) for name, value in given.items() if value is not None}
        self.check_options(options)
        ctx.params["options"] = options
        return super().invoke(ctx)

    def check_options(self, options: dict[str, Any]) -> None:
        try:
            read_options(options)
        except InputError as error:
            raise InputError(*(Fault(flag_of(place), cause) for place, cause in error.faults)) from None

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        general: list[tuple[str, str]] = []
        special: list[tuple[str, str]] = []
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                (special if isinstance(parameter, OptionFlag) and not parameter.is_common else general).append(record)
        methods = [(method.name, method.summary) for method in METHODS.values()]
        for title, rows in (("Options", general), ("Methods", methods), ("Options of some methods", special)):
            with formatter.section(title):
                formatter.write_dl(rows)


def _definitions() -> dict[str, dict[str, FieldInfo]]:
    definitions = {name: {"": field} for name, field in CommonOptions.model_fields.items()}
    for method in METHODS.values():
        for name, field in method.parameters.model_fields.items():
            definitions.setdefault(name, {})[method.name] = field
    return definitions


def _parts(annotation: Any) -> Iterator[Any]:
    """The types and literal values that an annotation is made of."""
    yield typing.get_origin(annotation) or annotation
    for argument in typing.get_args(annotation):
        yield from _parts(argument)


def _metavar(parts: list[Any]) -> str:
    words = dict.fromkeys(part for part in parts if isinstance(part, str))
    kinds = [*words, *(["NUMBER"] if float in parts else ["N"] if int in parts else [])]
    return ("|".join(kinds) or "TEXT") + (",..." if list in parts else "")


def _help(fields: dict[str, FieldInfo]) -> str:
    """Methods that mean the same by an option share a sentence."""
    meanings: dict[str, dict[str, FieldInfo]] = {}
    for method, field in fields.items():
        meanings.setdefault(" ".join((field.description or "").split()), {})[method] = field
    return " ".join(
        (f"[{', '.join(alike)}] " if any(alike) else "") + meaning + _defaults(alike)
        for meaning, alike in meanings.items()
    )


def _defaults(fields: dict[str, FieldInfo]) -> str:
    owners: dict[str, list[str]] = {}
    for method, field in fields.items():
        if field.default is not None and field.default is not False and not field.default_factory:
            owners.setdefault(str(field.default), []).append(method)
    parts = [value + (f" for {', '.join(own)}" if len(own) < len(fields) else "") for value, own in owners.items()]
    return f" Default: {'; '.join(parts)}." if parts else ""
