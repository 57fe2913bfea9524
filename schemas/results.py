"""Every result table, by name."""

from pvassay.schemas import cells, fusion, iv, panel

BY_BRANCH = {"panel": panel.TABLES, "fusion": fusion.TABLES, "iv": iv.TABLES, "cells": cells.TABLES}
RESULTS = {table.name: table for tables in BY_BRANCH.values() for table in tables}
BRANCH_OF_TABLE = {table.name: branch for branch, tables in BY_BRANCH.items() for table in tables}
