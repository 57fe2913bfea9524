"""A new study's folders and its study.toml, whose comments are the settings' own descriptions."""

import json
import textwrap
from pathlib import Path
from typing import Any

from pydantic.fields import FieldInfo

from pvassay.errors import SettingsError
from pvassay.settings.section import Section
from pvassay.study import KINDS, Settings, Study

_HEAD = """\
# A pvassay study. Every setting is optional: to change one, remove the # before it.
# A line shows the default or, where it ends in "example", a value that you might give.
"""


def init(folder: str | Path) -> Study:
    """Make an empty study: the inbox's folders and a commented study.toml. Raises SettingsError."""
    path = Path(folder) / "study.toml"
    if path.exists():
        raise SettingsError(f"{path} exists already, and was left as it is.")
    for kind in KINDS:
        (Path(folder) / "inbox" / kind).mkdir(parents=True, exist_ok=True)
    path.write_text(commented_settings(), encoding="utf-8")
    return Study.open(folder)


def commented_settings() -> str:
    lines = [_HEAD]
    for name, section in sections().items():
        lines += [f"[{name}]", *_comment(section.__doc__)]
        for key, field in section.model_fields.items():
            value, is_default = shown_value(field)
            lines += [
                "",
                *_comment(field.description),
                f"# {key} = {value}{'' if is_default else '  # example'}",
            ]
        lines += ["", ""]
    columns = Settings.model_fields["columns"]
    return "\n".join(
        [*lines, "[columns]", *_comment(columns.description), '# pmp = "Leistung"  # example', ""]
    )


def sections() -> dict[str, type[Section]]:
    kinds = {name: field.annotation for name, field in Settings.model_fields.items()}
    return {
        name: kind for name, kind in kinds.items() if isinstance(kind, type) and issubclass(kind, Section)
    }


def shown_value(field: FieldInfo) -> tuple[str, bool]:
    """A setting's default in TOML or, if it has none to show, its example; and which of them it is."""
    default = field.get_default(call_default_factory=True)
    if field.examples and default in (None, (), {}):
        return _toml(field.examples[0]), False
    return _toml(default), True


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def _comment(text: str | None) -> list[str]:
    return textwrap.wrap(text or "", 100, initial_indent="## ", subsequent_indent="## ")
