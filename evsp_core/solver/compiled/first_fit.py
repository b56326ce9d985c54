"""A first schedule: each trip in turn goes to a bus that is already out and can take it, or else to a new one."""

import numpy as np

from evsp_core.solver.compiled.blocks import copy_block, evaluate
from evsp_core.solver.compiled.changes import candidate_row, count_in, has_room, open_block
from evsp_core.solver.compiled.chargers import book
from evsp_core.solver.compiled.jit import entry, inner
from evsp_core.solver.compiled.layout import DEPOT, MAX_FRAMES, Problem, Search
from evsp_core.solver.compiled.links import link_cost

EXTRA_BUS = 200.0  # a bus that the fleet lacks is as bad as this many kWh or minutes of violation


@inner
def shortlist(p: Problem, s: Search, trip: int, wait_cost_per_s: float) -> int:
    """Put the blocks that reach the trip most cheaply in ``s.frames``, best first. Returns their number."""
    plan, count = s.current, 0
    for row in range(plan.totals.n_blocks):
        block = plan.blocks[row]
        last = plan.trips[row, block.n_trips - 1]
        cost = link_cost(p, block.fleet, last, trip) + p.trip_cost[trip, block.fleet]
        cost += wait_cost_per_s * (p.trips[trip].departure_s - p.trips[last].arrival_s)
        if cost < np.inf and (count < MAX_FRAMES or cost < s.frames[count - 1].outer_cost):
            count = min(count + 1, MAX_FRAMES)
            k = count - 1
            while k and s.frames[k - 1].outer_cost > cost:
                s.frames[k] = s.frames[k - 1]
                k -= 1
            s.frames[k].block, s.frames[k].outer_cost = row, cost
    return count


@inner
def harm_of_adding(p: Problem, s: Search, row: int, trip: int) -> float:
    """Write the block with one more trip as the first candidate, and tell how much its violation grows."""
    plan, candidate = s.current, candidate_row(s.current, 0)
    copy_block(plan, row, plan, candidate)
    plan.trips[candidate, plan.blocks[row].n_trips] = trip
    plan.blocks[candidate].n_trips += 1
    book(p, plan, s.bench.bookings, row, -1)
    evaluate(p, plan, s.bench, candidate, s.control.thorough > 0)
    book(p, plan, s.bench.bookings, row, 1)
    return (
        plan.blocks[candidate].violation - plan.blocks[row].violation
        if plan.blocks[candidate].cost < np.inf
        else np.inf
    )


@entry
def first_fit(p: Problem, s: Search, first: int, end: int, wait_cost_per_s: float) -> None:
    """Place the trips from ``first`` up to ``end``. One that fits nowhere goes where it does least harm."""
    plan = s.current
    for trip in range(first, end):
        best_row, best_fleet, least = -1, -1, (np.inf, np.inf)
        for k in range(shortlist(p, s, trip, wait_cost_per_s)):
            harm = (harm_of_adding(p, s, s.frames[k].block, trip), -np.inf)
            if harm[0] < least[0]:
                best_row, least = s.frames[k].block, harm
            if least[0] <= 0:
                break
        for fleet in range(len(p.fleets) if least[0] > 0 else 0):
            extra = harm_of_adding(p, s, open_block(plan, fleet), trip) + (
                0 if has_room(p, s.used, fleet) else EXTRA_BUS
            )
            plan.totals.n_blocks -= 1
            harm = (extra, link_cost(p, fleet, DEPOT, trip) + p.trip_cost[trip, fleet])
            if harm < least:
                best_fleet, least = fleet, harm
        row = open_block(plan, best_fleet) if best_fleet >= 0 else best_row
        harm_of_adding(p, s, row, trip)
        count_in(p, s, row, -1)
        copy_block(plan, candidate_row(plan, 0), plan, row)
        count_in(p, s, row, 1)
