import pytest

from evsp_core import load_plan, load_scenario, solve
from evsp_core.readers.samples import SAMPLE_PLANS
from evsp_core.readers.scenario_files import parse_scenario
from tests.readers.village import FILES


@pytest.fixture(scope="session")
def sample():
    return load_scenario("sample:weekday"), load_plan(SAMPLE_PLANS / "weekday-cost")


@pytest.fixture(scope="session")
def hostile():
    """The village, with names that other programs would take for a formula or for markup."""
    tag = "<img src=x>"
    names = {"Village": f"</title>{tag}", "late": "=1+1", "yard": f"@{tag}", "volt": "</script><b>v", "EUR": tag}
    files = dict(FILES)
    for old, new in (names | {"Młyn": "<r>mill</r>", "socket": "{=SUM(1)}", "smoke": "http://x"}).items():
        files = {name: text.replace(f" {old} =", f' "{new}" =').replace(old, new) for name, text in files.items()}
    scenario = parse_scenario(files)
    return scenario, solve(scenario, "co2", work_limit=1)


@pytest.fixture(scope="session")
def whatcom(shared):
    scenario = load_scenario(shared / "scenarios" / "whatcom")
    return scenario, solve(scenario, "F2", work_limit=1), shared / "feeds" / "whatcom.zip"
