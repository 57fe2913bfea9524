"""Where the modules stand: what `pvassay plan survey` and `pvassay plan panel` draw from."""

from pvassay.schemas.table import INTEGER, TEXT, column, table

# No key: a place that is listed twice is a mistake in the plan, not a newer measurement.
LAYOUT = table(
    "layout",
    "One row for each installed module.",
    {
        "site": column(TEXT, "The site's name.", required=False),
        "row": column(
            TEXT,
            "The row of modules, local to its site.",
            aliases=["row id", "row no", "row number", "reihe"],
        ),
        "position": column(
            INTEGER,
            "The place in the row; neighbours differ by one, and a skipped number is a gap.",
            aliases=["pos", "position in row", "column", "col", "slot", "platz"],
        ),
        "module": column(TEXT, "The module's identifier; made from its place if absent.", required=False),
        "stratum": column(TEXT, "The design stratum, where it is known.", required=False),
    },
)
