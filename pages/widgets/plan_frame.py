"""What surrounds a plan on every page that shows one: the weights, the heading, the progress and the caveats."""

from collections.abc import Callable

import streamlit as st

from evsp_core.charts import NothingToDraw
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Scenario, Timetabled
from evsp_core.runs.archives import pack
from evsp_core.runs.run import Purpose, Run, State
from pages.widgets.progress import progress_bar, quality, watch
from pages.widgets.text import file_stem, plain, show_error
from pages.widgets.visit import Visit, current_visit, plan_of, store
from pages.widgets.weights import weights_panel

CHART_CONFIG = {"displayModeBar": False}


def plan_page(draw: Callable[[Visit, Plan], None]) -> None:
    """Lay out the frame, and let ``draw`` fill it once there is a plan."""
    visit = current_visit()
    run = visit.run()
    weights_panel(visit, run.criteria)
    plan = plan_of(run)
    title, status = st.columns([3, 5], vertical_alignment="center")
    with title:
        heading(visit.scenario)
    with status:
        watch([run], lambda latest: _status(visit, latest[0], plan), every_plan=True)
    with st.container():  # always there, so that a message does not shift and so reset the charts below
        _outcome(run, plan)
    if plan:
        visit.shown = plan.criteria
        try:
            draw(visit, plan)
        except NothingToDraw as reason:
            st.info(str(reason))


def heading(scenario: Scenario) -> None:
    """The scenario's name, with a flag wherever its results rest on guesses."""
    with st.container(gap=None):
        st.markdown(f"**{plain(scenario.name)}** · {scenario.n_trips:,} trips")
        if isinstance(scenario, Timetabled) and (guesses := scenario.settings.guesses):
            flag = f":orange-badge[:material/warning: Rests on {len(guesses)} guesses: see the Scenario page]"
            st.markdown(flag if len(guesses) > 1 else flag.replace("1 guesses", "a guess"))


def _status(visit: Visit, run: Run, plan: Plan | None) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", key="status"):
        if run.active:
            progress_bar(run)
        else:
            ending = {State.DONE: "Solved in", State.STOPPED: "Stopped after"}.get(run.state, "Ended after")
            proven = quality(run) or ("no bound proven" if plan else "no plan")
            st.markdown(f"{ending} {run.seconds:.0f} s · **{proven}**", width="stretch", text_alignment="right")
        if run.active and run.visitor == visit.visitor:
            stop = (visit.visitor, Purpose.PLAN)
            st.button("Stop", on_click=store().stop, args=stop, disabled=run.stop_requested, type="primary")
        elif not run.active and st.button(
            "Improve" if plan else "Solve again", type="secondary" if plan else "primary"
        ):
            visit.ask_again()
            st.rerun()
        if plan:
            st.download_button(
                "Plan",
                lambda: pack(plan.files()),
                f"{file_stem(plan.scenario)}-plan.zip",
                "application/zip",
                key="download_plan",
                on_click="ignore",
                icon=":material/download:",
            )


def _outcome(run: Run, plan: Plan | None) -> None:
    if run.state in (State.FAILED, State.NO_PLAN):
        show_error(run.reason + ("\nThis is the best plan that it had found." if plan else ""))
    elif run.active and not plan:
        st.info("The first plan will appear here as soon as the solver has one.")
    elif not plan:
        st.info(plain(run.reason or "The solve was stopped before it had a plan."))
