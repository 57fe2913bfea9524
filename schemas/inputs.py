"""What the inbox takes: one table for each kind of file."""

import pandera.pandas as pa

from pvassay.schemas.table import FLAG, INTEGER, NUMBER, NUMBERS, TEXT, TIME, column, table

DEFAULT_LOT = "default"

_POSITIVE = [pa.Check.gt(0)]

_SITE = column(TEXT, "The site's name.", required=False)
_MODULE = column(TEXT, "The module's identifier.")
_STRATUM = column(TEXT, "The design stratum.", required=False)
_POWER = column(NUMBER, "Maximum power.", unit="W", required=False)

SITES = table(
    "sites",
    "One row for each site. Further columns are site factors.",
    {
        "site": column(TEXT, "The site's name."),
        "modules_installed": column(INTEGER, "Modules at the site.", required=False, checks=_POSITIVE),
    },
    key=["site"],
    free_columns=True,
)

SURVEY = table(
    "survey",
    "The initial random sample, with each module's stratum or its quality feature.",
    {"site": _SITE, "module": _MODULE, "stratum": _STRATUM, "pmp": _POWER},
    key=["site", "module"],
    free_columns=True,
)

PANEL = table(
    "panel",
    "The yearly measurements of clusters of modules. Further columns are responses and covariates.",
    {
        "site": _SITE,
        "year": column(INTEGER, "The campaign's year; taken from `date` where the file has none."),
        "date": column(TIME, "When the module was measured.", required=False),
        "cluster": column(TEXT, "The cluster's identifier, local to its site."),
        "module": _MODULE,
        "stratum": _STRATUM,
        "anchor": column(FLAG, "Whether the cluster was drawn around this module.", required=False),
        "weight": column(NUMBER, "A given sampling weight.", required=False, checks=[pa.Check.ge(0)]),
        "pmp": _POWER,
    },
    key=["site", "year", "stratum", "cluster", "module"],
    free_columns=True,
)

_MEASUREMENT = {
    "lot": column(TEXT, "The lot.", required=False),
    "serial": column(TEXT, "The module's serial number.", required=False),
    "measured_at": column(TIME, "When the module was measured.", required=False),
    "pmp": column(NUMBER, "Maximum power.", unit="W", checks=_POSITIVE),
    "isc": column(NUMBER, "Short-circuit current.", unit="A", required=False),
    "voc": column(NUMBER, "Open-circuit voltage.", unit="V", required=False),
    "imp": column(NUMBER, "Current at maximum power.", unit="A", required=False),
    "vmp": column(NUMBER, "Voltage at maximum power.", unit="V", required=False),
    "ff": column(NUMBER, "Fill factor, as a fraction.", required=False),
    "nameplate": column(NUMBER, "The power on the label.", unit="W", required=False),
}
FLASH = table("flash", "A manufacturer's flasher list.", _MEASUREMENT, key=["lot", "serial"])
LAB = table("lab", "A laboratory's measurements.", _MEASUREMENT, key=["lot", "serial"])

IV = table(
    "iv",
    "I-V curves, one a row.",
    {
        "curve": column(TEXT, "The curve's identifier in its file, else its number there."),
        "module": column(TEXT, "The module or string that was measured.", required=False),
        "timestamp": column(TIME, "When the curve was measured.", required=False),
        "irradiance": column(NUMBER, "Irradiance on the module.", unit="W/m²", required=False),
        "temperature": column(NUMBER, "Module temperature.", unit="°C", required=False),
        "voltage": column(NUMBERS, "The points' voltages.", unit="V"),
        "current": column(NUMBERS, "The points' currents.", unit="A"),
    },
)

CELLS = table(
    "cells",
    "Electroluminescence intensity of each cell. Further columns are covariates.",
    {
        "site": _SITE,
        "year": column(INTEGER, "The campaign's year.", required=False),
        "batch": column(TEXT, "The batch of neighbouring modules."),
        "module": _MODULE,
        "cell": column(TEXT, "The cell within its module."),
        "intensity": column(NUMBER, "The cell's mean intensity."),
    },
    key=["site", "year", "batch", "module", "cell"],
    free_columns=True,
)

INPUTS = {schema.name: schema for schema in (SITES, SURVEY, PANEL, FLASH, LAB, IV, CELLS)}

REJECTS = table(
    "rejects",
    "Rows that were read and not stored.",
    {
        "sheet": column(TEXT, "The workbook's sheet.", nullable=True),
        "line": column(INTEGER, "The line in an editor, or the row in a spreadsheet."),
        "column": column(TEXT, "The header of the cell at fault.", nullable=True),
        "raw": column(TEXT, "The text as the file has it.", nullable=True),
        "reason": column(TEXT, "Why the row was rejected."),
    },
)
