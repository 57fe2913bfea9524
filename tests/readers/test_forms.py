"""Each kind's table gives the same rows in every form."""

from datetime import datetime

import pytest

from pvassay.schemas.inputs import INPUTS
from tests.readers.forms import FORMS, text

WHEN = [datetime(2024, 3, day, hour, 30, 15) for day, hour in ((4, 0), (5, 12), (13, 9), (28, 23))]
FLASHES = [
    ["serial", "lot", "measured_at", "pmp", "isc", "voc"],
    ["007123", "A12", WHEN[0], 401.25, 10.512, 49.1],
    ["1234567890123456789", "A12", WHEN[1], 399.0, 10.4, 48.95],
    ["AB-3", "A12", WHEN[2], 402.125, 10.625, 49.312],
    ["AB-4", "B7", WHEN[3], 398.7, 9.981, 49.0],
]
TABLES = {
    "sites": [
        ["site", "modules_installed", "climate", "tilt"],
        ["North", 12000, "wet", 22.5],
        ["NA", 800, "dry", 30.0],
        ["Total Park", 1250000, "dry", 12.25],
        ["007", 4500, "wet", 18.0],
    ],
    "survey": [
        ["site", "module", "stratum", "pmp"],
        ["S1", "0001", "good", 199.5],
        ["S1", "0002", "average", 191.125],
        ["S2", "0001", "good", 201.0],
        ["S2", "M4", "cracked", 150.75],
    ],
    "panel": [
        ["site", "year", "date", "cluster", "module", "pmp", "isc", "upper_row"],
        ["S1", 2024, WHEN[0], "01", "0001", 199.5, 8.125, 1],
        ["S1", 2024, WHEN[1], "01", "0002", 191.125, 8.2, 0],
        ["S2", 2024, WHEN[2], "1", "0001", 201.0, 8.312, 0],
        ["S2", 2024, WHEN[3], "2", "M4", 150.75, 7.9, 1],
    ],
    "flash": FLASHES,
    "lab": FLASHES,
    "cells": [
        ["site", "year", "batch", "module", "cell", "intensity"],
        ["S1", 2023, "B1", "001", "A1", 2006.5],
        ["S1", 2023, "B1", "001", "A2", 1999.25],
        ["S1", 2023, "B1", "002", "A1", 12.125],
        ["S1", 2024, "B2", "003", "01", 2011.0],
    ],
}
CURVES = [
    ["curve", "module", "timestamp", "voltage", "current"],
    ["01", "M1", WHEN[0], [0.0], [0.0]],
    ["02", "M1", WHEN[1], [0.0, 12.125, 30.5, 37.2], [8.125, 8.1, 7.6, -0.01]],
    ["03", "007", WHEN[2], [0.1, 11.0, 29.75, 36.9], [5.0, 4.99, 4.512, 0.0]],
    ["04", "007", WHEN[3], [36.0, 20.0, 1.0], [0.0, 2.5, 2.625]],
]
POINTS = [
    CURVES[0],
    *([*row[:3], *point] for row in CURVES[2:] for point in zip(*row[3:], strict=True)),
]


@pytest.mark.parametrize("form", ["clean", *FORMS])
@pytest.mark.parametrize("kind", TABLES)
def test_a_table_in_any_form_gives_its_rows(table, kind, form):
    names, *rows = TABLES[kind]
    reading = table(FORMS.get(form, text)(TABLES[kind]), kind)
    assert reading.rows[names].to_numpy().tolist() == rows
    others = reading.rows.drop(columns=[*names, "source_sheet", "source_line"])
    assert others.isna().all(axis=None)
    assert reading.superseded.empty
    assert [note for note in reading.notes if note.level != "info"] == []
    for name, column in INPUTS[kind].columns.items():
        assert reading.rows[name].dtype == column.metadata["dtype"]


@pytest.mark.parametrize("form", ["clean", *FORMS])
def test_curves_as_lists_in_any_form(curves, form):
    found, _ = curves(FORMS.get(form, text)(CURVES))
    assert [[curve[name] for name in CURVES[0]] for curve in found] == CURVES[1:]


@pytest.mark.parametrize("form", ["clean", *(form for form in FORMS if form != "xlsx, two sheets")])
def test_curves_as_points_in_any_form(curves, form):
    found, _ = curves(FORMS.get(form, text)(POINTS))
    assert [[curve[name] for name in CURVES[0]] for curve in found] == CURVES[2:]
