"""What users stored with a released format opens whole."""

import gzip
import io
import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import pvassay
from pvassay.store import database, migrations
from pvassay.study import Study
from tests.studies import make, table

FORMAT_1 = Path(__file__).parent / "format-1"
LAYOUT = (
    "SELECT table_schema, table_name, column_name, data_type FROM information_schema.columns ORDER BY ALL"
)


@pytest.fixture
def released(tmp_path):
    """A simulated study as format 1 stored it. Its files are never regenerated."""
    folder = tmp_path / "released"
    folder.mkdir()
    shutil.copy(FORMAT_1 / "study.toml", folder)
    (folder / "pvassay.duckdb").write_bytes(gzip.decompress((FORMAT_1 / "pvassay.duckdb.gz").read_bytes()))
    return Study.open(folder)


def test_a_format_1_study_opens_whole(released, cli):
    counts = pd.read_csv(FORMAT_1 / "rows.csv", index_col="table").rows
    assert {name: len(table(released, name)) for name in counts.index} == counts.to_dict()
    for name in ("panel_effects", "fusion"):
        expected = pd.read_csv(FORMAT_1 / f"{name}.csv")
        exported = pd.read_csv(io.StringIO(cli("export", released.folder, name).out))
        pd.testing.assert_frame_equal(exported[expected.columns], expected)
    assert cli("status", released.folder).code == 0


def test_a_change_of_layout_comes_with_a_migration(released, tmp_path):
    fresh = make(tmp_path / "fresh")
    database.prepare(fresh)
    pd.testing.assert_frame_equal(pvassay.query(released.folder, LAYOUT), pvassay.query(fresh.folder, LAYOUT))


def upgrade_by(monkeypatch, *statements):
    monkeypatch.setitem(migrations.MIGRATIONS, migrations.FORMAT_VERSION, list(statements))
    monkeypatch.setattr(migrations, "FORMAT_VERSION", migrations.FORMAT_VERSION + 1)


def test_a_migration_backs_up_first(released, monkeypatch):
    upgrade_by(monkeypatch, "ALTER TABLE stored.runs ADD COLUMN host VARCHAR")
    assert "host" in table(released, "runs")
    with duckdb.connect(released.folder / "pvassay.format-1.duckdb", read_only=True) as backup:
        assert backup.execute("FROM stored.format").fetchall() == [(1,)]
        assert backup.execute("SELECT count(*) FROM fusion").fetchone()[0] == len(table(released, "fusion"))


def test_a_failed_migration_changes_nothing(released, monkeypatch):
    rows = len(table(released, "fusion"))
    with monkeypatch.context() as patch:
        upgrade_by(patch, "DELETE FROM stored.fusion", "ALTER TABLE stored.nothing ADD COLUMN host VARCHAR")
        with pytest.raises(duckdb.CatalogException):
            database.prepare(released)
    assert len(table(released, "fusion")) == rows > 0


@pytest.mark.parametrize("command", ["run", "status", "report"])
def test_a_newer_format_is_refused_untouched(released, cli, prefect_server, command):
    with duckdb.connect(released.database) as db:
        db.execute("UPDATE stored.format SET version = 99")
    stored = released.database.read_bytes()
    refused = cli(command, released.folder)
    assert (refused.code, "format 99" in refused.err, "Upgrade pvassay" in refused.err) == (1, True, True)
    assert released.database.read_bytes() == stored


def test_a_file_that_is_no_database(tmp_path, cli):
    make(tmp_path).database.write_text("site,pmp\n" * 2000)
    refused = cli("status", tmp_path)
    assert (refused.code, "restore it from a backup" in refused.err) == (1, True)
