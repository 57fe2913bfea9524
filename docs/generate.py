"""Fill in the parts of the manual that come from the code. `make docs` runs this, and a test checks it."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from pathlib import Path

import pandera.pandas as pa
from cyclopts import App

from pvassay import template
from pvassay.cli.app import app
from pvassay.schemas import records
from pvassay.schemas.inputs import INPUTS, REJECTS
from pvassay.schemas.results import BY_BRANCH
from pvassay.schemas.table import FLAG, INTEGER, NUMBER, NUMBERS, TEXT, TIME
from pvassay.validation.markdown import markdown_table, replace_part

DOCS = Path(__file__).parent
PUBLIC_MODULES = (
    "",
    ".readers",
    ".panel",
    ".fusion",
    ".iv",
    ".cells",
    ".plan",
    ".settings",
    ".example",
    ".flows",
    ".errors",
    ".notes",
)

_TYPES = {TEXT: "text", NUMBER: "number", INTEGER: "integer", FLAG: "flag", TIME: "time", NUMBERS: "numbers"}
_BRANCHES = {"panel": "Panel", "fusion": "Lots", "iv": "I-V curves", "cells": "Cells"}


def commands(parent: App = app, path: str = "pvassay") -> Iterator[str]:
    for name in (name for name in parent if not name.startswith("-")):
        command = parent[name]
        if command.default_command is None:
            yield from commands(command, f"{path} {name}")
            continue
        arguments = [a for a in command.assemble_argument_collection(parse_docstring=True) if a.show]
        places = [a.names[0] for a in arguments if not a.names[0].startswith("-")]
        rows = []
        for argument in arguments:
            default, choices = argument.field_info.default, argument.get_choices()
            meaning = [argument.parameter.help or ""]
            if choices:
                meaning.append(f"One of {', '.join(f'`{choice}`' for choice in choices)}.")
            if argument.required and argument.names[0] not in places:
                meaning.append("Required.")
            elif isinstance(default, str | int | float | Path) and default is not False:
                meaning.append(f"Default: `{default}`.")
            rows.append([", ".join(f"`{name}`" for name in argument.names), _cell(" ".join(meaning))])
        yield f"### {' '.join([path, name, *places])}"
        yield (inspect.getdoc(command.default_command) or "").partition("\nParameters\n")[0].strip()
        yield markdown_table(["Argument", "Meaning"], rows)


def settings() -> Iterator[str]:
    for name, section in template.sections().items():
        rows = []
        for key, field in section.model_fields.items():
            value, is_default = template.shown_value(field)
            rows.append(
                [f"`{key}`", f"{'' if is_default else 'none; e.g. '}`{value}`", _cell(field.description)]
            )
        yield from (
            f"### [{name}]",
            section.__doc__ or "",
            markdown_table(["Key", "Default", "Meaning"], rows),
        )


def inputs() -> Iterator[str]:
    for kind, schema in INPUTS.items():
        rows = [
            [
                f"`{name}`" + (", required" if column.required else ""),
                *_described(column),
                _cell(", ".join(column.metadata["aliases"])),
            ]
            for name, column in schema.columns.items()
        ]
        yield from (f"### inbox/{kind}", schema.description)
        yield markdown_table(["Column", "Type", "Meaning", "Also read as"], rows)


def results() -> Iterator[str]:
    groups = {_BRANCHES[branch]: schemas for branch, schemas in BY_BRANCH.items()}
    for title, schemas in (groups | {"Records": (REJECTS, *records.TABLES)}).items():
        yield f"## {title}"
        for schema in schemas:
            rows = [[f"`{name}`", *_described(column)] for name, column in schema.columns.items()]
            yield from (f"### {schema.name}", schema.description)
            yield markdown_table(["Column", "Type", "Meaning"], rows)


def api() -> Iterator[str]:
    for module in (import_module(f"pvassay{name}") for name in PUBLIC_MODULES):
        members = {name: getattr(module, name) for name in module.__all__}
        rows = [
            [f"`{name}`", _cell((inspect.getdoc(getattr(member, "fn", member)) or "").partition("\n\n")[0])]
            for name, member in members.items()
            if callable(member)
        ]
        yield from (f"### {module.__name__}", markdown_table(["Name", "Does"], rows))


def _described(column: pa.Column) -> list[str]:
    kind, unit = _TYPES[column.metadata["dtype"]], column.metadata["unit"]
    return [f"{kind}, {unit}" if unit else kind, _cell(column.description)]


def _cell(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", r"\|")


PARTS: dict[str, Callable[[], Iterable[str]]] = {
    "api.md": api,
    "commands.md": commands,
    "input-files.md": inputs,
    "study-toml.md": settings,
    "tables.md": results,
}


def renewed(page: str) -> str:
    part = PARTS[page]
    return replace_part((DOCS / page).read_text(encoding="utf-8"), part.__name__, "\n\n".join(part()))


if __name__ == "__main__":
    for page in PARTS:
        (DOCS / page).write_text(renewed(page), encoding="utf-8")
