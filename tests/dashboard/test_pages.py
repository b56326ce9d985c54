"""What the pages say and ask for, with runs put in the store by hand and no worker."""

from dataclasses import replace

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from evsp_core.model.criteria import PROFILES
from evsp_core.readers import load_plan, load_scenario
from evsp_core.runs.run import Purpose, State
from evsp_core.runs.server import app_file
from evsp_core.runs.store import Store
from evsp_core.runs.supervisor import Supervisor, supervisor
from evsp_core.solver import solve
from pages.widgets.text import plain


@pytest.fixture(autouse=True)
def no_worker(monkeypatch):
    monkeypatch.setattr(Supervisor, "tend", lambda self: None)
    st.cache_resource.clear()


@pytest.fixture
def example(shared):
    return load_scenario(shared / "example" / "scenario"), load_plan(shared / "example" / "plan")


def open_page(name, scenario, plan, state=State.DONE, reason=""):
    store = supervisor().store
    request = {"visitor": "v", "purpose": Purpose.PLAN, "time_limit_s": 10, "start": plan}
    (run_id,) = store.submit(store.add_scenario(scenario), [plan.weights if plan else PROFILES["cost"]], **request)
    store.finish(run_id, state, reason)
    app = AppTest.from_string(f"from pages.{name} import show; show()", default_timeout=120)
    app.query_params["run"] = str(run_id)
    assert not app.run().exception
    return app


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def run_of(app):
    assert not app.exception
    return app.session_state["visit"].run()


def test_a_first_visit_asks_for_the_sample_and_a_second_shares_that_run():
    first, second = (AppTest.from_file(app_file(), default_timeout=120).run() for _ in range(2))
    assert run_of(first) == run_of(second)
    assert (run_of(first).state, run_of(first).weights) == (State.QUEUED, PROFILES["cost"])
    assert Store().scenario(run_of(first).scenario_id).n_trips == 1257


def test_a_typed_weight_moves_its_slider_and_has_a_plan_before_any_solve(example):
    app = open_page("plan", *example)
    labelled(app.number_input, "Weight of Buses").set_value(37.5).run()
    assert labelled(app.select_slider, "Buses").value == 37.5
    assert (run_of(app).state, run_of(app).weights) == (State.QUEUED, PROFILES["cost"] | {"blocks": 37.5})
    assert Store().plan(run_of(app).id).objective == 1598 + 2 * 37.5
    assert [(metric.value, metric.delta) for metric in app.metric if metric.label == "Buses"] == [("2", "0")]
    assert any("1 bus is worth 37\\.5 PLN of distance cost" in caption.value for caption in app.caption)


def test_the_users_own_profile_sets_the_sliders(example):
    scenario, plan = example
    settings = scenario.settings.model_copy(update={"profiles": {"green": {"co2_kg": 3, "blocks": 7}}})
    app = open_page("plan", replace(scenario, settings=settings), plan)
    app.pills[0].set_value("green").run()
    assert run_of(app).weights == {"blocks": 7, "co2_kg": 3}
    assert [labelled(app.select_slider, label).value for label in ("Buses", "Vehicle cost")] == [7, 0]


def test_all_weights_at_zero_keep_the_plan_and_say_so(example):
    app = open_page("plan", *example)
    app.pills[0].set_value("F2").run()
    labelled(app.select_slider, "Buses").set_value(0.0).run()
    assert "Every weight is 0" in app.warning[0].value
    assert run_of(app).weights == PROFILES["F2"]
    assert len(app.metric) == 5


@pytest.mark.parametrize("name", ["plan", "energy", "map"])
def test_no_plan_shows_its_reason_and_the_button_to_try_again(example, name):
    app = open_page(name, example[0], None, State.NO_PLAN, "Trip t1 fits no bus")
    assert app.error[0].value == "Trip t1 fits no bus"
    assert [button.label for button in app.button] == ["Solve again"]


def test_a_failed_run_shows_its_best_plan(example):
    app = open_page("plan", *example, State.FAILED, "It died")
    assert app.error[0].value.startswith("It died")
    assert app.get("plotly_chart")


def test_a_stored_plan_that_breaks_a_rule_is_never_shown(example):
    scenario, plan = example
    store = supervisor().store
    broken = replace(plan, events=plan.events[plan.events.block_id == "B2"])
    request = {"visitor": "v", "purpose": Purpose.PLAN, "time_limit_s": 10, "start": broken}
    app = AppTest.from_file(app_file(), default_timeout=120)
    app.query_params["run"] = str(store.submit(store.add_scenario(scenario), [plan.weights], **request)[0])
    assert "does not pass the checker" in app.run().error[0].value
    assert not app.metric


def test_an_inp_instance_gives_reasons_in_place_of_charts(shared):
    scenario = load_scenario(shared / "benchmarks" / "mdvsp" / "n50m2s0.inp")
    plan = solve(scenario, time_limit=30)
    for name, lacking in {"plan": "no times of day", "energy": "no batteries", "map": "no coordinates"}.items():
        app = open_page(name, scenario, plan)
        assert lacking in app.info[0].value
        assert len(app.select_slider) == 3


def test_a_damaged_store_is_a_message():
    Store().path.write_bytes(b"not a database" * 100)
    app = AppTest.from_file(app_file(), default_timeout=120).run()
    assert "the store of runs is damaged" in app.error[0].value
    assert not app.exception


def test_users_text_is_not_markdown():
    assert plain("![a](b) *c* $d$ :bus:\n07:10") == "\\!\\[a\\]\\(b\\) \\*c\\* \\$d\\$ \\:\u2060bus\\:  \n07\\:10"
