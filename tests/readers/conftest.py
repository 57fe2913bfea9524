import textwrap

import pyarrow as arrow
import pytest

from pvassay.readers import decoding, read_curves, read_table
from pvassay.settings.reading import ReadingSettings


@pytest.fixture
def write(tmp_path):
    """Write indented text, or bytes, to a file."""

    def to_file(content, name="file.csv"):
        if isinstance(content, str):
            content = textwrap.dedent(content).removeprefix("\n").encode()
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return to_file


@pytest.fixture
def table(write):
    """Read a table, and check that every row is accounted for, once."""

    def read(source, kind="flash", columns=None, **settings):
        path = write(source) if isinstance(source, str | bytes) else source
        reading = read_table(path, kind, columns=columns, settings=ReadingSettings.of(**settings))
        places = [
            *(place for rows in (reading.rows, reading.superseded) for place in _places(rows, "source_")),
            *_places(reading.rejects, ""),
        ]
        assert reading.rows_read == len(places) == len(set(places))
        return reading

    return read


@pytest.fixture
def curves(write):
    """Read curves as (a list of dicts, the file), and check that every row is accounted for."""

    def read(source, columns=None, **settings):
        path = write(source) if isinstance(source, str | bytes) else source
        file = read_curves(path, columns=columns, settings=ReadingSettings.of(**settings))
        found = arrow.Table.from_batches(list(file)).to_pylist()
        assert file.rows_read == sum(curve["source_rows"] for curve in found) + len(file.rejects)
        assert file.share_done == 1
        return found, file

    return read


@pytest.fixture
def small_pieces(monkeypatch):
    """Make small files cross many of the boundaries that large ones do."""
    monkeypatch.setattr(decoding, "PIECE_BYTES", 700)


def _places(frame, prefix):
    return zip(frame[f"{prefix}sheet"].fillna(""), frame[f"{prefix}line"], strict=True)
