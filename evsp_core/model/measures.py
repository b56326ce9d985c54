"""What can be capped, or be an axis of a front: the ten criteria, and the cost of the day."""

import math
from collections.abc import Mapping
from numbers import Real

from evsp_core.model.criteria import CRITERIA, MONEY, PROFILES, Criterion, Weights, weighted_sum
from evsp_core.model.errors import Fault, InputError, suggest

Limits = dict[str, float]

COST = "cost"
MEASURES = {COST: Criterion(COST, "Cost of the day", MONEY, "α1-α3", "distance, charging and vehicle cost")} | CRITERIA
ROUNDING = 1e-11  # by which two sums of the same terms may differ
LARGEST_LIMIT = 1e15


def terms(key: str) -> Weights:
    return PROFILES[COST] if key == COST else {key: 1.0}


def measure(key: str, criteria: Mapping[str, float]) -> float:
    return weighted_sum(terms(key), criteria)


def with_rounding(most: float) -> float:
    return most + ROUNDING * max(abs(most), 1)


def keeps(limits: Mapping[str, float], criteria: Mapping[str, float]) -> bool:
    return all(measure(key, criteria) <= with_rounding(most) for key, most in limits.items())


def describe_limits(limits: Mapping[str, float], currency: str) -> str:
    """Such as "at most 70 buses and 8,000 kg of CO₂"."""
    parts = []
    for key, most in limits.items():
        about = MEASURES[key]
        unit, label = about.unit_in(currency), about.label if key == "co2_kg" else about.label.lower()
        parts.append(f"{round(most, 2):,.12g} " + (label if about.unit in label else f"{unit} of {label}"))
    return f"at most {' and '.join(parts)}"


def unknown_measure(key: object, field: str) -> list[Fault]:
    if isinstance(key, str) and key in MEASURES:
        return []
    return [Fault("no such criterion", suggest(str(key), MEASURES), field=field, value=key)]


def valid_limits(limits: Mapping[str, object]) -> Limits:
    """In the order of the measures. Raises InputError for anything that is not a limit."""
    faults, valid = [], {}
    for key, most in limits.items():
        if unknown := unknown_measure(key, "limit"):
            faults += unknown
        elif isinstance(most, bool) or not isinstance(most, Real) or math.isnan(most):
            faults.append(Fault("the limit is not a number", "Write it as 8000 or 2.5.", field=key, value=most))
        else:
            least = -LARGEST_LIMIT if key in (COST, "charging_cost", "vehicle_cost") else 0
            valid[key] = float(most)
            if not least <= valid[key] <= LARGEST_LIMIT:
                remedy = f"Give a number from {least:g} to {LARGEST_LIMIT:g}."
                faults.append(Fault("the limit is out of range", remedy, field=key, value=most))
    if faults:
        raise InputError(*faults)
    return {key: valid[key] for key in MEASURES if key in valid}
