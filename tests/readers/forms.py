"""One table, written in every form in which it may arrive."""

import csv
import gzip
import io
from datetime import datetime, timedelta

import openpyxl
import pyarrow as arrow
import pyarrow.parquet as parquet
import xlwt

_UNITS = {"pmp": "W", "isc": "A", "voc": "V", "voltage": "V", "current": "A"}
_LANGUAGES = {
    "pmp": ("Pmax", "Pmpp", "Potencia", "功率"),
    "serial": ("SerialNo", "Seriennummer", "Número de serie", "组件序列号"),
    "isc": ("Short-circuit current", "Kurzschlussstrom", "Icc", "短路电流"),
    "voc": ("Voc(V)", "Uoc", "Tensión de circuito abierto", "开路电压"),
    "lot": ("Lot No.", "Charge", "Lote", "批次"),
    "site": ("Site Name", "Standort", "Planta", "电站"),
    "module": ("Module ID", "Modul", "Módulo", "组件编号"),
    "year": ("Year", "Jahr", "Año", "年份"),
    "voltage": ("Volts", "Spannung", "Tensión", "电压"),
    "current": ("Amps", "Strom", "Corriente", "电流"),
    "measured_at": ("Test Date", "Prüfdatum", "Fecha", "测试时间"),
    "timestamp": ("tstamp", "Zeitstempel", "Fecha y hora", "时间"),
}


def text(rows, *, delimiter=",", encoding="utf-8", end="\n", mark="", quoting=csv.QUOTE_MINIMAL):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(_lists_as_text(rows))
    return (mark + out.getvalue()).encode(encoding)


def xlsx(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in _lists_as_text(rows):
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def xls(**sheets):
    book, out = xlwt.Workbook(), io.BytesIO()
    dated = xlwt.easyxf(num_format_str="DD.MM.YYYY hh:mm")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for at, row in enumerate(_lists_as_text(rows)):
            for position, cell in enumerate(row):
                sheet.write(at, position, cell, *([dated] if isinstance(cell, datetime) else []))
    book.save(out)
    return out.getvalue()


def as_parquet(rows):
    out = io.BytesIO()
    parquet.write_table(arrow.table([list(cells) for cells in zip(*rows[1:], strict=True)], rows[0]), out)
    return out.getvalue()


def _lists_as_text(rows):
    return [[" ".join(map(str, cell)) if isinstance(cell, list) else cell for cell in row] for row in rows]


def _each(rows, kind, change):
    def changed(cell):
        if isinstance(cell, list):
            return [changed(item) for item in cell]
        return change(cell) if isinstance(cell, kind) else cell

    return [rows[0], *([changed(cell) for cell in row] for row in rows[1:])]


def _headed(rows, change):
    return [[change(name) for name in rows[0]], *rows[1:]]


def _commas(rows):
    return _each(rows, float, lambda value: str(value).replace(".", ","))


def _dates(rows, form):
    return _each(rows, datetime, lambda moment: moment.strftime(form))


def _in_language(rows, language):
    return _headed(rows, lambda name: _LANGUAGES[name][language] if name in _LANGUAGES else name)


def _by_unit(rows, change):
    columns = [
        _each(
            [[name], *([cell] for cell in cells)], float, lambda value, name=name: change(value, _UNITS[name])
        )
        if name in _UNITS
        else [[name], *([cell] for cell in cells)]
        for name, *cells in zip(*rows, strict=True)
    ]
    return [[cell for (cell,) in row] for row in zip(*columns, strict=True)]


def _prefixed(rows):
    rows = _by_unit(rows, lambda value, unit: float(f"{value}e{-3 if unit == 'W' else 3}"))
    units = {name: ("k" if unit == "W" else "m") + unit for name, unit in _UNITS.items()}
    return rows, units


def _other_units(rows):
    rows, units = _prefixed(rows)
    return _headed(rows, lambda name: f"{name} [{units[name]}]" if name in units else name)


def _row_of_units(rows):
    rows, units = _prefixed(rows)
    return [rows[0], [units.get(name, "") for name in rows[0]], *rows[1:]]


def _date_and_time_apart(rows):
    if not (dated := [at for at, cell in enumerate(rows[1]) if isinstance(cell, datetime)]):
        return rows
    at = dated[0]
    apart = [
        ["Date", "Time"],
        *([row[at].strftime("%d/%m/%Y"), row[at].strftime("%I:%M:%S %p")] for row in rows[1:]),
    ]
    return [[*row[:at], *cells, *row[at + 1 :]] for row, cells in zip(rows, apart, strict=True)]


def _decorated(rows):
    titles = [["Acme Solar; report, 2024"], [], ["Order:", 4711], ["Mean", *[1.5] * (len(rows[0]) - 1)], []]
    return [*titles, *rows[:3], [], rows[0], *rows[3:], [], ["Checked by:", "A. Smith"], ["End of report"]]


def _serial_day(moment):
    return (moment - datetime(1899, 12, 30)) / timedelta(days=1)


FORMS = {
    "tabs": lambda rows: text(rows, delimiter="\t"),
    "semicolons": lambda rows: text(rows, delimiter=";"),
    "sep line": lambda rows: text(rows, delimiter=";", mark="sep=;\n"),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "gzip": lambda rows: gzip.compress(text(rows)),
    "utf-8 with a mark": lambda rows: text(rows, mark="\ufeff"),
    "utf-16-le": lambda rows: text(rows, encoding="utf-16-le", mark="\ufeff", delimiter="\t", end="\r\n"),
    "utf-16-be": lambda rows: text(rows, encoding="utf-16-be", mark="\ufeff"),
    "utf-16 unmarked, gzipped": lambda rows: gzip.compress(text(rows, encoding="utf-16-be")),
    "english": lambda rows: text(_in_language(rows, 0)),
    "german": lambda rows: text(
        _dates(_commas(_in_language(rows, 1)), "%d.%m.%Y %H:%M:%S"), delimiter=";", encoding="cp1252"
    ),
    "spanish": lambda rows: text(_commas(_in_language(rows, 2)), delimiter="\t", encoding="cp1252"),
    "chinese": lambda rows: text(_dates(_in_language(rows, 3), "%Y/%m/%d %H:%M:%S"), encoding="gb18030"),
    "quoted decimal commas": lambda rows: text(_commas(rows)),
    "windows line ends": lambda rows: text(rows, end="\r\n"),
    "old mac line ends": lambda rows: text(rows, end="\r"),
    "no last line end": lambda rows: text(rows).rstrip(),
    "shouted headers": lambda rows: text(_headed(rows, lambda name: f" {name.upper().replace('_', ' ')} ")),
    "padded cells": lambda rows: text(rows).replace(b",", b" , "),
    "kW, mA and mV": lambda rows: text(_other_units(rows)),
    "a row of units": lambda rows: text(_row_of_units(rows)),
    "units after numbers": lambda rows: text(_by_unit(rows, lambda value, unit: f"{value} {unit}")),
    "thousands": lambda rows: text(_each(rows, int, "{:,}".format) if "year" not in rows[0] else rows),
    "ragged": lambda rows: text([row + [""] * (at % 3) for at, row in enumerate(rows)]),
    "reversed columns": lambda rows: text([row[::-1] for row in rows]),
    "pandas index": lambda rows: text([[at - 1 if at else "", *row] for at, row in enumerate(rows)]),
    "row names from R": lambda rows: text([[at, *row] if at else row for at, row in enumerate(rows)]),
    "titles, footers, repeated header": lambda rows: text(_decorated(rows)),
    "month first": lambda rows: text(_dates(rows, "%m/%d/%y %I:%M:%S %p")),
    "named months": lambda rows: text(_dates(rows, "%d-Mar-%Y %H:%M:%S")),
    "offsets": lambda rows: text(
        _each(rows, datetime, lambda t: f"{(t + timedelta(hours=2)).isoformat()}+02:00")
    ),
    "serial days": lambda rows: text(_each(rows, datetime, _serial_day)),
    "date and time apart": lambda rows: text(_date_and_time_apart(rows)),
    "xlsx": lambda rows: xlsx(Data=rows),
    "xlsx, decorated": lambda rows: xlsx(Cover=[["Report"]], Data=[[None, *row] for row in _decorated(rows)]),
    "xlsx, numbers as text": lambda rows: xlsx(Data=_commas(rows)),
    "xlsx, two sheets": lambda rows: xlsx(First=rows[:3], Second=[rows[0], *rows[3:]]),
    "xls": lambda rows: xls(Notes=[["none"]], Data=_decorated(rows)),
    "parquet": as_parquet,
}
