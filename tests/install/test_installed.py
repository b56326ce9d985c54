"""The product as a user installs it: in a clean environment, away from the checkout."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.dashboard import DRAWN, button, dashboard, go_to, visitor

ROOT = Path(__file__).resolve().parents[2]
pytestmark = pytest.mark.install


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, with_pip=True)
    return folder / ("Scripts" if os.name == "nt" else "bin")


def install(environment, source):
    pip = shutil.which("python", path=environment), "-m", "pip", "--quiet"
    run(*pip, "uninstall", "--yes", "evsp-planner", cwd=environment)
    run(*pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", source, cwd=environment)
    assert next(environment.parent.rglob("evsp_core/py.typed"))
    return shutil.which("evsp", path=environment)


@pytest.fixture(autouse=True)
def no_way_to_the_checkout(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)


def test_a_wheel_solves_exports_and_serves_every_page(environment, browser, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT, cwd=tmp_path)
    evsp = install(environment, next(tmp_path.glob("*.whl")))
    assert "of the best possible" in run(evsp, "solve", "sample:weekday", "--time-limit=5", "--out=plan", cwd=tmp_path)
    run(evsp, "export", "sample:weekday", "plan", "--format=html", "--out=report.html", cwd=tmp_path)
    run(evsp, "template", "--out=city.xlsx", cwd=tmp_path)
    with dashboard(tmp_path / "home", evsp=[evsp]) as url, visitor(browser, url) as page:
        page.goto("/")
        for title, selector in DRAWN.items():
            go_to(page, title)
            expect(page.locator(selector).first).to_be_visible()
        go_to(page, "Compare")
        expect(button(page, "Solve F1–F5")).to_have_css("background-color", "rgb(0, 114, 178)")  # the theme


def test_a_git_url_has_the_samples_and_the_dashboard(environment, browser, tmp_path):
    evsp = install(environment, f"git+{ROOT.as_uri()}")
    assert run(evsp, "--version", cwd=tmp_path).startswith("evsp 0.")
    with dashboard(tmp_path / "home", "sample:sunday", evsp=[evsp]) as url, visitor(browser, url) as page:
        page.goto("/")
        expect(page.locator(DRAWN["Plan"]).first).to_be_visible()
