"""Which links run over a depot's timeline, and which have arcs of their own.

A timeline forgets which trip a bus came from. So it charges what nearly every link that uses it costs: a changed link,
the cheapest line change, and no wage for the stay. A link that could cost less than that, or whose stay is too short
to be unpaid, has an arc.
"""

import numpy as np

from evsp_core.solver.flow_lp import pricing
from evsp_core.solver.problem.arrays import FREE, NEVER, Array, Problem, records
from evsp_core.solver.problem.links import pull_costs


def least_line_change(p: Problem) -> Array:
    """By line, to any other."""
    cost = p.change_cost + np.diag(np.full(len(p.change_cost), np.inf))
    return cost.min(axis=1) if len(cost) > 1 else np.zeros(1)


def longest_gap_away_s(p: Problem) -> int:
    """Between two trips of a bus that does not go home."""
    return int(p.rules["max_wait_s"]) + int(p.roads["seconds"].max())


def earliest_within(p: Problem, gap_s: int) -> Array:
    """For each trip, the first that ends at most so long before it departs."""
    return np.searchsorted(np.maximum.accumulate(p.trips["arrival_s"]), p.trips["departure_s"] - gap_s)


def predecessors(p: Problem) -> Array:
    """For each trip, those from which it has arcs; see ``pricing.PREDECESSORS``."""
    trips, n = p.trips, len(p.trips)
    found = records(pricing.PREDECESSORS, n, on_line=FREE, far_on_line=FREE, today=FREE)
    if len(p.matrix):
        return found
    longest_gap_s = longest_gap_away_s(p)
    if p.rules["has_wages"]:
        home_s, out_s = p.roads["least_s"][:, p.fleets["depot"]], p.roads["least_s"][p.fleets["depot"]]
        round_trip_s = int(home_s[home_s < NEVER].max()) + int(out_s[out_s < NEVER].max())
        longest_gap_s = max(longest_gap_s, int(p.rules["unpaid_from_s"]) + round_trip_s)
    found["earliest"] = earliest_within(p, longest_gap_s)
    if p.rules["per_changed_link"]:
        earlier = np.flatnonzero(trips["today_next"] > np.arange(n))
        found["today"][trips["today_next"][earlier]] = earlier
    for line in np.flatnonzero(least_line_change(p) > 0):
        own = np.flatnonzero(trips["line"] == line)
        before = np.append(FREE, own)
        found["on_line"][own], found["far_on_line"][own] = before[:-1], before[own.searchsorted(found["earliest"][own])]
    return found


def _timeline(p: Problem, depot: int) -> tuple[Array, Array, Array]:
    """A depot's timeline: the slot to park in after each trip, the slot to leave for each, and the slots' times."""
    trips, n = p.trips, len(p.trips)
    home_s, out_s = p.roads["least_s"][trips["destination"], depot], p.roads["least_s"][depot, trips["origin"]]
    if p.rules["has_wages"]:
        away_s = home_s + p.rules["unpaid_from_s"]
    else:  # a link that is sure to be a short one has its own arc, which knows its line change
        away_s = p.rules["max_wait_s"] - out_s[out_s < NEVER].max(initial=0)
    parks_s = np.maximum(trips["ready_s"] + home_s, trips["arrival_s"] + away_s)
    times_s = np.concatenate([trips["departure_s"] - out_s, parks_s])
    parks = np.arange(2 * n) >= n
    order = np.lexsort((parks, np.arange(2 * n) % n, times_s))
    opens = np.append(True, parks[order][1:] & ~parks[order][:-1])
    slot = np.empty(2 * n, np.int64)
    slot[order] = np.cumsum(opens) - 1
    useful = np.where(parks, slot <= slot[:n].max(), slot >= slot[n:].min()) & (np.append(out_s, home_s) < NEVER)
    useful &= np.append(trips["chain_previous"], trips["chain_next"]) == FREE
    slot_s = np.clip(times_s[order][opens], trips["departure_s"].min(), trips["arrival_s"].max())
    return np.where(useful, slot, -1)[n:], np.where(useful, slot, -1)[:n], slot_s


def depots(p: Problem) -> pricing.Depots:
    trips, per_s, line_change = p.trips, p.rules["link_per_s"], least_line_change(p)[p.trips["line"]]
    homeward = records(pricing.HOMEWARD, p.trip_cost.shape, park_slot=-1, leave_slot=-1)
    wait_cost = [np.zeros(0)]
    for fleet, ways in enumerate(homeward.T):
        ways["pull_out"], ways["pull_in"] = np.nan_to_num(pull_costs(p, fleet), posinf=p.rules["stranded_cost"])
        if p.rules["max_wait_s"] < NEVER - 1 or p.rules["has_wages"]:
            park, leave, slot_s = _timeline(p, p.fleets["depot"][fleet])
            first = sum(map(len, wait_cost))
            ways["park_slot"], ways["leave_slot"] = (np.where(slot < 0, -1, first + slot) for slot in (park, leave))
            ways["park"] = ways["pull_in"] + per_s * (slot_s[park] - trips["arrival_s"]) + line_change
            ways["leave"] = ways["pull_out"] + per_s * (trips["departure_s"] - slot_s[leave])
            wait_cost.append(np.append(np.inf, per_s * np.diff(slot_s)))
    return pricing.Depots(homeward, np.concatenate([*wait_cost, [np.inf]]))
