"""The pricing problem: for each fleet, a shortest path with the battery as a resource, found by labelling.

It ignores charger points, the tariff and limits on a block's length, and takes the least km and the least time of each
drive. So no real block costs less than its path.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from evsp_core.model.energy import drive_kwh, stay_kwh
from evsp_core.solver._numba import entry
from evsp_core.solver.column_generation.day_graph import links_between
from evsp_core.solver.problem.arrays import NEVER, TINY, Array, Block, Problem, Record, record, records
from evsp_core.solver.problem.links import pull_costs

MOST_TRIPS = 300
MOST_WAYS = 3e7  # to look at: links x fleets x pairs of chargers

# An arc is one way of driving a link. The bus needs to_kwh to reach its charger, gains up to gain_kwh there, and
# then needs on_kwh until the trip's end. Energy is in batteries here: 1 is full, and 0 the reserve.
WAY = record("tail head", "cost to_kwh gain_kwh on_kwh")
# reduced_cost is the cost less the duals. The label came from the one at [node, rank].
PATH = record("node rank", "reduced_cost cost kwh")
LEVELS = 256


class Links(NamedTuple):
    """Of one fleet. Node 0 is the depot, then come the trips, and then for each trip the depot after it."""

    tail: Array
    head: Array
    origin: Array
    destination: Array
    gap_s: Array
    max_drive_s: Array
    km: Array  # the least
    cost: Array  # but for the km
    trip_kwh: Array  # of the trip that it leads to


class Stop(NamedTuple):
    """For each link, its way by one or more chargers."""

    to_km: Array
    between_km: Array
    on_km: Array
    gain_kwh: Array  # not above 0 where there is no such way


def is_worthwhile(p: Problem) -> bool:
    """Whether there are batteries, and the graph is small enough to build and price in a few seconds."""
    n_ways = len(p.trips) ** 2 / 2 * ((1 + (p.power_kw > 0).sum(axis=1)) ** 2).sum()
    return bool(p.fleets["electric"].any()) and len(p.trips) <= MOST_TRIPS and n_ways <= MOST_WAYS


def _links(p: Problem, f: int) -> Links:
    trips, n, depot, kwh = p.trips, len(p.trips), p.fleets["depot"][f], p.trip_kwh[:, f]
    i, j = np.triu_indices(n, 1)
    first, second = trips[i], trips[j]
    gap_s, max_drive_s = second["departure_s"] - first["arrival_s"], second["departure_s"] - first["ready_s"]
    road = p.roads[first["destination"], second["origin"]]
    home, out = p.roads[trips["destination"], depot], p.roads[depot, trips["origin"]]
    rules, per_km = p.rules, p.fleets["per_km"][f]
    pairs = links_between(p, i, j)
    cost = pairs.cost + p.trip_cost[j, f]
    must_go_home, by_depot_s = gap_s - road["seconds"] > rules["max_wait_s"], home["least_s"][i] + out["least_s"][j]
    unpaid = rules["paid_per_s"] * np.where(gap_s - by_depot_s >= rules["unpaid_from_s"], gap_s - by_depot_s, 0)
    straight = np.where(pairs.may_stay_out, cost, np.inf)
    by_depot = np.where((must_go_home | (unpaid > 0)) & (by_depot_s <= max_drive_s), cost - unpaid, np.inf)
    pull_out, pull_in = pull_costs(p, f) - per_km * np.array([out["least_km"], home["least_km"]])
    nodes, pull_out = np.arange(1, n + 1), pull_out + p.fleets["per_block"][f] + p.trip_cost[:, f]
    between = i + 1, j + 1, first["destination"], second["origin"], gap_s, max_drive_s
    kinds = (
        Links(*between, road["least_km"], straight, kwh[j]),
        Links(*between, home["least_km"][i] + out["least_km"][j], by_depot, kwh[j]),
        Links(0, nodes, depot, trips["origin"], NEVER, NEVER - 1, out["least_km"], pull_out, kwh),
        Links(nodes, n + nodes, trips["destination"], depot, NEVER, NEVER - 1, home["least_km"], pull_in, 0.0),
    )
    links = Links(*map(np.concatenate, zip(*(np.broadcast_arrays(*kind) for kind in kinds), strict=True)))
    return Links(*(column[np.isfinite(links.cost)] for column in links))


def _stop(p: Problem, links: Links, first: Record, last: Record, between: Record, kw: float, connect_s: int) -> Stop:
    to, on = p.roads[links.origin, first["place"]], p.roads[last["place"], links.destination]
    drive_s = to["least_s"] + between["least_s"] + on["least_s"]
    most_kwh = stay_kwh(kw, links.gap_s - drive_s, max(connect_s - 1, 0))  # connect_s was rounded up
    gain_kwh = np.where(drive_s <= links.max_drive_s, most_kwh, 0)
    return Stop(to["least_km"], between["least_km"], on["least_km"], gain_kwh)


def _beats(one: Stop, other: Stop) -> Array:
    return (one.to_km <= other.to_km) & (one.on_km <= other.on_km) & (one.gain_kwh >= other.gain_kwh)


def _stops(p: Problem, f: int, links: Links, with_several: bool) -> Iterator[tuple[Stop, Array]]:
    """Each way by chargers, and the links on which no other way beats it."""
    usable = p.power_kw[f] > 0
    chargers, power_kw, none = p.chargers[usable], p.power_kw[f, usable], np.zeros((), p.roads.dtype)
    singles = [_stop(p, links, c, c, none, kw, c["connect_s"]) for c, kw in zip(chargers, power_kw, strict=True)]
    kept = [stop.gain_kwh > 0 for stop in singles]
    for k, stop in enumerate(singles):
        for m, other in enumerate(singles):
            if m != k:
                kept[k] &= ~(kept[m] & _beats(other, stop))
        yield stop, kept[k]
    # Several stops count as one, at the highest power, that begins at the first charger and ends at the last.
    for k, m in product(range(len(chargers)), repeat=2) if with_several and len(chargers) > 1 else ():
        between = p.roads[chargers["place"][k], chargers["place"][m]]
        stop = _stop(p, links, chargers[k], chargers[m], between, power_kw.max(), chargers["connect_s"].min())
        yield stop, (stop.gain_kwh > 0) & ~_beats(singles[k], stop) & ~_beats(singles[m], stop)


def _ways(p: Problem, f: int, with_several: bool) -> Iterator[Array]:
    links, bus = _links(p, f), p.fleets.view(np.recarray)[f]
    per_kwh = 1 / max(bus.usable_kwh, 1e-9) if bus.electric else 0.0  # levels are fractions of the usable battery
    first_node = f * (2 * len(p.trips) + 1)
    plain = Stop(links.km, 0.0, 0.0, 0.0), np.ones(len(links.km), bool)
    for stop, kept in (plain, *_stops(p, f, links, with_several)):
        km = np.maximum(links.km, stop.to_km + stop.between_km + stop.on_km)
        fields = {
            "tail": first_node + links.tail,
            "head": first_node + links.head,
            "cost": links.cost + bus.per_km * km,
            "to_kwh": per_kwh * drive_kwh(bus, stop.to_km),
            "gain_kwh": np.broadcast_to(per_kwh * (stop.gain_kwh - drive_kwh(bus, stop.between_km)), km.shape),
            "on_kwh": per_kwh * (drive_kwh(bus, stop.on_km) + links.trip_kwh),
        }
        yield records(WAY, kept.sum(), **{name: values[kept] for name, values in fields.items()})


@entry
def label_paths(ways: Array, duals: Array, labels: Array, counts: Array, levels: Array, optimistic: bool) -> None:
    """Give each node its labels, the fullest battery first and the cheapest last. ``ways`` are sorted by head.

    The battery is cut into LEVELS buckets, and each keeps its cheapest label. If ``optimistic``, that label gets the
    bucket's fullest battery, so that no real block is cheaper than the cheapest found.
    """
    first = 0
    while first < len(ways):
        head, end = ways[first].head, first
        for k in range(LEVELS):
            levels[k].reduced_cost, levels[k].kwh = np.inf, 0.0
        while end < len(ways) and ways[end].head == head:
            way = ways[end]
            end += 1
            for rank in range(counts[way.tail] if duals[head] > -np.inf else 0):
                label = labels[way.tail, rank]
                kwh = min(1.0, label.kwh - way.to_kwh + way.gain_kwh) - way.on_kwh
                if label.kwh < way.to_kwh - TINY or kwh < -TINY:
                    break
                level, reduced_cost = levels[int(kwh * (LEVELS - 1))], label.reduced_cost + way.cost - duals[head]
                most_kwh = max(kwh, level.kwh)
                if reduced_cost < level.reduced_cost:
                    level.node, level.rank, level.reduced_cost = way.tail, rank, reduced_cost
                    level.cost, level.kwh = label.cost + way.cost, kwh
                if optimistic:
                    level.kwh = most_kwh
        count, least = 0, np.inf
        for k in range(LEVELS - 1, -1, -1):
            if levels[k].reduced_cost < least:
                labels[head, count], least = levels[k], levels[k].reduced_cost
                count += 1
        counts[head], first = count, end


class PricingProblem:
    """With ``for_bound`` it has every block that the rules allow; without, it keeps to one charger a link."""

    def __init__(self, p: Problem, for_bound: bool) -> None:
        self.for_bound = for_bound
        self.n_trips, n_fleets = p.trip_cost.shape
        self.span = 2 * self.n_trips + 1  # nodes per fleet
        ways = np.concatenate([ways for f in range(n_fleets) for ways in _ways(p, f, for_bound)])
        self.ways = ways.take(np.argsort(ways["head"], kind="stable"))
        self._labels = np.zeros((n_fleets * self.span, LEVELS), PATH)
        self._counts = np.zeros((n_fleets, self.span), np.int64)
        self._labels["kwh"][:: self.span, 0] = self._counts[:, 0] = 1

    def price(self, duals: Array) -> Array:
        """By [fleet, trip]: the least cost, less its trips' duals, of a block that ends with that trip."""
        by_node = np.zeros(self._counts.shape)
        by_node[:, 1 : self.n_trips + 1] = duals
        levels, counts = np.zeros(LEVELS, PATH), self._counts.ravel()
        label_paths(self.ways, by_node.ravel(), self._labels, counts, levels, self.for_bound)
        least = np.where(counts > 0, self._labels["reduced_cost"][np.arange(len(counts)), counts - 1], np.inf)
        return least.reshape(self._counts.shape)[:, self.n_trips + 1 :]

    def block(self, fleet: int, last: int) -> tuple[Block, float]:
        """That block of the last pricing, and its cost."""
        home = self.n_trips + 1 + last
        _, cost, _, node, rank = self._labels.item(fleet * self.span + home, self._counts[fleet, home] - 1)
        trips = []
        while node % self.span:
            trips.append(node % self.span - 1)
            *_, node, rank = self._labels.item(node, rank)
        return (fleet, trips[::-1]), cost
