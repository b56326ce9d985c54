"""The ten criteria and the built-in profiles. Sliders, flags and tables are all made from these."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

from evsp_core.model.errors import Fault, InputError, suggest

Weights = dict[str, float]
MONEY = "{currency}"
MAX_WEIGHT = 1e12


@dataclass(frozen=True)
class Criterion:
    key: str
    label: str
    unit: str
    symbol: str  # in Duda et al. 2022
    formula: str

    def unit_in(self, currency: str) -> str:
        return self.unit.format(currency=currency)


CRITERIA = {
    criterion.key: criterion
    for criterion in (
        Criterion("distance_cost", "Distance cost", MONEY, "α1", "all km × the type's cost per km"),
        Criterion("charging_cost", "Charging cost", MONEY, "α2", "grid kWh × the mean tariff price of each charge"),
        Criterion("vehicle_cost", "Vehicle cost", MONEY, "α3", "the daily cost of each block's type"),
        Criterion("blocks", "Buses", "buses", "α4", "the number of blocks"),
        Criterion("co2_kg", "CO₂", "kg", "β1", "all km × the type's CO₂ per km, plus the CO₂ of the grid kWh"),
        Criterion("deadhead_km", "Deadhead distance", "km", "γ1", "km driven without passengers"),
        Criterion("standstill_min", "Standstill", "min", "γ2", "time between consecutive trips of a block"),
        Criterion("line_changes", "Line changes", "changes", "θ1", "penalties of consecutive trips on different lines"),
        Criterion("deadhead_cost", "Deadhead cost", MONEY, "F1", "deadhead km × the type's cost per km"),
        Criterion("energy_kwh", "Energy", "kWh", "F3", "all km × the type's kWh per km, diesel's fuel included"),
    )
}

PROFILES: dict[str, Weights] = {
    "F1": {"deadhead_cost": 1},
    "F2": {"blocks": 1},
    "F3": {"energy_kwh": 1},
    "F4": {"deadhead_cost": 1, "blocks": 1, "energy_kwh": 1},
    "F5": {"deadhead_cost": 1, "blocks": 100, "energy_kwh": 10},
    "cost": {"distance_cost": 1, "charging_cost": 1, "vehicle_cost": 1},
    "co2": {"co2_kg": 1},
}
PAPER_PROFILES = ("F1", "F2", "F3", "F4", "F5")


def weighted_sum(weights: Mapping[str, float], criteria: Mapping[str, float]) -> float:
    return float(sum(weight * criteria[key] for key, weight in weights.items()))


def describe(weights: Weights) -> str:
    """Such as "deadhead cost + 100 × buses"."""
    names = {key: CRITERIA[key].label if key == "co2_kg" else CRITERIA[key].label.lower() for key in weights}
    return " + ".join(names[key] if w == 1 else f"{w:,g} × {names[key]}" for key, w in weights.items() if w)


def valid_weights(weights: Mapping[str, object]) -> Weights:
    """The weights above zero, in the order of the criteria. Raises InputError for anything that is not a weight."""
    faults, valid = [], {}
    for key, weight in weights.items():
        if key not in CRITERIA:
            faults.append(Fault("no such criterion", suggest(str(key), CRITERIA), field="weight", value=key))
        elif isinstance(weight, bool) or not isinstance(weight, Real) or math.isnan(weight):
            faults.append(Fault("the weight is not a number", "Give a number of 0 or more.", field=key, value=weight))
        elif not 0 <= float(weight) <= MAX_WEIGHT:
            remedy = f"Give a number from 0 to {MAX_WEIGHT:g}."
            faults.append(Fault("the weight is out of range", remedy, field=key, value=weight))
        elif weight:
            valid[key] = float(weight)
    if not faults and not valid:
        faults.append(Fault("every weight is 0", "Give at least one criterion a weight above 0.", field="weights"))
    if faults:
        raise InputError(*faults)
    return {key: valid[key] for key in CRITERIA if key in valid}
