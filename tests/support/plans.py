"""Plans made by hand, or from a solver's draft."""

from evsp_core.model.criteria import PROFILES, weighted_sum
from evsp_core.model.plan import Plan


def plan_of(scenario, draft, weights=PROFILES["cost"], **fields):
    return Plan(scenario.name, draft.events, weights, draft.criteria, weighted_sum(weights, draft.criteria), **fields)
