"""A diving heuristic: settle each trip's fleet, after which the flow is integral and can be read as blocks.

Fixing trips for good soon leaves a small fleet short of a bus. So each trip gets a growing discount in the fleet that
has most of it, and the LP can still take a choice back. Trips that stay split get a further discount at random.
"""

from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

from evsp_core.solver.flow_lp.lp import FlowLp
from evsp_core.solver.flow_lp.network import OUTSIDE
from evsp_core.solver.problem.arrays import Array, Block


class DiveParams(NamedTuple):
    """Discounts are in units of an ordinary link's cost."""

    decided: float = 0.8  # a trip with this share in one fleet is no longer split
    most_rounds: int = 50
    first_pull: float = 0.01  # the discount for a whole trip, which grows by half each round
    full_pull: float = 2.0  # and stops growing here
    first_push: float = 1.0  # the random discount, which grows each time that the dive stalls


PARAMS = DiveParams()


def dive(solved: FlowLp, until_s: float, rng: np.random.Generator, leaning: Array = 0.0) -> list[Block]:
    """``leaning`` is a discount by [trip, fleet] that holds throughout."""
    lp = solved.copy()
    budget, closed, n = lp.budget, lp.bonus, len(lp.bonus)
    settle_by_s = until_s - 0.25 * (until_s - budget.used_s)
    push, pushes, split_before = PARAMS.first_push, np.zeros(closed.shape), n
    for round_ in range(PARAMS.most_rounds):
        shares = lp.shares
        split = shares.max(axis=1) < PARAMS.decided
        is_settled = not split.any() and lp.residual < 1 + n / 2000
        if is_settled or not budget.before(settle_by_s):
            break
        pushes *= 0.9
        if round_ >= 5 and round_ % 2 == 0 and split.sum() > 0.8 * split_before:
            runs = _runs(lp, split)
            for k in rng.permutation(len(runs))[: 1 + len(runs) // 3]:
                pushes[runs[k][1], runs[k][0]] += push
            push = min(1.4 * push, 100 * PARAMS.first_push)
        split_before = split.sum()
        pull = min(PARAMS.full_pull, PARAMS.first_pull * 1.5**round_) * shares * rng.normal(1, 0.1, shares.shape)
        lp.bonus = closed + lp.unit_cost * (pull + pushes + leaning)
        lp.dual_weight = np.clip(lp.dual_weight, 0.3 * push * lp.unit_cost, 3 * push * lp.unit_cost)
        lp.step()
    fleet_of = (lp.shares + closed + leaning / 1000).argmax(axis=1)
    lp.close(fleet_of)
    lp.solve_exactly(until_s)
    return _blocks(lp, fleet_of)


def _strongest(keys: Array, others: Array, flows: Array, size: int) -> list[int]:
    """For each row, the other end of the arc with most flow."""
    order = np.argsort(flows, kind="stable")
    strongest = np.zeros(size, np.int64)
    strongest[keys[order]] = others[order]
    return strongest.tolist()


def _runs(lp: FlowLp, split: Array) -> list[Block]:
    """Follow the flow from depot to depot through the split trips. Gives each run's fleet and its split trips."""
    network, best = lp.network, lp.shares.argmax(axis=1)
    arcs, flows = lp.arcs[lp.flows > 1e-4], lp.flows[lp.flows > 1e-4]
    onward = _strongest(arcs["tail"], arcs["head"], flows, network.n_rows)
    back = _strongest(arcs["head"], arcs["tail"], flows, network.n_rows)
    first, last = int(network.nodes[0, 0]), int(network.nodes[-1, -1])
    seen, runs = ~split, []
    for trip in np.flatnonzero(split):
        if seen[trip]:
            continue
        nodes = [int(network.nodes[trip, best[trip]])]
        for following in (onward, back):
            node = nodes[0]
            while first <= (node := following[node]) <= last:
                nodes.append(node)
        trips = network.trip_and_fleet(np.array(nodes))[0]
        seen[trips] = True
        runs.append((int(best[trip]), trips[split[trips]].tolist()))
    return runs


def _blocks(lp: FlowLp, fleet_of: Array) -> list[Block]:
    """Read the blocks off the flow, rounding it if it is not whole."""
    network, p, n = lp.network, lp.network.problem, len(fleet_of)
    arcs, trips = lp.arcs, np.arange(n)
    from_trip, to_trip = network.is_node(arcs["tail"]), network.is_node(arcs["head"])
    tails, heads = network.trip_and_fleet(arcs["tail"])[0], network.trip_and_fleet(arcs["head"])[0]
    following, follows = np.full(n, -1), np.zeros(n, bool)
    straight = np.flatnonzero(from_trip & to_trip & (lp.flows > 0.05))
    for arc in straight[np.argsort(-lp.flows[straight], kind="stable")]:
        if following[tails[arc]] < 0 and not follows[heads[arc]]:
            following[tails[arc]], follows[heads[arc]] = heads[arc], True

    pulls_in, pulls_out = from_trip & (arcs["head"] == OUTSIDE), to_trip & np.isin(arcs["tail"], network.sources)
    parks = (following < 0) & (np.bincount(tails[pulls_in], lp.flows[pulls_in], n) < 0.5)
    leaves = ~follows & (np.bincount(heads[pulls_out], lp.flows[pulls_out], n) < 0.5)
    ways = network.depots.homeward[trips, fleet_of]
    events = [(ways["park_slot"][trip], False, trip) for trip in trips[parks & (ways["park_slot"] >= 0)]]
    events += [(ways["leave_slot"][trip], True, trip) for trip in trips[leaves & (ways["leave_slot"] >= 0)]]
    parked: dict[int, deque[int]] = defaultdict(deque)
    for _, leaving, trip in sorted(events):
        yard = parked[fleet_of[trip]]
        if not leaving:
            yard.append(trip)
            continue
        allowed = (i for i in yard if i < trip and p.change_cost[p.trips["line"][i], p.trips["line"][trip]] < np.inf)
        if (earlier := next(allowed, None)) is not None:
            yard.remove(earlier)
            following[earlier], follows[trip] = trip, True

    blocks = []
    for trip in trips[~follows]:
        chain = [int(trip)]
        while following[chain[-1]] >= 0:
            chain.append(int(following[chain[-1]]))
        blocks.append((int(fleet_of[trip]), chain))
    return blocks
