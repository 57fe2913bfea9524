"""A study: its settings from study.toml, and its paths."""

import tomllib
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Self

from pydantic import Field, ValidationError, field_validator

from pvassay.errors import SettingsError
from pvassay.settings.cells import CellsSettings
from pvassay.settings.fusion import FusionSettings
from pvassay.settings.iv import IVSettings
from pvassay.settings.operations import ExecutionSettings, ScheduleSettings
from pvassay.settings.panel import PanelSettings, StrataSettings
from pvassay.settings.reading import ReadingSettings
from pvassay.settings.section import Section, explain

KINDS = ("sites", "survey", "panel", "flash", "lab", "iv", "cells")


class StudySettings(Section):
    """The study as a whole."""

    name: str | None = Field(
        None, description="The report's title. Default: the folder's name.", examples=["Five sites"]
    )
    alpha: float = Field(0.05, gt=0, lt=1, description="Tests' error rate; intervals cover 1 − alpha.")
    planned_campaigns: int | None = Field(
        None,
        ge=1,
        description="The years that the Šidák correction allows for. Default: those observed, "
        "so that each new year changes old verdicts.",
        examples=[8],
    )


class Settings(Section):
    """All of study.toml."""

    study: StudySettings = Field(default_factory=StudySettings.of)
    strata: StrataSettings = Field(default_factory=StrataSettings.of)
    panel: PanelSettings = Field(default_factory=PanelSettings.of)
    fusion: FusionSettings = Field(default_factory=FusionSettings.of)
    iv: IVSettings = Field(default_factory=IVSettings.of)
    cells: CellsSettings = Field(default_factory=CellsSettings.of)
    reading: ReadingSettings = Field(default_factory=ReadingSettings.of)
    columns: dict[str, str | dict[str, str]] = Field(
        default_factory=dict,
        description="Our column = your header, for all files, or for one kind under [columns.flash].",
        examples=[{"pmp": "Leistung"}],
    )
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings.of)
    execution: ExecutionSettings = Field(default_factory=ExecutionSettings.of)

    @field_validator("columns")
    @classmethod
    def _tables_name_kinds(cls, columns: dict[str, str | dict[str, str]]) -> dict[str, str | dict[str, str]]:
        for name, theirs in columns.items():
            if isinstance(theirs, dict) and name not in KINDS:
                nearest = get_close_matches(name, KINDS, n=1, cutoff=0)[0]
                raise ValueError(f"{name!r} is no kind of file; did you mean {nearest!r}?")
        return columns

    def columns_for(self, kind: str) -> dict[str, str]:
        """The header overrides that apply to one inbox kind."""
        shared = {ours: theirs for ours, theirs in self.columns.items() if isinstance(theirs, str)}
        own = self.columns.get(kind)
        return shared | own if isinstance(own, dict) else shared


@dataclass(frozen=True)
class Study:
    """A study's folder, with the settings that it had when it was opened."""

    folder: Path
    settings: Settings

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """Read and check `folder`/study.toml. Raises SettingsError."""
        path = Path(folder) / "study.toml"
        try:
            settings = Settings.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
        except (FileNotFoundError, NotADirectoryError):
            raise SettingsError(f"{path} does not exist. Make a study with: pvassay init {folder}") from None
        except UnicodeDecodeError:
            raise SettingsError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None
        except tomllib.TOMLDecodeError as error:
            raise SettingsError(f"{path} is not valid TOML: {error}") from None
        except ValidationError as error:
            raise SettingsError(f"{path}: {explain(error)}") from None
        return cls(Path(folder).resolve(), settings)

    @property
    def name(self) -> str:
        return self.settings.study.name or self.folder.name

    @property
    def inbox(self) -> Path:
        return self.folder / "inbox"

    @property
    def database(self) -> Path:
        return self.folder / "pvassay.duckdb"

    @property
    def report(self) -> Path:
        return self.folder / "reports" / "report.html"

    @property
    def workspace(self) -> Path:
        """Locks, staged work, logs and Prefect's records: nothing that a result depends on."""
        return self.folder / ".pvassay"
