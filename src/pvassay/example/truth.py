"""What is planted in the example study. The simulation is driven by these values and no others."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Site:
    modules_installed: int
    climate: str
    mounting: str
    inverter: str
    grounding: str


@dataclass(frozen=True)
class Effect:
    """A term's coefficient in the first campaign, in W, and what each further year adds to it."""

    initial: float
    yearly: float


@dataclass(frozen=True)
class Lot:
    """In W. `flasher_offset` is flasher minus truth; `verdict` is the right one on the nameplate."""

    mean: float
    nameplate: float
    flasher_offset: float
    verdict: str
    modules: int
    lab_modules: int
    lab_has_serials: bool = True
    autocorrelation: float = 0.0


@dataclass(frozen=True)
class TracedModule:
    """`pattern` is none, shade (during `hours`) or damage (from `since` on), with `steps` steps."""

    pattern: str
    steps: int = 0
    since: date | None = None
    hours: tuple[int, ...] = ()


@dataclass(frozen=True)
class BadRow:
    """A line of a file below inbox/, with `text` in the place of its value under the header `column`."""

    file: str
    line: int
    column: str
    text: str


@dataclass(frozen=True)
class Truth:
    """The planted truths. `effects` is keyed by the terms of panel_effects."""

    years: tuple[int, ...]
    sites: Mapping[str, Site]
    effects: Mapping[str, Effect]
    lots: Mapping[str, Lot]
    traced_modules: Mapping[str, TracedModule]
    variance_components: Mapping[str, float]
    bad_rows: tuple[BadRow, ...]

    def effect(self, term: str, year: int) -> float:
        """A term's coefficient in one year, in W."""
        return self.effects[term].initial + self.effects[term].yearly * (year - self.years[0])

    def mean_power(self, site: str, year: int) -> float:
        """The mean of all of a site's modules, in W."""
        levels = (f"{factor}[T.{level}]" for factor, level in vars(self.sites[site]).items())
        return sum(self.effect(term, year) for term in ("Intercept", *levels) if term in self.effects)

    @property
    def ageing(self) -> dict[str, float]:
        """Each site's yearly change in % of its initial power; a loss is negative."""
        first = self.years[0]
        return {
            site: 100 * (self.mean_power(site, first + 1) / self.mean_power(site, first) - 1)
            for site in self.sites
        }


TRUTH = Truth(
    years=(2021, 2022, 2023, 2024),
    sites={
        "Ashby": Site(1200, "coastal", "ground", "central", "floating"),
        "Brook Lane": Site(720, "coastal", "roof", "string", "floating"),
        "Cliff End": Site(960, "coastal", "ground", "string", "negative"),
        "Dry Creek": Site(1200, "desert", "ground", "string", "floating"),
        "El Llano": Site(720, "desert", "roof", "central", "negative"),
        "Far Mesa": Site(960, "desert", "ground", "central", "negative"),
    },
    effects={
        "Intercept": Effect(400.0, -1.4),
        "climate[T.desert]": Effect(-2.5, -1.8),
        "mounting[T.roof]": Effect(-1.5, -0.9),
        "inverter[T.string]": Effect(0.0, 0.0),
        "grounding[T.negative]": Effect(0.0, 0.0),
    },
    lots={
        "A12": Lot(389.0, 400.0, flasher_offset=13.0, verdict="below", modules=360, lab_modules=20),
        "B07": Lot(414.5, 405.0, flasher_offset=0.0, verdict="above", modules=300, lab_modules=16),
        "C03": Lot(
            401.5,
            400.0,
            flasher_offset=0.0,
            verdict="cannot tell",
            modules=300,
            lab_modules=14,
            lab_has_serials=False,
            autocorrelation=0.6,
        ),
    },
    traced_modules={
        "M1": TracedModule("none"),
        "M2": TracedModule("shade", steps=1, hours=(8, 9)),
        "M3": TracedModule("damage", steps=1, since=date(2024, 6, 15)),
        "M4": TracedModule("none"),
        "M5": TracedModule("damage", steps=2, since=date(2024, 8, 5)),
    },
    variance_components={"batch": 144.0, "module": 25.0, "cell": 36.0},
    bad_rows=(
        BadRow("cells/2024.csv", 1207, "intensity", "saturated"),
        BadRow("flash/A12.csv", 61, "Pmax (W)", "0"),
        BadRow("flash/B07.csv", 143, "pmp", "#REF!"),
        BadRow("panel/2022.csv", 88, "pmp", "39O.5"),
        BadRow("panel/2024.csv", 301, "module", ""),
    ),
)
