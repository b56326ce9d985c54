"""The flow LP, on a restricted set of arcs. PDHG gets close quickly at any size, and HiGHS solves small ones."""

import copy
from typing import NamedTuple

import numpy as np

from evsp_core.solver.budget import Budget
from evsp_core.solver.flow_lp import pdhg
from evsp_core.solver.flow_lp.network import ENDS, OUTSIDE, FlowNetwork
from evsp_core.solver.problem.arrays import Array


class ArcParams(NamedTuple):
    per_trip: int = 25  # beyond this many, arcs without flow are dropped, the dearest first
    idle_pace: float = 0.03  # scales the step of an arc with no flow, so that it slows its rows' duals less
    bulk_pace: float = 5.0  # and of a depot's arc, which carries many buses


PARAMS = ArcParams()


class FlowLp:
    """The arcs in play, with their flows and the rows' duals.

    A dive steers it by ``bonus``, a discount for a fleet to run a trip, and narrows it by ``close``.
    """

    def __init__(self, network: FlowNetwork, budget: Budget, unit_cost: float, duals: Array = None) -> None:
        self.network, self.budget, self.unit_cost = network, budget, unit_cost
        self.bonus = np.where(np.isfinite(network.trip_cost), 0, -np.inf)
        self.duals = np.zeros(network.n_rows) if duals is None else duals.copy()
        self.dual_weight = (20 if duals is None else 3) * unit_cost  # PDHG's primal weight: cost per bus of flow
        self.rounds = 0
        self._depot_arcs = network.depot_arcs()
        self.arcs, self.flows = self._depot_arcs[:0], np.zeros(0)
        self._add(np.concatenate([self._depot_arcs, network.link_arcs(self.duals, self.bonus, 4, unit_cost / 1200)]))

    def _add(self, new: Array) -> int:
        """Bring in the arcs that are not in play yet, and tell how many those are."""
        known = len(self.arcs)
        arcs = np.concatenate([self.arcs, new])
        _, first = np.unique(arcs["head"] * self.network.n_rows + arcs["tail"], return_index=True)
        first.sort()
        self.arcs, self.flows = arcs.take(first), np.append(self.flows, np.zeros(len(first) - known))
        return len(first) - known

    def copy(self) -> "FlowLp":
        """One that can be taken further while other threads read this."""
        twin = copy.copy(self)
        twin.duals = self.duals.copy()
        return twin

    def preferring(self, arcs: Array) -> "FlowLp":
        """A copy with these arcs, in place of any between the same ends. It has no flow yet."""
        twin = self.copy()
        twin.arcs, twin.flows = arcs, np.zeros(len(arcs))
        twin._add(self.arcs)
        return twin

    def _keep(self, kept: Array) -> None:
        self.arcs, self.flows = self.arcs.compress(kept), self.flows[kept]

    def _reduced_costs(self, arcs: Array) -> Array:
        earned = self.duals.copy()
        earned[self.network.nodes] += self.bonus
        return arcs["cost"] + self.duals[arcs["tail"]] - earned[arcs["head"]] - self.duals[arcs["cover"]]

    def step(self) -> None:
        """One round of the first-order method: price, prune, iterate."""
        network, limit = self.network, PARAMS.per_trip * len(self.bonus) + 1000
        if self.rounds:
            links = network.link_arcs(self.duals, self.bonus, 2, 1e-9 * self.unit_cost, below=0.0)
            self._add(np.concatenate([links, self._depot_arcs.compress(self._reduced_costs(self._depot_arcs) < 0)]))
        reduced = self._reduced_costs(self.arcs)
        bulk = (self.arcs["cover"] == OUTSIDE) & ~network.is_node(self.arcs["tail"])
        moving = (self.flows > 0) | (reduced < 0) | (self.rounds == 0)
        pace = np.where(bulk, PARAMS.bulk_pace, np.where(moving, np.minimum(1, 0.3 + 3 * self.flows), PARAMS.idle_pace))
        if self.rounds and len(self.arcs) > limit:
            kept = (self.flows > 1e-3) | bulk | (reduced < np.partition(reduced, limit)[limit])
            self._keep(kept)
            pace, reduced = pace[kept], reduced[kept]

        result = pdhg.run_round(network, self.arcs, reduced / self.dual_weight, self.flows, pace)
        self.flows, self.duals = result.flows, self.duals + self.dual_weight * result.dual_shift
        self.dual_weight *= np.clip(result.balance, 0.1, 10) ** 0.5
        self.dual_weight = np.clip(self.dual_weight, 1e-4 * self.unit_cost, network.extra_bus_cost)
        self.rounds += 1
        self.budget.spend(6e-9 * pdhg.STEPS * len(self.arcs) + 2 * network.pass_s + 1e-3)

    def solve_exactly(self, until_s: float) -> None:
        """Simplex, with pricing until no arc is wanted. If time runs out, the last solution stays."""
        self._add(self._depot_arcs)
        live = np.unique(np.concatenate([self._depot_arcs[end] for end, _ in ENDS]))
        row_of = np.zeros(self.network.n_rows, np.int32)
        row_of[live] = np.arange(len(live)) - 1  # OUTSIDE comes first, and is no row
        highs = self.budget.highs()
        highs.setOptionValue("solver", "simplex")
        demand = self.network.demand[live[1:]]
        highs.addRows(len(demand), demand, demand, 0, np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
        while self.budget.before(until_s):
            new = self.arcs[highs.getNumCol() :]
            rows = np.stack([row_of[new[end]] for end, _ in ENDS], axis=1)
            signs = np.broadcast_to([sign for _, sign in ENDS], rows.shape)[rows >= 0]
            starts = np.append(0, np.cumsum((rows >= 0).sum(axis=1))[:-1]).astype(np.int32)
            costs, most = new["cost"] / self.unit_cost, new["most"].copy()
            highs.addCols(len(new), costs, np.zeros(len(new)), most, len(signs), starts, rows[rows >= 0], signs)
            solved = self.budget.run(highs, until_s)
            iterations = max(highs.getInfo().simplex_iteration_count, 100)
            self.budget.spend(1e-8 * len(live) * iterations + self.network.pass_s)
            if not solved:
                return
            solution = highs.getSolution()
            self.flows = np.array(solution.col_value)
            self.duals[live[1:]] = self.unit_cost * np.array(solution.row_dual)
            if not self._add(self.network.link_arcs(self.duals, self.bonus, 3, 0.0, below=-1e-6 * self.unit_cost)):
                return

    def close(self, fleet_of: Array) -> None:
        """Leave each trip to one fleet, with no bonus."""
        self.bonus = np.where(np.arange(self.bonus.shape[1]) == fleet_of[:, None], 0, -np.inf)
        usable = np.ones(self.network.n_rows, bool)
        usable[self.network.nodes] = self.bonus == 0
        self._keep(usable[self.arcs["tail"]] & usable[self.arcs["head"]])
        self._depot_arcs = self._depot_arcs[usable[self._depot_arcs["tail"]] & usable[self._depot_arcs["head"]]]

    @property
    def value(self) -> float:
        return float(self.flows @ self.arcs["cost"] + self.network.base_value)

    @property
    def residual(self) -> float:
        """The primal infeasibility: the flow, in buses, that appears or vanishes where it should not."""
        activity = sum(sign * np.bincount(self.arcs[end], self.flows, self.network.n_rows) for end, sign in ENDS)
        return float(np.abs(activity - self.network.demand)[1:].sum())

    @property
    def shares(self) -> Array:
        """How much of each trip each fleet runs."""
        return np.bincount(self.arcs["head"], self.flows, self.network.n_rows)[self.network.nodes]
