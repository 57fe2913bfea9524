"""study.toml, and the commands that make a study."""

import re
import subprocess
import sys
import tomllib

import pytest

from pvassay import template
from pvassay.errors import SettingsError
from pvassay.study import KINDS, Settings, Study


def test_init_makes_a_study_with_the_default_settings_and_never_overwrites(tmp_path, cli):
    assert cli("init", tmp_path).code == 0
    assert Study.open(tmp_path).settings == Settings()
    assert {folder.name for folder in (tmp_path / "inbox").iterdir()} == set(KINDS)
    (tmp_path / "study.toml").write_text("# mine")
    assert (cli("init", tmp_path).code, cli("demo", tmp_path).code) == (2, 2)
    assert (tmp_path / "study.toml").read_text() == "# mine"


def test_every_commented_setting_is_valid_when_switched_on():
    switched_on = tomllib.loads(
        re.sub(r"^# (\w+ = )", r"\1", template.commented_settings(), flags=re.MULTILINE)
    )
    Settings.model_validate(switched_on)
    for name, section in template.sections().items():
        assert switched_on[name].keys() == section.model_fields.keys()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[strata]\nthreshold = [1]", "did you mean 'thresholds'"),
        ("[pannel]", "did you mean 'panel'"),
        ("[study]\nalpha = 5", "study.alpha"),
        ("[study\n", "line 1"),
        ('[schedule]\ntimezone = "Berlin"', "Europe/Berlin"),
        ('[schedule]\ncron = "61 * * * *"', "not a cron expression"),
        ('[execution]\ndask = "yes"', "execution.dask"),
        ('[columns.flasher]\npmp = "P"', "did you mean 'flash'"),
    ],
)
def test_a_mistake_is_explained(tmp_path, text, cause):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(SettingsError, match=re.escape(cause)):
        Study.open(tmp_path)


def test_a_column_that_is_not_ours_stops_a_run_at_once(tmp_path, cli):
    (tmp_path / "study.toml").write_text('[columns.flash]\nLeistung = "pmp"')
    refused = cli("run", tmp_path)
    assert (refused.code, "study.toml" in refused.err, "did you mean 'pmp'" in refused.err) == (2, True, True)


def test_help_loads_no_heavy_library():
    probe = (
        "import sys; from pvassay.cli.app import invoke; invoke(['--help']); invoke(['run', '--help']);"
        "sys.exit(', '.join({'prefect', 'pandas', 'numpy', 'duckdb', 'pydantic'} & sys.modules.keys()) or 0)"
    )
    helped = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True)
    assert (helped.returncode, helped.stderr) == (0, "")
    assert "backfill" in helped.stdout


@pytest.mark.parametrize("command", [["cells"], ["panel"], ["tag"], ["plan", "survey"], ["plan", "lab"]])
def test_no_command_writes_over_its_input(tmp_path, cli, command):
    (tmp_path / "mine.csv").write_text("mine")
    refused = cli(*command, tmp_path / "mine.csv", "-o", tmp_path / ".." / tmp_path.name / "mine.csv")
    assert (refused.code, "would be overwritten" in refused.err) == (2, True)
    assert (tmp_path / "mine.csv").read_text() == "mine"
