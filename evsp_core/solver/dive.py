"""From a fractional flow to blocks: fix each trip's fleet bit by bit, after which the flow is whole."""

from collections import defaultdict, deque

import numpy as np

from evsp_core.solver.compiled.layout import Array
from evsp_core.solver.network import OUTSIDE
from evsp_core.solver.relaxation import Relaxation

Block = tuple[int, list[int]]  # a fleet and its trips

MOST_ROUNDS = 40
SURE = 0.95  # a run of trips with this share in one fleet is fixed at no charge to the round's quota
SETTLED = 2e-3  # the imbalance at which the shares can be trusted


def _strongest(keys: Array, others: Array, flows: Array, size: int) -> list[int]:
    """For each row, the other end of the arc with most flow."""
    order = np.argsort(flows, kind="stable")
    strongest = np.zeros(size, np.int64)
    strongest[keys[order]] = others[order]
    return strongest.tolist()


def _runs(lp: Relaxation, undecided: Array) -> list[tuple[float, int, Array]]:
    """Follow the flow from depot to depot. Gives the mean share, the fleet and the undecided trips of each run."""
    network, shares = lp.network, lp.shares
    arcs, flows = lp.arcs[lp.flows > 1e-4], lp.flows[lp.flows > 1e-4]
    onward = _strongest(arcs["tail"], arcs["head"], flows, network.n_rows)
    back = _strongest(arcs["head"], arcs["tail"], flows, network.n_rows)
    first, last = int(network.nodes[0, 0]), int(network.nodes[-1, -1])
    best = np.where(lp.is_open, shares, -1).argmax(axis=1)
    seen, runs = ~undecided, []
    for trip in np.argsort(-shares.max(axis=1), kind="stable"):
        if seen[trip]:
            continue
        nodes = [int(network.nodes[trip, best[trip]])]
        for following in (onward, back):
            node = nodes[0]
            while first <= (node := following[node]) <= last:
                nodes.append(node)
        trips = network.trip_and_fleet(np.array(nodes))[0]
        seen[trips] = True
        trips = trips[undecided[trips]]
        runs.append((float(shares[trips, best[trip]].mean()), int(best[trip]), trips))
    return sorted(runs, key=lambda run: -run[0])


def _fix_some(lp: Relaxation, quota: float) -> None:
    is_open = lp.is_open.copy()
    undecided = is_open.sum(axis=1) > 1
    for share, fleet, trips in _runs(lp, undecided):
        if quota <= 0:
            break
        if undecided[trips].all():
            is_open[trips] = np.arange(is_open.shape[1]) == fleet
            undecided[trips] = False
            quota -= len(trips) * (1 if share < SURE else 0.25)
    lp.close(is_open)


def dive(lp: Relaxation, until_s: float, exact: bool) -> list[Block]:
    budget, n = lp.budget, len(lp.is_open)
    started_s = budget.used_s
    fixing_s = 0.8 * (until_s - started_s)
    while (undecided := int((lp.is_open.sum(axis=1) > 1).sum())) and budget.before(started_s + fixing_s):
        round_s = budget.used_s
        overdue = undecided - n * (1 - (round_s - started_s) / fixing_s)
        _fix_some(lp, max(1 if exact else n / MOST_ROUNDS, overdue))
        if exact:
            lp.solve_exactly(until_s)
            continue
        lp.step()
        while lp.imbalance > SETTLED and budget.before(round_s + fixing_s / MOST_ROUNDS):
            lp.step()
    best = np.where(lp.is_open, lp.shares, -1).argmax(axis=1)
    lp.close(np.arange(lp.is_open.shape[1]) == best[:, None])
    lp.solve_exactly(until_s)
    return _blocks(lp, best)


def _blocks(lp: Relaxation, fleet_of: Array) -> list[Block]:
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
