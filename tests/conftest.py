"""Fixtures for the data and the independent checker that live beside the project, in ``../shared``."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    if SHARED.is_dir():
        return SHARED
    if os.environ.get("CI"):
        pytest.fail("../shared is missing, and CI must run the tests that read it")
    pytest.skip("needs the third-party data in ../shared, which is not part of the project")


@pytest.fixture(scope="session")
def outside_check(shared):
    """Runs the independent checker on a scenario and a plan folder, and returns its complaints ("" if none)."""

    def run(scenario, plan):
        command = [sys.executable, "-B", shared / "tools" / "check_plan.py", scenario, plan]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        return done.stdout + done.stderr if done.returncode else ""

    return run


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """No test touches the user's own store of runs."""
    monkeypatch.setenv("EVSP_HOME", str(tmp_path / "evsp-home"))
