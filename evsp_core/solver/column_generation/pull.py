"""The discounts by which a dive draws the master problem towards whole blocks."""

from typing import NamedTuple

import numpy as np

from evsp_core.solver._numba import entry, inline
from evsp_core.solver.column_generation.rows import Columns
from evsp_core.solver.problem.arrays import DEPOT, FREE, Array, Problem, record, records

# A trip's two favourite onward trips, with the discounts for going on to them.
FAVOURITES = record("first second", "by_first by_second departure_s far_s")
NOISE = 0.05
FAR_S = 1200  # beyond the longest wait, from which on a link counts as a return to the depot, whatever follows


class Runs(NamedTuple):
    """An entry for each trip of some columns."""

    column: Array
    fleet: Array
    trip: Array
    following: Array  # or DEPOT


def runs_of(columns: Columns, n_trips: int) -> Runs:
    is_trip = columns.rows < n_trips
    column, following = columns.owners[is_trip], np.roll(np.where(is_trip, columns.rows, DEPOT), -1)[is_trip]
    return Runs(column, columns.fleets[column], columns.rows[is_trip].astype(np.int64), following.astype(np.int64))


@inline
def _discount(table: Array, by_fleet: Array, trip: int, following: int, fleet: int) -> float:
    own = table[trip]
    onward = DEPOT if table[following].departure_s > own.far_s else following
    return by_fleet[trip, fleet] + (own.first == onward) * own.by_first + (own.second == onward) * own.by_second


@entry
def discount_arcs(table: Array, by_fleet: Array, arcs: Array, trip_of: Array, fleet: int, discounts: Array) -> None:
    for a in range(len(arcs)):
        discounts[a] = _discount(table, by_fleet, trip_of[arcs[a].tail], trip_of[arcs[a].head], fleet)


@entry
def discount_columns(table: Array, by_fleet: Array, columns: Columns, discounts: Array) -> None:
    first, n_trips = 0, len(table) - 1
    for k in range(len(discounts)):
        at, total = first, 0.0
        while columns.rows[at] < n_trips:  # a bus's own rows come after the last trip
            following = columns.rows[at + 1] if columns.rows[at + 1] < n_trips else DEPOT
            at, total = at + 1, total + _discount(table, by_fleet, columns.rows[at], following, columns.fleets[k])
        first, discounts[k] = first + columns.sizes[k], total


class Pull:
    """Each trip gets a discount for each fleet and each onward link, in proportion to the share that those have of it.

    Its mean discount is 0, so that its dual can stay where it is. The arrays have a last entry for DEPOT.
    """

    def __init__(self, p: Problem) -> None:
        self.n, self.n_fleets = p.trip_cost.shape
        self._table = records(FAVOURITES, self.n + 1, first=FREE, second=FREE)
        self._table["far_s"][:-1] = p.trips["arrival_s"] + np.int64(p.rules["max_wait_s"]) + FAR_S
        self._table["departure_s"][:-1] = p.trips["departure_s"]
        self._by_fleet = self.fleet_shares = np.zeros((self.n + 1, self.n_fleets))
        self.undecided = self.n  # trips with no link that has most of them

    def of_arcs(self, arcs: Array, trip_of: Array, fleet: int) -> Array:
        discount_arcs(self._table, self._by_fleet, arcs, trip_of, fleet, discounts := np.empty(len(arcs)))
        return discounts

    def of_columns(self, columns: Columns) -> Array:
        discount_columns(self._table, self._by_fleet, columns, discounts := np.empty(len(columns.costs)))
        return discounts

    def follow(self, columns: Columns, shares: Array, strength: float, rng: np.random.Generator) -> None:
        """Set the discounts from a solution. ``strength`` is that of a fleet or a link that has the whole trip."""
        size, runs = self.n + 1, runs_of(columns.where(shares > 0), self.n)
        flow = shares[shares > 0][runs.column]
        flow /= np.bincount(runs.trip, flow, size)[runs.trip]  # or a trip that is run twice would draw still more
        by_fleet = np.bincount(runs.trip * self.n_fleets + runs.fleet, flow, size * self.n_fleets)
        self.fleet_shares = by_fleet.reshape(size, -1)

        table = self._table
        near = np.where(table["departure_s"][runs.following] > table["far_s"][runs.trip], DEPOT, runs.following)
        links, link = np.unique(runs.trip * size + near + 1, return_inverse=True)
        flows = np.bincount(link, flow)
        order = np.lexsort((-flows, links // size))
        (trip, onward), flows = np.divmod(links[order], size), flows[order]
        rank = np.arange(len(trip)) - np.searchsorted(trip, trip)
        k, favourites, link_shares = rank < 2, np.full((2, size), FREE), np.zeros((2, size))
        favourites[rank[k], trip[k]], link_shares[rank[k], trip[k]] = onward[k] - 1, flows[k]
        self.undecided = int((link_shares[0, :-1] < 0.8).sum())

        by_link = strength * link_shares * rng.normal(1, NOISE, link_shares.shape)
        (table["first"], table["second"]), (table["by_first"], table["by_second"]) = favourites, by_link
        for_fleet = strength * self.fleet_shares * rng.normal(1, NOISE, self.fleet_shares.shape)
        mean = (for_fleet * self.fleet_shares).sum(axis=1) + (by_link * link_shares).sum(axis=0)
        self._by_fleet = for_fleet - mean[:, None]
