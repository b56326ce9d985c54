"""After a weight changes by a factor of two: a short solve from the last plan, against a long one from cold."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.cases import SHARED
from benchmarks.measure import run_solve
from evsp_core import load_plan
from evsp_core.model.criteria import PROFILES, Weights, weighted_sum

COLUMNS = "Case|Last plan, above cold|Warm, above cold|Cold again with another seed, above cold"
COLD_S, WARM_S = 10, 3
CITIES = "wejherowo", "whatcom"
CHANGES = [
    ("F5", "deadhead_cost", 2.0),
    ("F5", "blocks", 0.5),
    ("cost", "charging_cost", 2.0),
    ("cost", "vehicle_cost", 0.5),
]


def _objective(city: str, weights: Weights, out: Path, *flags: str) -> float:
    weight_flags = [f"--weight={key}={weight}" for key, weight in weights.items()]
    _, _, complaint = run_solve(SHARED / "scenarios" / city, out, [*weight_flags, *flags])
    if complaint:
        raise RuntimeError(f"{city} has no valid plan: {complaint}")
    return load_plan(out).objective


def rows(work: Path, seed: int) -> Iterator[list[str]]:
    cold, seeded, out = f"--time-limit={COLD_S}", f"--seed={seed}", work / "plan"
    for city in CITIES:
        for profile, key, factor in CHANGES:
            last, weights = work / f"{city}-{profile}", PROFILES[profile] | {key: PROFILES[profile][key] * factor}
            if not last.exists():
                _objective(city, PROFILES[profile], last, cold, seeded)
            from_cold = _objective(city, weights, out, cold, seeded)
            others = (
                weighted_sum(weights, load_plan(last).criteria),
                _objective(city, weights, out, f"--time-limit={WARM_S}", f"--start={last}", seeded),
                _objective(city, weights, out, cold, f"--seed={seed + 1}"),
            )
            yield [f"{city} {profile}, `{key}` × {factor:g}", *(f"{value / from_cold - 1:.2%}" for value in others)]
