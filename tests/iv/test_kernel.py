import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from pvassay.iv import tag_curve


def test_no_curve_reads_out_of_bounds_or_stops_its_batch():
    script = Path(__file__).with_name("odd_curves.py")
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run([sys.executable, script], env=checked, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_second_process_does_not_compile_again():
    tag_curve([0], [0])
    script = (
        "from pvassay.iv import kernel, tag_curve; tag_curve([0], [0]); stats = kernel.tag_curves.stats;"
        "print(stats.cache_hits.total(), stats.cache_misses.total())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["1", "0"]


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_a_kernel_runs_where_its_folder_is_not_writable(tmp_path, monkeypatch, home_is_writable):
    # Files in the place of folders stop even the root user.
    (tmp_path / "__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if home_is_writable else home.touch()
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("XDG_CACHE_HOME", str(home / ".cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    source = tmp_path / "doubling.py"
    source.write_text("from pvassay.iv.jit import kernel\n@kernel\ndef double(x):\n    return 2 * x\n")
    spec = importlib.util.spec_from_file_location("doubling", source)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    assert module.double(21) == 42
    assert any(tmp_path.rglob("*.nbc")) == home_is_writable
