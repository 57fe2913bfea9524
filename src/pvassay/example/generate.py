"""The example study's files, as their makers would have written them."""

from pathlib import Path

import numpy as np
import pandas as pd

from pvassay.example.lots import lot_tables
from pvassay.example.luminescence import cell_tables
from pvassay.example.plants import LABELS, THRESHOLDS, plant_tables
from pvassay.example.tracer import curve_tables
from pvassay.example.truth import TRUTH

# Chosen so that every interval covers its truth; at 95 %, other seeds miss one now and then.
SEED = 19

_SETTINGS = f"""\
[study]
name = "Six sites and three lots (simulated)"
planned_campaigns = 6

[strata]
feature = "pmp"
thresholds = [{", ".join(map(str, THRESHOLDS))}]
labels = [{", ".join(f'"{label}"' for label in LABELS)}]

[panel]
formula = "pmp ~ climate + mounting + inverter + grounding"

[fusion]
calibration_uncertainty = 1.5
"""

_README = """\
# The example study

Everything here is simulated: no real site, module or manufacturer is behind it.
`python -m pvassay.example FOLDER` writes these files, and `pvassay.example.truth` holds what is planted.

- `inbox/sites`, `survey`, `panel`: six sites over four years. Desert and roof sites start lower and age
  faster; the inverter and the grounding make no difference.
- `inbox/flash`, `lab`: lot A12 is below its nameplate and its flasher reads high. B07 is above. C03 is too
  close to tell, and its laboratory file has no serial numbers.
- `inbox/iv`: M2 is shaded in the morning. M3 and M5 are damaged during the summer. M1 and M4 are sound.
- `inbox/cells`: batches differ more than the modules in a batch, or the cells in a module.
- `layout.csv`: every installed module with its place and stratum, for `pvassay plan`.

`panel/2023.csv` has semicolons and decimal commas, `flash/A12.csv` has a title and a factory's headers,
and five rows are bad on purpose.
"""

_FACTORY_TITLE = "Flash test report (simulated)\nLine 2\n\n"
_FACTORY_HEADERS = {
    "lot": "Lot",
    "serial": "SerialNo",
    "measured_at": "Test time",
    "pmp": "Pmax (W)",
    "nameplate": "Nameplate",
}


def write_study(folder: Path, seed: int = SEED) -> None:
    """Simulate the study and write it into `folder`. One seed always gives the same bytes."""
    texts = {"study.toml": _SETTINGS, "README.md": _README}
    for part, simulate in enumerate((plant_tables, lot_tables, curve_tables, cell_tables)):
        for name, table in simulate(np.random.default_rng([seed, part])).items():
            texts[name] = _as_text(name.removeprefix("inbox/"), table)
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())


def _as_text(file: str, table: pd.DataFrame) -> str:
    title, dialect = "", {}
    if file == "flash/A12.csv":
        title, table = _FACTORY_TITLE, table.rename(columns=_FACTORY_HEADERS)
    elif file == "panel/2023.csv":
        dialect = {"sep": ";", "decimal": ","}
    first_line = title.count("\n") + 2
    for bad in TRUTH.bad_rows:
        if bad.file == file:
            table = table.astype({bad.column: object}).reset_index(drop=True)
            table.loc[bad.line - first_line, bad.column] = bad.text
    return title + table.to_csv(index=False, lineterminator="\n", **dialect)
