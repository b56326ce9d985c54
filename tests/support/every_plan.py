"""Invented scenarios whose plans can all be listed, and that list. It shares no code with the solver or the checker."""

import random
from collections import Counter
from itertools import pairwise, product

from tests.support.scenarios import DIESEL, build_scenario, trip

EMPTY_KM, EMPTY_S = 5, 600  # of every drive in build_scenario


def three_fuels(seed):
    """Six trips, and types with no battery that are ever cleaner and dearer."""
    rng, trips = random.Random(seed), []
    for number in range(6):
        start_s = 60 * rng.randrange(360, 600, 10)
        trips.append(trip(f"t{number}", *rng.choices("AB", k=2), start_s, start_s + 3000, rng.randint(10, 60)))
    types = [
        DIESEL | {"id": name, "cost_per_km": per_km, "cost_per_day": rng.randint(*daily), "co2_kg_per_km": co2}
        for name, per_km, daily, co2 in (
            ("diesel", 3, (380, 420), 1),
            ("hybrid", 3, (450, 520), 0.7),
            ("gas", 4, (500, 600), 0.2),
        )
    ]
    depots = [{"id": "D", "fleet": {"diesel": 4, "hybrid": 1, "gas": 1}}]
    return build_scenario(trips, vehicle_types=types, depots=depots, chargers=[])


def every_plan(scenario):
    """The cost, the CO₂ and the buses of each."""
    partitions, fleet = [[]], scenario.depots["D"].fleet
    for own in sorted(scenario.trips.itertuples(), key=lambda own: own.departure_s):
        partitions = [
            [*blocks[:k], [*block, own], *blocks[k + 1 :]]
            for blocks in partitions
            for k, block in enumerate([*blocks, []])
            if not block or block[-1].arrival_s + EMPTY_S * (block[-1].to_stop != own.from_stop) <= own.departure_s
        ]
    for blocks in partitions:
        kms = [
            sum(t.km for t in b) + EMPTY_KM * (2 + sum(x.to_stop != y.from_stop for x, y in pairwise(b)))
            for b in blocks
        ]
        for buses in product(scenario.settings.vehicle_types, repeat=len(blocks)):
            if all(count <= fleet[name] for name, count in Counter(bus.id for bus in buses).items()):
                cost = sum(bus.cost_per_day + km * bus.cost_per_km for bus, km in zip(buses, kms, strict=True))
                co2 = sum(km * bus.co2_kg_per_km for bus, km in zip(buses, kms, strict=True))
                yield round(cost, 6), round(co2, 6), len(blocks)


def true_front(scenario):
    front = []
    for cost, co2, _ in sorted(every_plan(scenario)):
        if not front or co2 < front[-1][1]:
            front.append((cost, co2))
    return front
