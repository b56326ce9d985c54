"""Compare: how do the paper's five profiles differ?"""

import streamlit as st

from evsp_core.charts.paper_table import PAPER_CRITERIA, paper_table, paper_table_html
from evsp_core.model.criteria import PAPER_PROFILES, Weights
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Benchmark, resolve_weights
from evsp_core.runs.run import Purpose, Run, State
from evsp_core.studies.comparison import comparison_table, percent_above_best, share_best_plans
from pages.widgets.plan_frame import heading
from pages.widgets.progress import progress_bar, watch
from pages.widgets.text import file_stem, show_error
from pages.widgets.visit import Visit, current_visit, plan_of, store
from pages.widgets.weights import describe, time_limit_choice


def show() -> None:
    visit = current_visit()
    scenario = visit.scenario
    profiles = {name: resolve_weights(scenario, name) for name in PAPER_PROFILES}
    runs = _latest_runs(visit, profiles)
    heading(scenario)
    watch(list(runs.values()), lambda latest: _controls(visit, profiles, latest), every_plan=False)
    finished = {name: plan for name, run in runs.items() if not run.active and (plan := plan_of(run))}
    _table(visit, profiles, runs, share_best_plans(scenario, finished))
    failures: dict[str, list[str]] = {}
    for name, run in runs.items():
        if run.state in (State.FAILED, State.NO_PLAN):
            failures.setdefault(run.reason, []).append(name)
    for reason, names in failures.items():
        show_error(f"{', '.join(names)}: {reason}")


def _latest_runs(visit: Visit, profiles: dict[str, Weights]) -> dict[str, Run]:
    """A scenario has one table, whoever asked for it."""
    runs = [run for run in store().runs(visit.scenario_id) if run.purpose is Purpose.COMPARISON]
    latest = {name: next((run for run in runs if run.weights == own), None) for name, own in profiles.items()}
    return {name: run for name, run in latest.items() if run}


def _controls(visit: Visit, profiles: dict[str, Weights], runs: list[Run]) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="bottom", key="status"):
        if run := next((run for run in runs if run.active), None):
            progress_bar(run, next(name for name, own in profiles.items() if own == run.weights))
            if run.visitor == visit.visitor:
                st.button("Stop", on_click=store().stop, args=(visit.visitor, Purpose.COMPARISON), type="primary")
            return
        asked = st.button("Solve F1–F5 again" if runs else "Solve F1–F5", type="secondary" if runs else "primary")
        with st.container(width=170):
            time_limit_choice(visit, "Time for each profile")
    if asked:
        store().submit(
            visit.scenario_id,
            list(profiles.values()),
            visitor=visit.visitor,
            purpose=Purpose.COMPARISON,
            time_limit_s=visit.time_limit_s,
        )
        st.rerun()


def _table(visit: Visit, profiles: dict[str, Weights], runs: dict[str, Run], plans: dict[str, Plan]) -> None:
    scenario = visit.scenario
    figures = comparison_table(plans)
    keys = [*PAPER_CRITERIA, *([] if isinstance(scenario, Benchmark) else ["co2_kg"])]
    table = paper_table(figures, figures[keys].apply(percent_above_best), list(profiles), scenario.currency)
    notes = {name: describe(weights) for name, weights in profiles.items()}
    for name, run in runs.items():
        if not run.active and run.state is not State.DONE:
            notes[name] += f" ({run.state.replace('_', ' ')})"
    with st.container(key="paper_table"):
        st.html(paper_table_html(table, notes))
    st.caption(
        "Each column is the best plan found for one profile of Duda et al. (2022). In brackets: how far a value is"
        " above the best of its row. A dash means that it was not proven in the time given."
    )
    if plans:
        name = f"{file_stem(scenario.name)}-comparison.csv"
        content = figures.to_csv(lineterminator="\n")
        st.download_button("Table", content, name, "text/csv", on_click="ignore", icon=":material/download:")


if __name__ == "__main__":
    from app import main

    main()
