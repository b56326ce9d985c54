"""The dashboard as a visitor meets it: started by its command, in Chromium, with no network."""

import os
import re
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from evsp_core.model.criteria import PAPER_PROFILES
from evsp_core.readers.samples import SAMPLES
from evsp_core.runs.run import State
from evsp_core.runs.store import Store
from tests.support.dashboard import (
    FLAGS,
    SOLVE_MS,
    button,
    choose,
    dashboard,
    find_chromium,
    go_to,
    status,
    upload,
    visitor,
    wait_until_solved,
)

BARS = ".st-key-gantt .barlayer .point path"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        if (chromium := find_chromium(playwright)) is None:
            give_up = pytest.fail if os.environ.get("CI") else pytest.skip
            give_up("needs Chromium: put it on PATH, set EVSP_CHROMIUM, or run `playwright install chromium`")
        with playwright.chromium.launch(executable_path=chromium, args=FLAGS) as launched:
            yield launched


@pytest.fixture
def page(browser):
    """A visitor to a fresh server, on the store that ``Store()`` opens."""
    with dashboard(os.environ["EVSP_HOME"]) as url, visitor(browser, url) as page:
        yield page


def run_on(page):
    return Store().run(int(re.search(r"run=(\d+)", page.url)[1]))


def figure(page, label):
    metric = page.get_by_test_id("stMetric").filter(has=page.get_by_text(label, exact=True))
    return metric.get_by_test_id("stMetricValue")


def download(page, name):
    with page.expect_download() as started:
        page.get_by_test_id("stDownloadButton").get_by_role("button", name=name).click()
    return started.value.path()


def test_a_planner_moves_a_slider_and_follows_the_new_plan_through_the_pages(page, outside_check, tmp_path):
    page.goto("/")
    choose(page, "Time for each solve", "10 s")
    expect(page.locator(BARS).first).to_be_visible(timeout=SOLVE_MS)
    expect(page.locator(".st-key-gantt").first).to_be_in_viewport(ratio=0.75)
    first = run_on(page)
    assert first.id == 1  # loading the page is no request

    page.locator(".st-key-weight_energy_kwh").get_by_role("slider").press("End")
    page.wait_for_url(lambda url: f"run={first.id + 1}" in url)
    expect(page.get_by_text("from the last plan").first).to_be_visible()
    wait_until_solved(page)
    first, second = Store().run(first.id), run_on(page)
    assert second.id == first.id + 1  # the slider and its box do not set each other off
    assert second.weights == first.weights | {"energy_kwh": 100_000}
    assert second.criteria["energy_kwh"] < first.criteria["energy_kwh"]
    expect(figure(page, "Energy")).to_have_text(f"{second.criteria['energy_kwh']:,.0f} kWh")
    expect(page.get_by_label("Weight of Energy")).to_have_value("100000")

    with zipfile.ZipFile(download(page, "Plan")) as archive:
        archive.extractall(tmp_path / "plan")
    assert outside_check(SAMPLES["weekday"], tmp_path / "plan") == ""

    expect(page.locator(".st-key-gantt")).to_have_count(1)
    box = page.locator(BARS).first.bounding_box()
    block = page.locator(".st-key-gantt .js-plotly-plot").evaluate("chart => chart.data[0].customdata[0]")
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=100)
    expect(page.get_by_text(re.compile(f"^{block}: .* from "))).to_be_visible()

    go_to(page, "Energy")
    expect(page.locator(".st-key-soc .scatterlayer .js-line").first).to_be_attached()
    expect(page.locator(".st-key-soc .legend")).to_contain_text("Reserve")
    expect(page.get_by_label("Weight of Energy")).to_have_value("100000")

    go_to(page, "Map")
    expect(page.get_by_test_id("stDeckGlJsonChart").locator("canvas").first).to_be_visible()

    page.reload()
    expect(page.get_by_label("Weight of Energy")).to_have_value("100000")
    assert run_on(page).id == second.id


def test_a_deep_link_to_a_fresh_server_takes_an_instance_and_fills_the_table(page, shared):
    page.goto("/scenario")
    expect(page.get_by_test_id("stTopNavLink")).to_have_text(["Plan", "Energy", "Map", "Compare", "Scenario"])
    upload(page, {"name": "broken.zip", "mimeType": "application/zip", "buffer": b"no zip"})
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("broken.zip")
    upload(page, shared / "benchmarks" / "mdvsp" / "n50m2s0.inp")
    expect(page.get_by_role("heading", name="n50m2s0")).to_be_visible()

    go_to(page, "Compare")
    choose(page, "Time for each profile", "10 s")
    button(page, "Solve F1–F5").click()
    expect(button(page, "Solve F1–F5 again")).to_be_visible(timeout=SOLVE_MS)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    table = pd.read_csv(download(page, "Table"), index_col="profile")
    assert tuple(table.index) == PAPER_PROFILES
    buses = page.locator(".st-key-paper_table tr").filter(has=page.get_by_role("rowheader", name="Buses"))
    expect(buses.locator("td")).to_have_text([re.compile(rf"^{count:.0f} \(") for count in table.blocks])
    expect(buses.locator("td").nth(1)).to_contain_text("best")


def test_a_feed_is_imported_flagged_as_guessed_and_stopped_with_its_best_plan(page, shared):
    page.goto("/")
    choose(page, "Time for each solve", "300 s")
    go_to(page, "Scenario")
    upload(page, shared / "feeds" / "wejherowo.zip")
    page.get_by_role("combobox", name="Day to plan").fill("2024-10-07")
    page.get_by_role("option", name="2024-10-07 · Monday · 654 trips").click()
    button(page, "Import this day").click()
    expect(page.get_by_text("These are guesses")).to_be_visible()

    button(page, "See the plan").click()
    expect(page.locator(BARS).first).to_be_visible(timeout=SOLVE_MS)
    expect(page.get_by_text(re.compile(r"Rests on \d+ guesses"))).to_be_visible()
    page.reload()  # the solve stays this visitor's to stop
    button(page, "Stop").click()
    expect(status(page)).to_contain_text("Stopped after", timeout=SOLVE_MS)
    run = run_on(page)
    assert (run.state, run.time_limit_s) == (State.STOPPED, 300)
    assert (Store().plan(run.id).events.kind == "trip").sum() == 654
    expect(figure(page, "Buses")).to_have_text(f"{run.criteria['blocks']:.0f}")
