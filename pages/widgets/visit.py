"""What one visitor has chosen, and the requests that follow from it. Everything else is in the store."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from evsp_core.model.checker import check
from evsp_core.model.criteria import Weights
from evsp_core.model.errors import Fault, InputError
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Scenario, resolve_weights
from evsp_core.readers import load_scenario
from evsp_core.runs.known_plans import best_known
from evsp_core.runs.run import Purpose, Run, State
from evsp_core.runs.server import OPENING_SCENARIO
from evsp_core.runs.store import Store
from evsp_core.runs.supervisor import supervisor

TIME_LIMITS_S = (10, 30, 60, 120, 300)


@dataclass
class Visit:
    visitor: str
    scenario_id: str = ""
    run_id: int = 0
    weights: Weights = field(default_factory=dict)  # as the sliders have them: all zero is possible here
    profile: str | None = None  # the last one pressed: two may have the same weights
    time_limit_s: int = 30
    shown: dict[str, float] = field(default_factory=dict)  # the criteria of the plan on screen
    previous: dict[str, float] = field(default_factory=dict)  # and of the one before the last request
    block: str | None = None

    @property
    def scenario(self) -> Scenario:
        return _scenario(self.scenario_id)

    def run(self) -> Run:
        if (run := store().run(self.run_id)) is None:
            raise InputError(Fault("the store no longer has this run", "Reload the page.", file=str(store().path)))
        return run

    def open_scenario(self, scenario_id: str) -> None:
        """Show the scenario under its default profile, and solve that unless it has been solved before."""
        weights = resolve_weights(_scenario(scenario_id), None)
        self.scenario_id, self.shown, self.previous, self.block = scenario_id, {}, {}, None
        for run in store().runs(scenario_id):
            wanted = run.state is State.DONE or (run.active and not run.stop_requested)
            if wanted and run.purpose is Purpose.PLAN and run.weights == weights:
                if not (run.active and run.visitor == self.visitor):
                    store().stop(self.visitor, Purpose.PLAN)
                self.open_run(run)
                return
        self.ask(weights)

    def open_run(self, run: Run) -> None:
        self.scenario_id, self.run_id, self.weights = run.scenario_id, run.id, run.weights
        # A reload makes a new visitor, who takes over from the one that has gone.
        if runtime.exists() and not runtime.get_instance().is_active_session(run.visitor):
            store().hand_over(run.visitor, self.visitor)

    def ask(self, weights: Mapping[str, float]) -> None:
        """Replace this visitor's solve by one for these weights, whose first plan is the best one known."""
        self.weights = {key: weight for key, weight in weights.items() if weight}
        if not self.weights:
            return
        self.weights = resolve_weights(self.scenario, self.weights)
        self.previous = self.shown
        (self.run_id,) = store().submit(
            self.scenario_id,
            [self.weights],
            visitor=self.visitor,
            purpose=Purpose.PLAN,
            time_limit_s=self.time_limit_s,
            start=best_known(store(), self.scenario_id, self.scenario, self.weights),
        )
        supervisor().tend()

    def reweigh(self, weights: Mapping[str, float]) -> None:
        if {key: weight for key, weight in weights.items() if weight} != self.weights:
            self.ask(weights)

    def ask_again(self) -> None:
        self.ask(self.weights or self.run().weights)


def store() -> Store:
    return supervisor().store


def current_visit() -> Visit:
    """The visit so far. A new one begins at the run in the address, else at the server's opening scenario."""
    if "visit" not in st.session_state:
        context = get_script_run_ctx()
        visit = Visit(context.session_id if context else "")
        addressed = st.query_params.get("run", "")
        if addressed.isdecimal() and len(addressed) < 18 and (run := store().run(int(addressed))):
            visit.open_run(run)
        else:
            if addressed:
                st.toast("The address names a run that this store does not have.")
            opening = os.environ.get(OPENING_SCENARIO) or store().add_scenario(load_scenario("sample:weekday"))
            visit.open_scenario(opening)
        st.session_state["visit"] = visit
    visit = st.session_state["visit"]
    if st.query_params.get("run") != str(visit.run_id):
        st.query_params["run"] = str(visit.run_id)
    return visit


def plan_of(run: Run) -> Plan | None:
    return _checked_plan(run.scenario_id, run.id, run.created, run.revision) if run.revision else None


@st.cache_resource(max_entries=8, show_spinner=False)
def _scenario(scenario_id: str) -> Scenario:
    return store().scenario(scenario_id)


@st.cache_resource(max_entries=32, show_spinner=False)
def _checked_plan(scenario_id: str, run_id: int, created: str, revision: int) -> Plan | None:
    """``created`` and ``revision`` only tell the cache one plan from another."""
    plan = store().plan(run_id)
    if plan and (violations := check(_scenario(scenario_id), plan)):
        problem = f"the stored plan does not pass the checker ({violations[0]})"
        raise InputError(Fault(problem, "Choose a profile to solve again.", row=f"run {run_id}"))
    return plan
