"""Model formulas that name columns and never run code.

formulaic evaluates what it is given as Python, so it sees nothing that a user wrote: only our own
placeholders and the operators + - * : ( ) 0 1.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError, SettingsError
from pvassay.spelling import listing, same, spelling_key, unify

_TOKEN = re.compile(r"\s*(?:`(?P<quoted>[^`]+)`|(?P<name>\w[\w. ]*)|(?P<operator>[-+*:()~])|(?P<other>\S))")
_GRAMMAR = "A formula holds column names, + - * : ( ) and 0 or 1; put an odd name in `backticks`."
_MOST_COLUMNS = 500
_MOST_TOKENS = 300


@dataclass(frozen=True)
class Model:
    """A formula's response `y` and design matrix `x`, for the frame's rows that lack none of its columns.

    `complete` marks those rows. `terms` names the columns of `x`: "Intercept", "upper_row",
    "inverter[T.string]", "a:b". `columns` gives the frame's columns behind each term, and `levels` each
    named factor's levels, the reference first.
    """

    response: str
    y: np.ndarray
    x: np.ndarray
    terms: tuple[str, ...]
    complete: np.ndarray
    columns: tuple[tuple[str, ...], ...]
    levels: Mapping[str, tuple[str, ...]]


def model_matrices(
    formula: str, frame: pd.DataFrame, *, references: Mapping[str, str] | None = None
) -> Model:
    """Build a linear model from a formula such as "pmp ~ location + inverter * upper_row".

    Numeric columns enter as they are. A text column is a factor in treatment coding, whose reference is
    its entry in `references` if that level occurs, else the first in the alphabet. A numeric column
    that `references` names is a factor too. Rank is not checked.

    Raises SettingsError for a formula that is malformed, and AnalysisError if it does not fit the frame.
    """
    response, predictors, right_side = _resolve(formula, frame.columns)
    references = references or {}
    y = numbers(frame[response], "the formula's response")
    complete = np.isfinite(y)
    coded: dict[str, tuple[np.ndarray, list[str] | None]] = {}
    for name in predictors:
        values, names = coded[name] = _code(frame[name], as_factor=name in references)
        complete &= np.isfinite(values) if names is None else values >= 0
    if not complete.any():
        raise AnalysisError(f"No row has a value in each of {listing([response, *predictors])}.")

    data: dict[str, object] = {}
    levels: dict[str, tuple[str, ...]] = {}
    for place, (name, (values, names)) in enumerate(coded.items()):
        data[f"v{place}"] = values[complete]
        if names is not None:
            data[f"v{place}"], levels[name] = _factor(values[complete], names, references.get(name))
    x, placeholders = _expand(
        formula, right_side, pd.DataFrame(data, index=range(complete.sum()), copy=False)
    )

    def restore(match: re.Match[str]) -> str:
        name = predictors[int(match[1])]
        return name if match[3] is None else f"{name}[{match[2] or ''}{levels[name][int(match[3])]}]"

    return Model(
        response=response,
        y=y[complete],
        x=x,
        terms=tuple(re.sub(r"v(\d+)(?:\[(T\.)?(\d+)\])?", restore, term) for term in placeholders),
        complete=complete,
        columns=tuple(tuple(predictors[int(n)] for n in re.findall(r"v(\d+)", t)) for t in placeholders),
        levels=levels,
    )


def formula_columns(formula: str, columns: Iterable[str]) -> tuple[str, tuple[str, ...]]:
    """The response and the other columns that a formula names, as `columns` spells them."""
    return _resolve(formula, columns)[:2]


def formula_names(formula: str) -> list[str]:
    """The names in a formula as it spells them, the response first. Raises SettingsError."""
    return [text for kind, text in _tokens(formula) if kind == "name"]


def find_column(name: str, columns: Iterable[str]) -> str | None:
    """The column that a name means, whatever its case, spacing, punctuation or unit in brackets."""
    columns = list(map(str, columns.tolist() if isinstance(columns, pd.Index) else columns))
    if name in columns:
        return name
    for spelling in (name, re.sub(r"[(\[].*[)\]]\s*$", "", name)):
        matches = [column for column in columns if _letters(column) == _letters(spelling)]
        if len(matches) == 1:
            return matches[0]
    return None


def with_known_names(frame: pd.DataFrame, known: Iterable[str]) -> pd.DataFrame:
    """The frame with our names for the known columns, lest a "Weight" or a "Site" be passed over."""
    columns = [str(column) for column in frame.columns]
    ours = {column: name for name in known if (column := find_column(name, columns))}
    return frame.set_axis([ours.get(column, column) for column in columns], axis="columns")


def numbers(column: pd.Series, role: str) -> np.ndarray:
    """A column as floats, with NaN for empty and infinite cells. Raises AnalysisError if it holds text."""
    if pd.api.types.is_datetime64_any_dtype(column):
        raise AnalysisError(f"Column {column.name!r} holds dates, but {role} needs numbers.")
    if not pd.api.types.is_numeric_dtype(column):
        parsed = pd.to_numeric(column, errors="coerce")
        words = column[parsed.isna() & column.notna()].unique()
        if len(words):
            raise AnalysisError(
                f"Column {column.name!r} holds text ({listing(map(repr, words), 3)}), but {role} needs "
                "numbers. Correct or empty those cells."
            )
        column = parsed
    values = column.astype(float).to_numpy(copy=True)
    values[np.isinf(values)] = np.nan
    return values


@lru_cache(maxsize=1024)
def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", spelling_key(name))


def _tokens(formula: str) -> list[tuple[str, str]]:
    """Split a formula into names, constants and operators, and check that they alternate as they must."""

    def malformed(cause: str) -> SettingsError:
        return SettingsError(f"The formula {formula!r} {cause}. {_GRAMMAR}")

    tokens: list[tuple[str, str]] = []
    for match in _TOKEN.finditer(formula):
        if match["other"]:
            raise malformed(f"holds {match['other']!r}")
        text = (match["quoted"] or match["name"] or match["operator"]).strip()
        kind = text if match["operator"] else "constant" if match["name"] and text in ("0", "1") else "name"
        tokens.append((kind, text))
    kinds = [kind for kind, _ in tokens]
    if len(tokens) > _MOST_TOKENS or kinds.count("*") > 10:
        raise malformed("has too many terms")
    if ("name", "(") in pairwise(kinds):
        raise malformed("calls a function, but nothing in a formula is run: add the result as a column")
    if kinds[:2] != ["name", "~"] or kinds.count("~") != 1:
        raise malformed('must begin with one response and "~", as in "pmp ~ location"')
    depth, term_is_due = 0, True
    for previous, (kind, text) in zip(kinds[1:], tokens[2:], strict=False):
        starts_term = kind in ("name", "constant", "(") or (kind == "-" and previous == "~")
        depth += (kind == "(") - (kind == ")")
        if starts_term != term_is_due or depth < 0:
            raise malformed(f"has {text!r} out of place")
        term_is_due = kind not in ("name", "constant", ")")
    if term_is_due or depth:
        raise malformed("ends too early")
    return tokens


def _resolve(formula: str, columns: Iterable[str]) -> tuple[str, tuple[str, ...], str]:
    """The response, the predictors, and the right side with v0, v1, … in their place."""
    columns = [name for name in map(str, columns) if not name.startswith("source_")]
    found: list[str] = []
    parts = []
    for kind, text in _tokens(formula):
        if kind != "name":
            parts.append(text)
            continue
        column = find_column(text, columns)
        if column is None:
            nearest = get_close_matches(text.casefold(), columns, n=1)
            hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
            raise AnalysisError(
                f"The formula names {text!r}, which is not a column.{hint} "
                f"The columns are: {listing(columns, 30)}."
            )
        if found and column == found[0]:
            raise SettingsError(f"The formula {formula!r} has its response on both sides.")
        if column not in found:
            found.append(column)
        parts.append(f"v{found.index(column) - 1}")
    return found[0], tuple(found[1:]), " ".join(parts[2:])


def _code(column: pd.Series, *, as_factor: bool) -> tuple[np.ndarray, list[str] | None]:
    """A predictor as numbers, or as level numbers with the levels' names."""
    is_numeric = pd.api.types.is_numeric_dtype(column)
    if pd.api.types.is_datetime64_any_dtype(column) or (is_numeric and not as_factor):
        return numbers(column, "a term of the formula"), None
    codes, names = unify(column)
    numeric = pd.to_numeric(pd.Series(names, dtype=object), errors="coerce").notna().to_numpy()
    is_identifier = column.name in ("site", "stratum", "cluster", "module", "batch", "cell")
    if not (as_factor or is_identifier or numeric.all()) and numeric.sum() > len(names) / 2:
        # A stray word must not turn a covariate into a factor with a level for each value.
        numbers(column, "a column of mostly numbers")
    return codes, names


def _factor(codes: np.ndarray, names: list[str], reference: str | None) -> tuple[object, tuple[str, ...]]:
    """Level numbers as a categorical over the levels that occur, and their names, the reference first."""
    present = np.flatnonzero(np.bincount(codes))
    order = sorted(present, key=lambda code: reference is None or not same(names[code], reference))
    places = np.zeros(len(names), dtype=int)
    places[order] = np.arange(len(order))
    return pd.Categorical.from_codes(places[codes], range(len(order))), tuple(names[code] for code in order)


def _expand(formula: str, right_side: str, data: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    widths = {name: len(data[name].cat.categories) for name in data if data[name].dtype == "category"}
    try:
        terms = Formula(right_side)
        width = sum(np.prod([float(widths.get(f.expr, 1)) for f in term.factors]) for term in terms)
        if width > _MOST_COLUMNS:
            raise AnalysisError(
                f"The formula {formula!r} makes {width:,.0f} terms, as each level of a text column is one. "
                "Leave out the columns with many levels."
            )
        if len(terms) and not widths:
            return _products([[factor.expr for factor in term.factors] for term in terms], data)
        matrix = terms.get_model_matrix(data, output="numpy", na_action="ignore", context={})
    except FormulaicError:
        raise SettingsError(f"The formula {formula!r} cannot be read. {_GRAMMAR}") from None
    names = list(matrix.model_spec.column_names)
    if not names:
        raise SettingsError(f"The formula {formula!r} leaves no term to estimate.")
    return np.asfortranarray(matrix, dtype=float), names


def _products(terms: list[list[str]], data: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    """Terms of numeric columns need no coding, and are built in a fraction of formulaic's time."""
    x = np.ones((len(data), len(terms)), order="F")
    for column, factors in zip(x.T, terms, strict=True):
        for factor in factors:
            column *= float(factor) if factor.isdecimal() else data[factor].to_numpy()
    names = [":".join(factor for factor in factors if not factor.isdecimal()) for factors in terms]
    return x, [name or "Intercept" for name in names]
