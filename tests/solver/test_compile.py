"""The one-off compile, in a process that has not loaded the solver yet."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import evsp_core
from tests.readers.village import BENCHMARK


def test_it_is_announced_once_and_kept_outside_the_package(tmp_path):
    site, cache = tmp_path / "site", tmp_path / "cache"
    shutil.copytree(Path(evsp_core.__file__).parent, site / "evsp_core", ignore=shutil.ignore_patterns("__pycache__"))
    (site / "evsp_core/solver/compiled/__pycache__").touch()  # unlike a read-only folder, this stops root as well
    (tmp_path / "three.inp").write_text(BENCHMARK)
    before = sorted(site.rglob("*"))
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(site), "HOME": str(cache), "XDG_CACHE_HOME": str(cache)}

    def solve():
        command = [sys.executable, "-B", "-m", "evsp_core", "solve", "three.inp", "--work-limit", "1", "--out", "plan"]
        errors = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        ).stderr
        return errors, {file: file.stat().st_mtime_ns for file in cache.rglob("*.nbc")}

    errors, compiled = solve()
    assert "Compiling the solver" in errors
    assert compiled
    assert solve()[1] == compiled
    assert sorted(site.rglob("*")) == before
