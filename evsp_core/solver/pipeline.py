"""The stages of the fast path, and how they share one or two cores. Workers post what they find on a board."""

import threading
from dataclasses import dataclass, field

import numpy as np

from evsp_core.model.criteria import PROFILES, Weights
from evsp_core.solver import bounds, diagnosis
from evsp_core.solver.budget import Budget
from evsp_core.solver.compiled.layout import Problem, Schedule
from evsp_core.solver.dive import Block, dive
from evsp_core.solver.instance import Instance
from evsp_core.solver.network import Network
from evsp_core.solver.relaxation import Relaxation
from evsp_core.solver.search import Searcher, snapshot, survey
from evsp_core.solver.ties import steering

EXACT_NODES = 400  # up to this many trips x fleets, HiGHS solves every LP from scratch sooner than the other method
HEAT = (0.05, 0.002)


@dataclass
class Board:
    stage: str = "Finding a first plan"
    schedule: Schedule | None = None
    cost: float = np.inf  # of that schedule, by the steering weights
    bound: float | None = None
    impossible: str = ""  # the proof, if there is one
    closest: Schedule | None = None  # while there is no schedule that keeps the rules
    least_violation: float = np.inf
    gap_is_proven: bool = False
    dived: list[Block] | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


class Pipeline:
    def __init__(self, instance: Instance, weights: Weights, own: Problem, budget: Budget, seed: int) -> None:
        self.instance, self.weights, self.own, self.budget, self.seed = instance, weights, own, budget, seed
        self.board = Board()
        self.steering = steering(instance, weights, own)
        self.network = Network(instance.problem(self.steering.weights))
        self.landscape = survey(self.network)
        self.is_tiny = own.trip_cost.size <= EXACT_NODES
        self._post_bound(bounds.simple_bound(own))

    def run_alone(self, start: list[Block] | None) -> None:
        searcher = Searcher(self.landscape, self.budget, [self.seed, 0])
        self.first_plan(searcher, start)
        self.own_bound()
        self.flow()
        self.search(searcher)

    def run_flow_side(self) -> None:
        self.flow()
        self.search(Searcher(self.landscape, self.budget, [self.seed, 1]))

    def run_search_side(self, start: list[Block] | None) -> None:
        searcher = Searcher(self.landscape, self.budget, [self.seed, 0])
        self.first_plan(searcher, start)
        self.own_bound()
        while self.board.dived is None and self.budget.left_s:
            searcher.cool(0.5, HEAT, lambda: self._post(searcher) or self.board.dived is not None)
        self.search(searcher)

    def _post(self, searcher: Searcher) -> bool:
        board, state = self.board, searcher.state
        with board.lock:
            if searcher.best_cost < board.cost - 1e-11 * abs(searcher.best_cost):
                board.schedule, board.cost = snapshot(state.best), searcher.best_cost
            elif board.schedule is None and state.control["violation"] < board.least_violation:
                board.closest, board.least_violation = snapshot(state.current), float(state.control["violation"])
        return False

    def _post_bound(self, bound: float | None) -> None:
        with self.board.lock:
            if bound is not None and (self.board.bound is None or bound > self.board.bound):
                self.board.bound = bounds.rounded_up(bound, self.instance, self.weights)

    def first_plan(self, searcher: Searcher, start: list[Block] | None) -> None:
        if start:
            searcher.load(start)
        else:
            searcher.first_fit()
        if not self.budget.stopped.is_set():
            searcher.state.control["penalty"] = 10 * self.landscape.unit_cost
            searcher.cool(
                max(1e-3, 0.2 * self.budget.left_s),
                HEAT,
                lambda: self._post(searcher) or self.board.schedule is not None,
            )
        if self.board.schedule is None and self.budget.left_s:
            self._try_to_disprove()

    def _try_to_disprove(self) -> None:
        """With every cost 0 but that of a bus too many, a bound above 0 proves that there is no plan."""
        free = self.instance.problem({})
        if bounds.flow_is_a_relaxation(self.instance, free):
            network = Network(free)
            lp = Relaxation(network, self.budget, 0.01)
            if self._converge(lp, network, self.budget.mark(0.2), post=False) > 1e-3:
                self.board.impossible = diagnosis.TOO_FEW_BUSES
                self.budget.stopped.set()

    def _converge(self, lp: Relaxation, network: Network, until_s: float, post: bool) -> float:
        """Work on an LP until it is solved or time is up. Returns the bound that its duals give on ``network``."""
        best = -np.inf
        while self.budget.before(until_s):
            if self.is_tiny:
                lp.solve_exactly(until_s)
            else:
                lp.step()
            best = max(best, network.bound(lp.duals))
            if post and bounds.flow_is_a_relaxation(self.instance, self.own):
                self._post_bound(best)
            if self.is_tiny or (lp.imbalance < 1e-3 and abs(lp.value - best) <= 3e-5 * abs(best) + 1e-3 * lp.unit_cost):
                break
        return best

    def own_bound(self) -> None:
        """Where the steering weights differ noticeably from the user's, the bound needs an LP of its own."""
        if not self.steering.is_faint and self.budget.left_s:
            network = Network(self.own)
            lp = Relaxation(network, self.budget, self.landscape.unit_cost)
            self._converge(lp, network, self.budget.mark(0.2), post=True)

    def flow(self) -> None:
        if not self.budget.left_s:
            return
        lp = Relaxation(self.network, self.budget, self.landscape.unit_cost)
        self.board.stage = "Bounding the best possible plan"
        self._converge(lp, Network(self.own), self.budget.mark(0.2), post=True)
        self.board.stage = "Assigning trips to depots and types"
        self.board.dived = dive(lp, self.budget.mark(0.3), self.is_tiny)

    def search(self, searcher: Searcher) -> None:
        board, budget, n = self.board, self.budget, len(self.own.trips)
        if board.dived is None or not budget.left_s:
            return
        board.stage = "Improving blocks and charging"
        tie_heat = 0.0
        if self.steering.tie_share and self.steering.is_faint:
            per_km = self.instance.problem(PROFILES[self.instance.scenario.tie_profile]).fleets["per_km"]
            tie_heat = self.steering.tie_share * float(per_km.mean()) / self.landscape.unit_cost
        searcher.load(board.dived)
        searcher.state.control["penalty"] = 0.05 * self.landscape.unit_cost
        seconds, idle_cycles, last_gain = 0.02 + n / 1000, 0, searcher.steps
        while budget.left_s:
            cost = board.cost
            seconds = budget.left_s if budget.left_s < 3 * seconds else seconds
            boost = 4 ** (idle_cycles % (6 if n < 50 else 2))
            searcher.cool(0.9 * seconds, (boost * HEAT[0], HEAT[1]), lambda: self._post(searcher) or self._is_done())
            if tie_heat and board.schedule is not None:
                searcher.resume(board.schedule)
                searcher.cool(0.1 * seconds, (tie_heat, tie_heat / 10), lambda: self._post(searcher))
            gained = board.cost < cost - 1e-10 * abs(board.cost)
            idle_cycles, last_gain = (0, searcher.steps) if gained else (idle_cycles + 1, last_gain)
            if (
                self._is_done()
                or (board.gap_is_proven and not gained)
                or (idle_cycles >= 12 and searcher.steps - last_gain > 300 * n * n)
            ):
                return
            if board.schedule is not None:
                searcher.resume(board.schedule)
            seconds *= 2 if n >= 50 else 1

    def _is_done(self) -> bool:
        return self.board.gap_is_proven and not self.steering.tie_share
