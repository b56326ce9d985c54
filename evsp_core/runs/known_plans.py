"""The best answer to new weights among the plans that earlier runs left behind."""

from dataclasses import replace

from evsp_core.model.checker import check
from evsp_core.model.criteria import PROFILES, Weights, weighted_sum
from evsp_core.model.plan import Improvement, Plan, Status
from evsp_core.model.scenario import Scenario
from evsp_core.runs.store import Store


def best_known(store: Store, scenario_id: str, scenario: Scenario, weights: Weights) -> Plan | None:
    """The stored plan with the least objective under these weights; ties go to the cheaper plan."""
    ties = PROFILES[scenario.tie_profile]
    runs = [run for run in store.runs(scenario_id) if run.revision]
    for run in sorted(runs, key=lambda run: (weighted_sum(weights, run.criteria), weighted_sum(ties, run.criteria))):
        stored = store.plan(run.id)
        if stored and not check(scenario, plan := rescored(stored, weights)):
            return plan
    return None


def rescored(plan: Plan, weights: Weights) -> Plan:
    """The same blocks under other weights. What was proven for the old weights says nothing about the new."""
    if weights == plan.weights:
        return plan
    return _unproven(plan, weights)


def carried_over(plan: Plan, scenario: Scenario, weights: Weights) -> Plan | None:
    """A plan of the scenario before an edit, if it still keeps the rules and its figures still hold."""
    moved = _unproven(replace(plan, scenario=scenario.name), weights)
    return None if check(scenario, moved) else moved


def _unproven(plan: Plan, weights: Weights) -> Plan:
    objective = weighted_sum(weights, plan.criteria)
    return replace(
        plan,
        weights=weights,
        objective=objective,
        status=Status.FEASIBLE,
        bound=None,
        seconds=0.0,
        progress=(Improvement(0.0, objective, None),),
    )
