"""Make the pictures in docs/images from the running dashboard. From the checkout: ``python -m docs.screenshots``."""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

from tests.support import dashboard as driver

IMAGES = Path(__file__).parent / "images"
SETTLE_MS = 3000  # charts draw after their page does


def shoot(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    page.wait_for_timeout(SETTLE_MS)
    page.screenshot(path=IMAGES / f"{name}.png")


def tour(page: Page) -> None:
    page.goto("/")
    page.get_by_text("F5", exact=True).click()
    expect(driver.button(page, "Stop")).to_be_visible()
    driver.wait_until_solved(page)
    shoot(page, "plan")
    for title in ("Energy", "Map"):
        driver.go_to(page, title)
        shoot(page, title.lower())
    driver.go_to(page, "Compare")
    driver.button(page, "Solve F1–F5").click()
    expect(driver.button(page, "Solve F1–F5 again")).to_be_visible(timeout=driver.SOLVE_MS)
    shoot(page, "compare")
    driver.go_to(page, "Trade-offs")
    driver.button(page, "Draw the front").click()
    expect(driver.button(page, "Refine the front")).to_be_visible(timeout=driver.SOLVE_MS)
    shoot(page, "trade-offs")
    driver.go_to(page, "Scenario")
    page.get_by_text("Bus types", exact=True).click()
    driver.choose(page, "Type", "electric12")
    driver.fill(page, "Reserve (0–1)", "20")
    shoot(page, "scenario")
    driver.go_to(page, "Runs")
    shoot(page, "runs")


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        chromium = driver.find_chromium(playwright) or sys.exit("Put Chromium on PATH, or set EVSP_CHROMIUM.")
        with (
            playwright.chromium.launch(executable_path=chromium, args=driver.FLAGS) as browser,
            driver.dashboard(home) as url,
            driver.visitor(browser, url, width=1440, height=860) as page,
        ):
            tour(page)


if __name__ == "__main__":
    main()
