"""Solves the relaxations for their bounds: the flow LP, the tariff bound, column generation, and a feasibility LP."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from evsp_core.model.criteria import Weights
from evsp_core.solver.annealing.shared_incumbent import SharedIncumbent
from evsp_core.solver.bounds import chains, infeasibility, simple, tariff
from evsp_core.solver.budget import Budget
from evsp_core.solver.column_generation import pricing_problem, stages
from evsp_core.solver.column_generation.master_problem import MasterProblem
from evsp_core.solver.flow_lp.lp import FlowLp
from evsp_core.solver.flow_lp.network import FlowNetwork
from evsp_core.solver.problem.arrays import Problem
from evsp_core.solver.problem.instance import Instance, TimetableInstance


class BoundParams(NamedTuple):
    exact_nodes: int = 400  # up to this many trips × fleets, simplex has the optimum before PDHG gets near it
    rough: float = 10  # times the full tolerance, which is enough to dive from or to compare LPs
    trial_rounds: int = 6  # before an LP whose value lies under the best bound is given up


PARAMS = BoundParams()


class Bounder:
    """Posts lower bounds on ``problem`` to the shared incumbent."""

    def __init__(
        self, instance: Instance, weights: Weights, problem: Problem, budget: Budget, shared: SharedIncumbent
    ) -> None:
        self.instance, self.problem, self.budget, self.shared = instance, problem, budget, shared
        self.step = simple.objective_step(instance, weights, problem)
        self.is_valid = simple.flow_is_a_relaxation(instance, problem)
        if (bound := simple.simple_bound(problem)) is not None:
            shared.post_bound(bound, self.step)
        if isinstance(instance, TimetableInstance) and self.step and self.step == problem.rules["per_changed_link"]:
            shared.post_bound(self.step * chains.forced_changes(instance, problem), self.step)

    def _post(self, bound: float) -> None:
        if self.is_valid and np.isfinite(bound):
            self.shared.post_bound(bound, self.step)

    def _advance(self, lp: FlowLp, until_s: float) -> bool:
        """Work on an LP for a while. True if that solved it exactly."""
        if lp.bonus.size > PARAMS.exact_nodes:
            lp.step()
            return False
        lp.solve_exactly(until_s)
        return True

    def converge(
        self, lp: FlowLp, proves: FlowNetwork | None, until_s: float, rough: bool = False, to_beat: float = -np.inf
    ) -> float:
        """Solve an LP, and return its bound. The bound that its duals give on ``proves`` is posted."""
        best, n, slack = -np.inf, len(lp.bonus), PARAMS.rough if rough else 1
        while self.budget.before(until_s):
            solved = self._advance(lp, until_s)
            judge = proves if rough and proves else lp.network  # the two differ by less than a rough tolerance
            best = max(best, judge.bound(lp.duals))
            if proves is not None:
                self._post(best if proves is judge else proves.bound(lp.duals))
            tolerance = slack * min(lp.unit_cost * n / 3000, 2e-4 * abs(best) + 1e-3 * lp.unit_cost)
            is_close = lp.residual < slack * (0.3 + n / 1000) and abs(lp.value - best) <= tolerance
            is_beaten = lp.rounds >= PARAMS.trial_rounds and max(lp.value, best) < to_beat
            if solved or is_close or is_beaten or (proves is lp.network and self.shared.gap_is_proven):
                break
        return best

    def with_tariff(self, plain: FlowLp, until_s: float) -> FlowLp:
        """Try ever higher surcharges on daytime kWh while the bound rises. Returns the LP with the highest."""
        best, best_lp = plain.network.bound(plain.duals), plain
        for level in tariff.surcharges(self.problem):
            before = best
            for network in tariff.networks(self.problem, level):
                if self.shared.gap_is_proven or not self.budget.before(until_s):
                    return best_lp
                lp = FlowLp(network, self.budget, plain.unit_cost, best_lp.duals)
                if (bound := self.converge(lp, network, until_s, rough=True, to_beat=best)) > best:
                    best, best_lp = bound, lp
            if best == before:
                break
        return best_lp

    def with_batteries(self, unit_cost: float, until_s: float) -> None:
        if self.is_valid and pricing_problem.is_worthwhile(self.problem) and not self.shared.gap_is_proven:
            flow = FlowLp(self.network, self.budget, unit_cost)
            self.converge(flow, None, until_s, rough=True)
            if self.budget.before(until_s):
                self._post(MasterProblem(flow, for_bound=True).solve(until_s))

    def with_chargers(self, start: stages.Guidance | None, unit_cost: float, until_s: float) -> bool:
        """The bound of the relaxed day graphs, if there is time for it. True if no other is higher."""
        shared, budget, p = self.shared, self.budget, self.problem
        if not self.is_valid or shared.gap_is_proven or not budget.before(until_s - stages.bound_s(p)):
            return False
        flow = start.flow if start else FlowLp(self.network, budget, unit_cost)
        if start is None:
            self.converge(flow, None, budget.used_s + (until_s - budget.used_s) / 4, rough=True)
        generation, others = stages.for_bound(p, flow, start, until_s - budget.used_s), shared.bound or -np.inf
        for bound in generation.bounds(until_s):
            self._post(bound)
            if shared.gap_is_proven or (generation.rounds > PARAMS.trial_rounds and generation.master.value < others):
                break
        return (shared.bound or -np.inf) > others

    def try_to_disprove(self, until_s: float) -> None:
        """With every cost 0 but that of a bus too many, a bound above 0 proves that there is no plan."""
        while self.shared.schedule is None and self.budget.before(until_s) and (lp := self._feasibility_lp):
            solved = self._advance(lp, until_s)
            if lp.network.bound(lp.duals) > 1e-3:
                self.shared.impossible = infeasibility.TOO_FEW_BUSES
                self.budget.stopped.set()
            if solved or (lp.residual < 0.05 and lp.value < 1e-3):
                self._feasibility_lp = None  # the flow fits the fleets, so it can prove nothing

    @cached_property
    def network(self) -> FlowNetwork:
        return FlowNetwork(self.problem)

    @cached_property
    def _feasibility_lp(self) -> FlowLp | None:
        free = self.instance.problem({})
        is_valid = simple.flow_is_a_relaxation(self.instance, free)
        return FlowLp(FlowNetwork(free), self.budget, 0.01) if is_valid else None
