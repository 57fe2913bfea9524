"""What the inbox takes: one table for each kind of file."""

import pandera.pandas as pa

from pvassay.schemas.table import FLAG, INTEGER, NUMBER, NUMBERS, TEXT, TIME, column, table

DEFAULT_LOT = "default"


def _names(listed: str) -> list[str]:
    """Header aliases, the preferred first. Case, accents, spacing and units do not count."""
    return listed.split(", ")


_POSITIVE = [pa.Check.gt(0, error="must be above 0")]
_NOT_NEGATIVE = [pa.Check.ge(0, error="must not be below 0")]
_YEAR_RANGE = [pa.Check.in_range(0, 2200, error="must be a year")]

_SITE_NAMES = _names(
    "site id, site name, plant, power plant, Standort, Anlage, sitio, planta, emplazamiento, 电站, 站点"
)
_SERIAL_NAMES = _names(
    "serial number, serial no, serial nr, serial num, serial id, SN, module serial, module serial number, "
    "module sr no, module serial no, module SN, panel serial, barcode, module barcode, Seriennummer, "
    "Serien-Nr, número de serie, no de serie, n de serie, num serie, número serie, 组件序列号, "
    "序列号, 组件条码, 条码, 条形码"
)
_MODULE_NAMES = _names(
    "module id, module name, module number, module no, panel id, sample id, sample, Modul, Modul-ID, "
    "Modulnummer, Modul-Nr, módulo, id módulo, 组件编号, 组件"
)
_POWER_NAMES = _names(
    "Pmax, Pmpp, Pm, maximum power, max power, MPP power, power, P, Leistung, maximale Leistung, "
    "max Leistung, MPP-Leistung, potencia, potencia máxima, 功率, 最大功率, 实测功率, 测试功率, "
    "power MPP, power max, peak power, Ppeak, Wp, watts, 峰值功率"
)
_YEAR_NAMES = _names("campaign year, campaign, Jahr, Messjahr, año, 年份, 年")
_TIME_NAMES = _names(
    "timestamp, tstamp, tmst, ts, date time, measured at, test date, measurement date, flash date, date, "
    "test time, measurement time, flash time, time, test date time, date and time, time of day, Zeitstempel, "
    "Messdatum, Prüfdatum, Testdatum, Datum, Datum Uhrzeit, Datum Zeit, Messzeit, Uhrzeit, Zeit, "
    "fecha y hora, fecha hora, fecha de medición, fecha, hora, 测试日期, 日期, 测试时间, 日期时间, 时间"
)

_SITE = column(TEXT, "The site's name.", required=False, aliases=_SITE_NAMES)
_MODULE = column(TEXT, "The module's identifier.", aliases=[*_MODULE_NAMES, "serial", *_SERIAL_NAMES, "id"])
_STRATUM = column(
    TEXT, "The design stratum.", required=False, aliases=_names("strata, Schicht, estrato, 分层, 层")
)
_POWER = column(
    NUMBER, "Maximum power.", unit="W", required=False, checks=_NOT_NEGATIVE, aliases=_POWER_NAMES
)

SITES = table(
    "sites",
    "One row for each site. Further columns are site factors.",
    {
        "site": column(TEXT, "The site's name.", aliases=[*_SITE_NAMES, "name"]),
        "modules_installed": column(
            INTEGER,
            "Modules at the site.",
            required=False,
            checks=_POSITIVE,
            aliases=_names(
                "installed modules, modules, number of modules, module count, Modulanzahl, Anzahl Module, "
                "módulos instalados, número de módulos, 组件数量"
            ),
        ),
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
        "year": column(
            INTEGER,
            "The campaign's year; taken from `date`, or the sheet's name, where the file has none.",
            checks=_YEAR_RANGE,
            aliases=_YEAR_NAMES,
        ),
        "date": column(TIME, "When the module was measured.", required=False, aliases=_TIME_NAMES),
        "cluster": column(
            TEXT,
            "The cluster's identifier, local to its site.",
            aliases=_names("cluster id, cluster no, cluster number, Klumpen, conglomerado, 群组, 群"),
        ),
        "module": _MODULE,
        "stratum": _STRATUM,
        "anchor": column(
            FLAG,
            "Whether the cluster was drawn around this module.",
            required=False,
            aliases=_names("is anchor, Anker, ancla"),
        ),
        "weight": column(
            NUMBER,
            "A given sampling weight.",
            required=False,
            checks=_NOT_NEGATIVE,
            aliases=_names("sampling weight, design weight, Stichprobengewicht, ponderación, 权重"),
        ),
        "pmp": _POWER,
    },
    key=["site", "year", "stratum", "cluster", "module"],
    free_columns=True,
)


def _optional(description: str, unit: str, aliases: str) -> pa.Column:
    return column(NUMBER, description, unit=unit, required=False, aliases=_names(aliases))


_MEASUREMENT = {
    "lot": column(
        TEXT,
        "The lot.",
        required=False,
        aliases=_names(
            "lot id, lot no, lot number, lot name, batch, batch id, batch no, batch number, Los, Losnummer, "
            "Charge, Chargennummer, lote, 批次, 批号, 批次号"
        ),
    ),
    "serial": column(
        TEXT,
        "The module's serial number.",
        required=False,
        aliases=[*_SERIAL_NAMES, "serie", "module", *_MODULE_NAMES, "id"],
    ),
    "measured_at": column(TIME, "When the module was measured.", required=False, aliases=_TIME_NAMES),
    "pmp": column(NUMBER, "Maximum power.", unit="W", checks=_POSITIVE, aliases=_POWER_NAMES),
    "isc": _optional(
        "Short-circuit current.",
        "A",
        "short-circuit current, Ik, Kurzschlussstrom, Icc, corriente de cortocircuito, 短路电流",
    ),
    "voc": _optional(
        "Open-circuit voltage.",
        "V",
        "Uoc, open-circuit voltage, Leerlaufspannung, Vca, tensión de circuito abierto, 开路电压",
    ),
    "imp": _optional(
        "Current at maximum power.", "A", "Impp, Ipm, Ipmax, Im, Imax, MPP-Strom, 最大功率点电流, 工作电流"
    ),
    "vmp": _optional(
        "Voltage at maximum power.",
        "V",
        "Vmpp, Vpm, Umpp, Ump, Upm, Vpmax, Vm, Vmax, MPP-Spannung, 最大功率点电压, 工作电压",
    ),
    "ff": column(
        NUMBER,
        "Fill factor, as a fraction; a percentage is converted.",
        required=False,
        checks=[pa.Check.in_range(0, 1, error="must lie between 0 and 1")],
        aliases=_names("fill factor, Füllfaktor, factor de forma, factor de llenado, 填充因子"),
    ),
    "nameplate": _optional(
        "The power on the label.",
        "W",
        "nameplate power, rated power, nominal power, label power, Pnom, rated Pmax, nominal Pmax, "
        "power class, Nennleistung, Leistungsklasse, potencia nominal, 标称功率, 额定功率, 功率档位, 功率档",
    ),
}
FLASH = table("flash", "A manufacturer's flasher list.", _MEASUREMENT, key=["lot", "serial"])
LAB = table("lab", "A laboratory's measurements.", _MEASUREMENT, key=["lot", "serial"])

IV = table(
    "iv",
    "I-V curves, one a row.",
    {
        "curve": column(
            TEXT,
            "The curve's identifier in its file, else its number there; for a lone curve, the file's name.",
            aliases=_names(
                "curve id, curve no, curve number, curve name, trace id, trace, sweep id, sweep, "
                "measurement id, Kurve, Kennlinie, Messung, curva, id curva, 曲线编号, 曲线, id"
            ),
        ),
        "module": column(
            TEXT,
            "The module or string that was measured.",
            required=False,
            aliases=[*_MODULE_NAMES, "serial", *_SERIAL_NAMES, "string id", "string", "device"],
        ),
        "timestamp": column(
            TIME, "When the curve was measured.", required=False, aliases=[*_TIME_NAMES, "report date"]
        ),
        "irradiance": _optional(
            "Irradiance on the module.",
            "W/m²",
            "irrad eff, effective irradiance, POA, POA irradiance, POA global, G POA, irrad, irr, G, "
            "Einstrahlung, Bestrahlungsstärke, irradiancia, 辐照度",
        ),
        "temperature": _optional(
            "Module temperature.",
            "°C",
            "temp mod, module temperature, module temp, temp module, Tmod, modt, cell temperature, Tcell, "
            "temp, Modultemperatur, Temperatur, temperatura, 组件温度, 温度",
        ),
        "voltage": column(
            NUMBERS,
            "The points' voltages.",
            unit="V",
            aliases=_names(
                "V1, V, U, volts, volt, voltages, Vpv, Vmod, Vmeas, Vraw, Vout, string voltage, "
                "Spannung, tensión, voltaje, 电压"
            ),
        ),
        "current": column(
            NUMBERS,
            "The points' currents.",
            unit="A",
            aliases=_names(
                "I1, I, A, amps, amp, amperes, currents, curr, Ipv, Imod, Imeas, Iraw, Iout, string current, "
                "Strom, corriente, intensidad, 电流"
            ),
        ),
    },
)

CELLS = table(
    "cells",
    "Electroluminescence intensity of each cell. Further columns are covariates.",
    {
        "site": _SITE,
        "year": column(
            INTEGER, "The campaign's year.", required=False, checks=_YEAR_RANGE, aliases=_YEAR_NAMES
        ),
        "batch": column(
            TEXT,
            "The batch of neighbouring modules.",
            aliases=_names("batch id, batch no, Charge, lote, 批次, cluster, lot"),
        ),
        "module": _MODULE,
        "cell": column(
            TEXT,
            "The cell within its module.",
            aliases=_names("cell id, cell no, cell number, Zelle, celda, célula, 电池片"),
        ),
        "intensity": column(
            NUMBER,
            "The cell's mean intensity.",
            aliases=_names("EL intensity, mean intensity, EL, Intensität, intensidad, 强度, 亮度"),
        ),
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
