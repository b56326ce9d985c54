"""The stages of the fast path, and how they share one or two cores."""

import numpy as np

from evsp_core.model.criteria import Weights
from evsp_core.solver import bounds, diagnosis
from evsp_core.solver.board import Board
from evsp_core.solver.budget import Budget
from evsp_core.solver.compiled.layout import Problem
from evsp_core.solver.dive import Block, dive
from evsp_core.solver.instance import Instance
from evsp_core.solver.network import Network
from evsp_core.solver.relaxation import Relaxation
from evsp_core.solver.search import Searcher, survey
from evsp_core.solver.ties import steering

EXACT_NODES = 400  # up to this many trips x fleets, HiGHS has the LP's optimum before the other method gets near it
SMALL_TRIPS = 50  # below this, many short, hot searches do better than a long one
HEAT = (0.05, 0.002)  # from and to, in units of an ordinary link's cost
GRACE_SLICES = 20  # the search for a first plan gets these even if loading has used up the time


class Pipeline:
    """``own`` is the problem by the user's weights. The search and the dive work on the one that also settles ties."""

    def __init__(self, instance: Instance, weights: Weights, own: Problem, budget: Budget, seed: int) -> None:
        self.instance, self.weights, self.own, self.budget, self.seed = instance, weights, own, budget, seed
        self.board = Board()
        self.steering = steering(instance, weights, own)
        self.network = Network(instance.problem(self.steering.weights))
        self.landscape = survey(self.network)
        self.rng = np.random.default_rng(seed)
        if (bound := bounds.simple_bound(own)) is not None:
            self._post_bound(bound)

    def run_alone(self, start: list[Block] | None) -> None:
        searcher = Searcher(self.landscape, self.budget, [self.seed, 0])
        self._first_plan(searcher, start)
        if self._goes_on():
            self._dive(self._flow())
            self._own_bound()
            self._improve(searcher)

    def run_search_side(self, start: list[Block] | None) -> None:
        """Keep a good plan on the board from the start."""
        searcher = Searcher(self.landscape, self.budget, [self.seed, 0])
        self._first_plan(searcher, start)
        self._own_bound()
        while self.board.dived is None and self._goes_on():
            searcher.cool(0.5, HEAT, lambda: self._post(searcher) or self.board.dived is not None)
        self._improve(searcher)

    def run_flow_side(self) -> None:
        """Solve the LP, then give dives from it a long search each, and lastly the best plan of all."""
        if not self._goes_on():
            return
        lp, n = self._flow(), len(self.own.trips)
        searcher = Searcher(self.landscape, self.budget, [self.seed, 1])
        blocks, seconds = self._dive(lp), n / 100
        while n >= SMALL_TRIPS and self._goes_on() and not self.board.gap_is_proven:
            searcher.load(blocks)
            searcher.loosen()
            searcher.cool(
                min(seconds, 0.6 * self.budget.left_s), HEAT, lambda: self._post(searcher) or self.board.gap_is_proven
            )
            if self.budget.left_s < 2.5 * seconds or self._is_stale(searcher.steps):
                break
            blocks = dive(lp, self.budget.mark(0.3), self.rng)
        if n >= SMALL_TRIPS and self.board.schedule is not None and not self.board.gap_is_proven:
            searcher.resume(self.board.schedule)
            self._cycle(searcher, min(self.budget.left_s, 2.5 * seconds), HEAT[0])

    def _goes_on(self) -> bool:
        return self.budget.left_s > 0 and not (self.board.gap_is_proven and not self.steering.tie_share)

    def _is_stale(self, idle_steps: int) -> bool:
        return idle_steps > 300 * len(self.own.trips) ** 2

    def _post(self, searcher: Searcher) -> bool:
        """Put the searcher's best on the board, and tell whether the solve is over."""
        self.board.post(searcher)
        return not self._goes_on()

    def _post_bound(self, bound: float) -> None:
        self.board.post_bound(bounds.rounded_up(bound, self.instance, self.weights))

    def _first_plan(self, searcher: Searcher, start: list[Block] | None) -> None:
        if start:
            searcher.load(start)
        else:
            searcher.first_fit()
        searcher.state.control["penalty"] = 10 * self.landscape.unit_cost
        for _ in range(GRACE_SLICES):
            if self.budget.stopped.is_set() or self.board.schedule is not None:
                return
            searcher.slice(HEAT[0])
            self.board.post(searcher)
        until_s = self.budget.mark(0.15)
        while self.board.schedule is None and self.board.dived is None and self.budget.before(until_s):
            searcher.cool(0.2, HEAT, lambda: self._post(searcher) or self.board.schedule is not None)
            if self._is_stale(searcher.steps):
                break
        if self.board.schedule is None and self.budget.left_s:
            self._try_to_disprove()

    def _try_to_disprove(self) -> None:
        """With every cost 0 but that of a bus too many, a bound above 0 proves that there is no plan."""
        free = self.instance.problem({})
        if bounds.flow_is_a_relaxation(self.instance, free):
            lp, until_s = Relaxation(Network(free), self.budget, 0.01), self.budget.mark(0.15)
            while self.board.schedule is None and self.budget.before(until_s):
                solved = self._advance(lp, until_s)
                if lp.network.bound(lp.duals) > 1e-3:
                    self.board.impossible = diagnosis.TOO_FEW_BUSES
                    self.budget.stopped.set()
                if solved or (lp.leak < 0.05 and lp.value < 1e-3):
                    return

    def _advance(self, lp: Relaxation, until_s: float) -> bool:
        """Work on an LP for a while. True if that solved it exactly."""
        if lp.bonus.size > EXACT_NODES:
            lp.step()
            return False
        lp.solve_exactly(until_s)
        return True

    def _converge(self, lp: Relaxation, own: Network, until_s: float) -> None:
        """Solve an LP closely enough, and post the bound that its duals give on the user's problem."""
        best, is_valid = -np.inf, bounds.flow_is_a_relaxation(self.instance, self.own)
        while self.budget.before(until_s) and self._goes_on():
            solved = self._advance(lp, until_s)
            best = max(best, lp.network.bound(lp.duals))
            close = lp.leak < 0.3 + len(lp.bonus) / 2000 and abs(lp.value - best) <= lp.unit_cost * len(lp.bonus) / 2000
            if is_valid and own is lp.network:
                self._post_bound(best)
            elif is_valid and self.steering.is_faint:
                self._post_bound(own.bound(lp.duals))
            if solved or close or (own is lp.network and self.board.gap_is_proven):
                return

    def _own_bound(self) -> None:
        """Where the steering weights differ noticeably from the user's, the bound needs an LP of its own."""
        if not self.steering.is_faint and not self.board.gap_is_proven and self._goes_on():
            own = Network(self.own)
            self._converge(Relaxation(own, self.budget, self.landscape.unit_cost), own, self.budget.mark(0.25))

    def _flow(self) -> Relaxation:
        lp = Relaxation(self.network, self.budget, self.landscape.unit_cost)
        self.board.stage = "Bounding the best possible plan"
        self._converge(lp, Network(self.own) if self.steering.tie_share else self.network, self.budget.mark(0.25))
        return lp

    def _dive(self, lp: Relaxation) -> list[Block]:
        self.board.stage = "Assigning trips to depots and types"
        self.board.dived = blocks = dive(lp, self.budget.mark(0.35), self.rng)
        self.board.stage = "Improving blocks and charging"
        return blocks

    def _improve(self, searcher: Searcher) -> None:
        """Ever longer searches: the first from the dive, and the others from the best plan."""
        board, budget, n = self.board, self.budget, len(self.own.trips)
        if board.dived is None or not self._goes_on():
            return
        searcher.load(board.dived)
        searcher.loosen()
        seconds, idle_cycles, last_gain = 0.02 + n / 1500, 0, searcher.steps
        while self._goes_on():
            cost = board.cost
            boost = 4 ** (idle_cycles % (6 if n < SMALL_TRIPS else 2))
            self._cycle(searcher, budget.left_s if budget.left_s < 2.5 * seconds else seconds, boost * HEAT[0])
            gain = cost - board.cost if board.schedule else 0.0
            idle_cycles, last_gain = (
                (0, searcher.steps) if gain > 1e-10 * abs(board.cost) else (idle_cycles + 1, last_gain)
            )
            ties_are_settled = (
                board.gap_is_proven and gain <= self.steering.tie_gain and idle_cycles >= 6 * (n < SMALL_TRIPS)
            )
            if ties_are_settled or (idle_cycles >= 12 and self._is_stale(searcher.steps - last_gain)):
                budget.stopped.set()
            elif board.schedule is not None:
                searcher.resume(board.schedule)
            seconds *= 1 if n < SMALL_TRIPS else 2

    def _cycle(self, searcher: Searcher, seconds: float, heat: float) -> None:
        """Anneal, and then settle ties, which only a far lower temperature feels."""
        tie_heat = self.steering.tie_per_km / self.landscape.unit_cost if self.steering.is_faint else 0.0
        searcher.cool((0.9 if tie_heat else 1) * seconds, (heat, HEAT[1]), lambda: self._post(searcher))
        if tie_heat and self.board.schedule is not None:
            searcher.resume(self.board.schedule)
            penalty = searcher.state.control["penalty"]
            searcher.state.control["penalty"] = max(penalty, self.landscape.unit_cost)
            searcher.cool(0.1 * seconds, (tie_heat, tie_heat / 10), lambda: self._post(searcher))
            searcher.state.control["penalty"] = penalty
