"""The stages of the fast path, and how they share one or two cores."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from evsp_core.model.criteria import Weights
from evsp_core.solver.board import Board
from evsp_core.solver.bounding import ROUGH, Bounder
from evsp_core.solver.budget import Budget
from evsp_core.solver.compiled.layout import Problem
from evsp_core.solver.dive import Block, dive
from evsp_core.solver.instance import Instance
from evsp_core.solver.network import Network
from evsp_core.solver.relaxation import Relaxation
from evsp_core.solver.search import Searcher, survey
from evsp_core.solver.ties import steering

SMALL_TRIPS = 50  # below this, many short, hot searches do better than a long one
SHORT_BLOCK = 10  # trips
LAST_HEAT, LOW_HEAT, HIGH_HEAT = 0.001, 0.05, 2.5  # temperatures, in units of an ordinary link's cost
GRACE_SLICES = 20  # the search for a first plan gets these even if loading has used up the time


class Pipeline:
    """``own`` is the problem by the user's weights. The search and the dive work on the one that also settles ties."""

    def __init__(self, instance: Instance, weights: Weights, own: Problem, budget: Budget, seed: int) -> None:
        self.own, self.budget, self.seed = own, budget, seed
        self.board = Board()
        self.steering = steering(instance, weights, own)
        self.network = Network(instance.problem(self.steering.weights))
        self.landscape = survey(self.network)
        self.rng = np.random.default_rng(seed)
        self.bounder = Bounder(instance, weights, own, budget, self.board)

    def run_alone(self, start: list[Block] | None) -> None:
        searcher = Searcher(self.landscape, self.budget, [self.seed, 0])
        self._first_plan(searcher, start)
        if self._goes_on():
            self._dive(self._tighten(self._flow()))
            self._own_bound()
            self._improve(searcher)

    def run_search_side(self, start: list[Block] | None) -> None:
        """Keep a good plan on the board from the start."""
        searcher = Searcher(self.landscape, self.budget, [self.seed, 0])
        self._first_plan(searcher, start)
        self._own_bound()
        while self.board.dived is None and self._goes_on():
            self._anneal(searcher, 0.5, LOW_HEAT, lambda: self.board.dived is not None)
        self._improve(searcher)

    def run_flow_side(self) -> None:
        """Solve the LP, then give dives from it a long search each, and lastly the best plan of all."""
        if not self._goes_on():
            return
        lp, n = self._flow(), len(self.own.trips)
        searcher = Searcher(self.landscape, self.budget, [self.seed, 1])
        blocks, seconds = self._dive(lp), n / 100
        if (priced := self._tighten(lp)) is not lp and self._goes_on():
            lp, blocks = priced, dive(priced, self.budget.mark(0.35), self.rng)
        if n < SMALL_TRIPS:
            return
        # Short blocks that batteries cut up owe little to the LP's structure, and gain most from one long, hot search.
        if n <= SHORT_BLOCK * len(blocks) and self.own.fleets["electric"].all():
            searcher.load(blocks)
            seconds = min(self.budget.left_s, n / 5)
            self._anneal(searcher, seconds, self._heat_for(seconds), self._flow_side_is_done)
        while not self._flow_side_is_done():
            searcher.load(blocks)
            searcher.loosen()
            self._anneal(searcher, min(seconds, 0.7 * self.budget.left_s), LOW_HEAT, self._flow_side_is_done)
            if self.budget.left_s < 2 * seconds:
                break
            blocks = dive(lp, self.budget.mark(0.3), self.rng)
        if self.board.schedule is not None and not self._flow_side_is_done():
            searcher.resume(self.board.schedule)
            self._cycle(searcher, self.budget.left_s, LOW_HEAT)

    def _flow_side_is_done(self) -> bool:
        return self.board.gap_is_proven or not self._goes_on()

    def _heat_for(self, seconds: float) -> float:
        """The longer a search is for its size, the more of its start it can afford to melt."""
        return float(np.clip(LOW_HEAT * (150 * seconds / len(self.own.trips)) ** 2, LOW_HEAT, HIGH_HEAT))

    def _anneal(
        self, searcher: Searcher, seconds: float, heat: float, is_done: Callable[[], bool] = lambda: False
    ) -> None:
        """Most of the time goes to the upper temperatures, where the plan takes its shape."""

        def after_slice() -> bool:
            return self._post(searcher) or is_done()

        searcher.cool(0.92 * seconds, (heat, heat / 25), after_slice)
        searcher.cool(0.08 * seconds, (heat / 25, LAST_HEAT), after_slice)

    def _goes_on(self) -> bool:
        return self.budget.left_s > 0 and not (self.board.gap_is_proven and not self.steering.tie_share)

    def _is_stale(self, idle_steps: int) -> bool:
        return idle_steps > 300 * len(self.own.trips) ** 2

    def _post(self, searcher: Searcher) -> bool:
        """Put the searcher's best on the board, and tell whether the solve is over."""
        self.board.post(searcher)
        return not self._goes_on()

    def _first_plan(self, searcher: Searcher, start: list[Block] | None) -> None:
        if start:
            searcher.load(start)
        else:
            searcher.first_fit()
        searcher.state.control["penalty"] = 10 * self.landscape.unit_cost
        for _ in range(GRACE_SLICES):
            if self.budget.stopped.is_set() or self.board.schedule is not None:
                return
            searcher.slice(LOW_HEAT)
            self.board.post(searcher)
        until_s = self.budget.mark(0.15)
        while self.board.schedule is None and self.board.dived is None and self.budget.before(until_s):
            self._anneal(searcher, 0.2, LOW_HEAT, lambda: self.board.schedule is not None)
            if self._is_stale(searcher.steps):
                break
        self.bounder.try_to_disprove(self.budget.mark(0.15))

    def _own_bound(self) -> None:
        """Where the steering weights differ noticeably from the user's, the bound needs an LP of its own."""
        if not self.steering.is_faint and not self.board.gap_is_proven and self._goes_on():
            lp = Relaxation(self._own_network, self.budget, self.landscape.unit_cost)
            self.bounder.converge(lp, lp.network, self.budget.mark(0.25))

    def _flow(self) -> Relaxation:
        lp = Relaxation(self.network, self.budget, self.landscape.unit_cost)
        self.board.stage = "Bounding the best possible plan"
        self.bounder.converge(lp, self._proven_by(lp), self.budget.mark(0.25), ROUGH)
        return lp

    def _proven_by(self, lp: Relaxation) -> Network | None:
        """The network on which an LP's duals give a good bound for the user's weights, if there is one."""
        if lp.network is not self.network or not self.steering.tie_share:
            return lp.network
        return self._own_network if self.steering.is_faint else None

    @cached_property
    def _own_network(self) -> Network:
        return Network(self.own)

    def _tighten(self, lp: Relaxation) -> Relaxation:
        """Raise the bound further. Returns the LP that came closest to the real problem."""
        if self.steering.is_faint:
            lp = self.bounder.with_tariff(lp, self.budget.mark(0.4))
            self.bounder.converge(lp, self._proven_by(lp), self.budget.mark(0.15))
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
            seconds = budget.left_s if budget.left_s < 2.5 * seconds else seconds
            self._cycle(
                searcher, seconds, LOW_HEAT * 4 ** (idle_cycles % 6) if n < SMALL_TRIPS else self._heat_for(seconds)
            )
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
            else:
                self.bounder.try_to_disprove(budget.used_s + seconds)
            seconds *= 1 if n < SMALL_TRIPS else 2

    def _cycle(self, searcher: Searcher, seconds: float, heat: float) -> None:
        """Anneal, and then settle ties, which only a far lower temperature feels."""
        tie_heat = self.steering.tie_per_km / self.landscape.unit_cost if self.steering.is_faint else 0.0
        self._anneal(searcher, (0.93 if tie_heat else 1) * seconds, heat)
        if tie_heat and self.board.schedule is not None:
            searcher.resume(self.board.schedule)
            penalty = searcher.state.control["penalty"]
            searcher.state.control["penalty"] = max(penalty, self.landscape.unit_cost)
            searcher.cool(0.07 * seconds, (tie_heat, tie_heat / 10), lambda: self._post(searcher))
            searcher.state.control["penalty"] = penalty
