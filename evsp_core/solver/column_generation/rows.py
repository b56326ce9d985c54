"""The rows of the master problem: each trip is run once, and buses and chargers are not used beyond what there is."""

from typing import NamedTuple

import numpy as np

from evsp_core.solver.annealing.state import Schedule
from evsp_core.solver.problem.arrays import DAY_MIN, UNLIMITED, Array, Problem

SLOT_KWH = 25  # about what one point gives in a slot
SLOT_MINUTES = np.array([5, 10, 15, 30])
NO_ROW = -1  # the last row, which limits nothing


class Columns(NamedTuple):
    """Blocks as sparse columns, for numba. A column's entries are together, and its trips come first, in order."""

    costs: Array
    fleets: Array
    sizes: Array  # how many entries each has
    rows: Array
    amounts: Array

    def where(self, kept: Array) -> "Columns":
        entries = np.repeat(kept, self.sizes)
        return Columns(self.costs[kept], self.fleets[kept], self.sizes[kept], self.rows[entries], self.amounts[entries])

    @property
    def owners(self) -> Array:
        return np.repeat(np.arange(len(self.costs)), self.sizes)


def joined(parts: list[Columns]) -> Columns:
    return Columns(*map(np.concatenate, zip(*parts, strict=True)))


NO_COLUMNS = Columns(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0))


class Rows:
    """The trips' rows come first. A charger has rows for its points and its site's power, in slots of the day.

    Those are scaled so that a bus that charges at full power throughout a slot counts as 1.
    """

    def __init__(self, p: Problem) -> None:
        self.n_trips, n_fleets = p.trip_cost.shape
        self._limits = [np.ones(self.n_trips)]
        self.fleet = self._add(np.minimum(p.fleets["size"], self.n_trips))
        _, first, depot_of = np.unique(p.fleets["depot"], return_index=True, return_inverse=True)
        self.depot = self._add(np.minimum(p.fleets["capacity"][first], self.n_trips))[depot_of]  # by fleet
        self.slot = np.full((2, len(p.chargers), DAY_MIN), NO_ROW)  # [points or site, charger, minute]
        self.per_kwh = np.zeros((2, n_fleets, len(p.chargers)))
        self._slot_min = np.ones(len(p.chargers))
        for c, charger in enumerate(p.chargers):
            power_kw = p.power_kw[:, c]
            if not (kw := power_kw.max()):
                continue
            self._slot_min[c] = slot_min = SLOT_MINUTES[np.abs(SLOT_MINUTES - 60 * SLOT_KWH / kw).argmin()]
            buses = p.fleets["size"][power_kw > 0].sum()
            site_points = charger["site_w"] / 1000 * charger["efficiency"] / kw
            self.per_kwh[0, :, c], self.per_kwh[1, :, c] = (
                60 / slot_min / np.where(power_kw, power_kw, kw),
                60 / slot_min / kw,
            )
            site_binds = charger["site_w"] < UNLIMITED and site_points < min(buses, charger["points"])
            for kind, (limit, binds) in enumerate(
                [(charger["points"], charger["points"] < buses), (site_points, site_binds)]
            ):
                if binds:
                    self.slot[kind, c] = np.repeat(self._add(np.full(DAY_MIN // slot_min, limit)), slot_min)
        self._per_grid_kwh = self.per_kwh[1].max(axis=0) * p.chargers["efficiency"]
        self._add(np.zeros(1))
        self.limits = np.concatenate(self._limits)

    def _add(self, limits: Array) -> Array:
        first = sum(map(len, self._limits))
        self._limits.append(limits)
        return first + np.arange(len(limits))

    def tolls(self, duals: Array, fleet: int) -> Array:
        """By [charger, minute]: what these duals add to the price of a kWh into one of the fleet's batteries."""
        return -(duals[self.slot] * self.per_kwh[:, fleet, :, None]).sum(axis=0)

    def columns_of(self, schedule: Schedule) -> Columns:
        """A plan's blocks, with the charging that they really do."""
        blocks = schedule.blocks[: schedule.totals["n_blocks"]]
        used = np.zeros((len(blocks), len(self.limits)))
        for own, block, trips, charges in zip(used, blocks, schedule.trips, schedule.charges, strict=False):
            own[[*trips[: block["n_trips"]], self.fleet[block["fleet"]], self.depot[block["fleet"]]]] = 1
            for charge in charges[: block["n_charges"]]:
                c, minutes = charge["charger"], np.arange(charge["start_s"] // 60, charge["end_s"] // 60) % DAY_MIN
                np.add.at(own, self.slot[0, c, minutes], 1 / self._slot_min[c])
                np.add.at(own, self.slot[1, c, minutes], charge["watts"] / 60_000 * self._per_grid_kwh[c])
        column, row = np.nonzero(used[:, :NO_ROW])
        fleets = blocks["fleet"].astype(np.int64)
        return Columns(blocks["cost"].copy(), fleets, np.bincount(column), row.astype(np.int32), used[column, row])
