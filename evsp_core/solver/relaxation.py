"""The flow LP. A first-order method gets close quickly at any size, and HiGHS finishes it where that is affordable."""

import highspy
import numpy as np

from evsp_core.solver.budget import Budget
from evsp_core.solver.compiled import pdhg
from evsp_core.solver.compiled.layout import Array
from evsp_core.solver.network import OUTSIDE, Network

STEPS_PER_ROUND = 200
ARCS_PER_TRIP = 25  # arcs without flow are dropped beyond this, the dearest first
IDLE_PACE, BULK_PACE = 0.03, 5.0  # how fast an arc with no flow may change, and one that carries many buses
ENDS = (("tail", -1.0), ("head", 1.0), ("cover", 1.0))


class Relaxation:
    """The arcs in play, with their flows and the rows' duals. Closing fleets to trips narrows it for a dive."""

    def __init__(self, network: Network, budget: Budget, unit_cost: float) -> None:
        self.network, self.budget, self.unit_cost = network, budget, unit_cost
        self.is_open = np.isfinite(network.trip_cost)
        self.duals = np.zeros(network.n_rows)
        self._depot_arcs = network.depot_arcs()
        self.arcs, self.flows = self._depot_arcs[:0], np.zeros(0)
        self._add(np.concatenate([self._depot_arcs, network.link_arcs(self.duals, self.is_open, 4, unit_cost / 1200)]))
        self._dual_weight = 10 * unit_cost
        self.rounds = 0

    def _add(self, new: Array) -> int:
        """Bring in the arcs that are not in play yet, and tell how many those are."""
        known = len(self.arcs)
        arcs = np.concatenate([self.arcs, new])
        _, first = np.unique(arcs["head"] * self.network.n_rows + arcs["tail"], return_index=True)
        first.sort()
        self.arcs, self.flows = arcs[first], np.append(self.flows, np.zeros(len(first) - known))
        return len(first) - known

    def _keep(self, kept: Array) -> None:
        self.arcs, self.flows = self.arcs[kept], self.flows[kept]

    def _reduced_costs(self, arcs: Array) -> Array:
        return arcs["cost"] + self.duals[arcs["tail"]] - self.duals[arcs["head"]] - self.duals[arcs["cover"]]

    def _is_bulk(self) -> Array:
        return (self.arcs["cover"] == OUTSIDE) & ~self.network.is_node(self.arcs["tail"])

    def _price(self) -> int:
        """Bring in the arcs that the duals call for."""
        links = self.network.link_arcs(self.duals, self.is_open, 2, 1e-9 * self.unit_cost, below=0.0)
        self.budget.spend(self.network.pass_s)
        return self._add(np.concatenate([links, self._depot_arcs[self._reduced_costs(self._depot_arcs) < 0]]))

    def step(self) -> None:
        """One round of the first-order method: price, prune, iterate."""
        network, limit = self.network, ARCS_PER_TRIP * len(self.is_open) + 1000
        if self.rounds:
            self._price()
        reduced, bulk = self._reduced_costs(self.arcs), self._is_bulk()
        pace = np.where(
            (self.flows > 0) | (reduced < 0) | (self.rounds == 0), np.minimum(1, 0.3 + 3 * self.flows), IDLE_PACE
        )
        pace[bulk] = BULK_PACE
        if self.rounds and len(self.arcs) > limit:
            kept = (self.flows > 0) | bulk | (reduced < np.partition(reduced, limit)[limit]) | (reduced < 0)
            self._keep(kept)
            pace = pace[kept]

        # Pock and Chambolle's step sizes, with each arc scaled by its pace.
        arc_step = pace / sum(self.arcs[end] != OUTSIDE for end, _ in ENDS)
        row_step = 1 / np.maximum(sum(np.bincount(self.arcs[end], pace, network.n_rows) for end, _ in ENDS), 0.3)
        arcs, rows = np.zeros(len(self.arcs), pdhg.ARC), np.zeros(network.n_rows, pdhg.ROW)
        for name in ("tail", "head", "cover", "most"):
            arcs[name] = self.arcs[name]
        # Single precision is enough for what one round changes, so the method starts from reduced costs and duals of 0.
        arcs["cost"] = self._reduced_costs(self.arcs) / self._dual_weight
        arcs["step"], arcs["flow"], arcs["anchor"] = arc_step, self.flows, self.flows
        rows["demand"], rows["step"] = network.demand, row_step
        flows, (shift, duals, activity) = np.zeros(len(arcs), np.float32), np.zeros((3, len(rows)), np.float32)
        pdhg.iterate(arcs, rows, duals, activity, STEPS_PER_ROUND, flows, shift)
        self.budget.spend(4e-9 * STEPS_PER_ROUND * len(arcs) + 1e-3)

        primal_move = np.sqrt(np.sum((flows - self.flows) ** 2 / arc_step))
        dual_move = np.sqrt(np.sum(shift**2 / row_step))
        self.flows, self.duals = flows.astype(float), self.duals + self._dual_weight * shift.astype(float)
        self._dual_weight *= np.clip((dual_move + 1e-4) / (primal_move + 1e-4), 0.1, 10) ** 0.5
        self.rounds += 1

    def solve_exactly(self, until_s: float) -> bool:
        """Simplex, with pricing until no arc is wanted. False if time ran out, which leaves the last solution."""
        self._add(self._depot_arcs)
        live, row_of = np.unique(np.concatenate([self._depot_arcs[end] for end, _ in ENDS]), return_inverse=True)
        row_of = np.zeros(self.network.n_rows, np.int32)
        row_of[live] = np.arange(len(live)) - 1
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("solver", "simplex")
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(not self.budget.before(until_s)))
        demand = self.network.demand[live[1:]]
        highs.addRows(len(demand), demand, demand, 0, np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
        while self.budget.before(until_s):
            new = self.arcs[highs.getNumCol() :]
            rows = np.stack([row_of[new[end]] for end, _ in ENDS], axis=1)
            signs = np.broadcast_to([sign for _, sign in ENDS], rows.shape)[rows >= 0]
            starts = np.append(0, np.cumsum((rows >= 0).sum(axis=1))[:-1]).astype(np.int32)
            costs, most = new["cost"] / self.unit_cost, new["most"].copy()
            highs.addCols(len(new), costs, np.zeros(len(new)), most, len(signs), starts, rows[rows >= 0], signs)
            highs.run()
            self.budget.spend(1e-8 * len(live) * max(highs.getInfo().simplex_iteration_count, 100))
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return False
            solution = highs.getSolution()
            self.flows = np.array(solution.col_value)
            self.duals[live[1:]] = self.unit_cost * np.array(solution.row_dual)
            if not self._add(self.network.link_arcs(self.duals, self.is_open, 3, 0.0, below=-1e-6 * self.unit_cost)):
                return True
        return False

    def close(self, is_open: Array) -> None:
        """From now on, a fleet may run only the trips that ``is_open`` leaves to it."""
        self.is_open = is_open
        usable = np.ones(self.network.n_rows, bool)
        usable[self.network.nodes] = is_open
        self._keep(usable[self.arcs["tail"]] & usable[self.arcs["head"]])
        self._depot_arcs = self._depot_arcs[usable[self._depot_arcs["tail"]] & usable[self._depot_arcs["head"]]]

    @property
    def value(self) -> float:
        return float(self.flows @ self.arcs["cost"] + self.network.floor.sum())

    @property
    def imbalance(self) -> float:
        """The flow, per trip, that appears or vanishes where it should not."""
        activity = sum(sign * np.bincount(self.arcs[end], self.flows, self.network.n_rows) for end, sign in ENDS)
        return float(np.abs(activity - self.network.demand)[1:].sum() / len(self.is_open))

    @property
    def shares(self) -> Array:
        """How much of each trip each fleet runs."""
        return np.bincount(self.arcs["head"], self.flows, self.network.n_rows)[self.network.nodes]
