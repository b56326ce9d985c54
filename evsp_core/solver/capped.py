"""A solve under caps. Ordinary solves find each cap's price and the bound; a search then uses up the slack."""

from collections.abc import Callable
from dataclasses import replace

from evsp_core.model.criteria import weighted_sum
from evsp_core.model.errors import NoPlanError
from evsp_core.model.measures import describe_limits, measure
from evsp_core.model.plan import Plan
from evsp_core.solver.budget import Budget
from evsp_core.solver.fast import solve_fast
from evsp_core.solver.incumbent import Incumbent
from evsp_core.solver.instance import build_instance
from evsp_core.solver.itinerary import Draft
from evsp_core.solver.pressing import press
from evsp_core.solver.prices import Prices, prices_from
from evsp_core.solver.updates import Update

PRICING_SHARE = 0.6  # of the time, if a cap binds
SLACK_SHARE = 0.9  # if none seems to
ROUND_SHARE = 0.12
TRIPS_PER_ROUND_S = 500  # a shorter round has no time for its LP


class CappedSolve:
    """``pool`` has the plans known at the start, under any weights, and gets that of each round."""

    def __init__(
        self,
        incumbent: Incumbent,
        budget: Budget,
        gap: float,
        threads: int,
        pool: list[Plan],
        should_stop: Callable[[], bool],
    ) -> None:
        self.incumbent, self.budget, self.gap, self.threads, self.pool = incumbent, budget, gap, threads, pool
        self.should_stop = should_stop
        self.failure = NoPlanError(["Allow more time."], proven=False)

    def run(self) -> None:
        """Leaves its result in the incumbent, or raises NoPlanError."""
        incumbent, budget = self.incumbent, self.budget
        round_s = max(ROUND_SHARE * budget.left_s, incumbent.scenario.n_trips / TRIPS_PER_ROUND_S)
        prices, repeats = self._prices(), 0
        while self._goes_on() and repeats < 3:
            share = PRICING_SHARE if incumbent.plan and any(prices.by_cap.values()) else SLACK_SHARE
            left_s = share * budget.limit_s - budget.used_s if self.pool else budget.left_s
            if left_s < 0.05 * budget.limit_s:
                break
            # The same prices again need a longer round to give anything new.
            wanted_s = round_s * 3**repeats
            self._round(prices, wanted_s if left_s > 1.6 * wanted_s else left_s)
            before, prices = prices, self._prices()
            repeats = repeats + 1 if prices == before else 0
        if self.pool and self._goes_on():
            start = incumbent.plan or self._best_for(prices)
            press(
                build_instance(incumbent.scenario),
                incumbent,
                prices,
                start,
                budget,
                self.gap,
                self.threads,
                self.should_stop,
            )
        if incumbent.plan is None:
            raise self._too_high() if self.pool else self.failure

    def _goes_on(self) -> bool:
        return self.budget.left_s > 0 and not self.incumbent.is_within(self.gap) and not self.should_stop()

    def _prices(self) -> Prices:
        return prices_from(self.pool, self.incumbent.weights, self.incumbent.limits)

    def _best_for(self, prices: Prices) -> Plan:
        weights = prices.weights(self.incumbent.weights)
        return min(self.pool, key=lambda plan: weighted_sum(weights, plan.criteria))

    def _round(self, prices: Prices, seconds: float) -> None:
        """Any bound on the priced objective, less the price of the caps, is a bound under the caps."""
        incumbent, allowed = self.incumbent, prices.of_limits(self.incumbent.limits)

        def relay(update: Update) -> None:
            if update.plan:
                incumbent.offer(Draft(update.plan.events, update.plan.criteria))
            if update.bound is not None and not prices.caps_only:
                incumbent.raise_bound(update.bound - allowed)
            incumbent.report("Getting under the caps" if prices.caps_only else "Finding what the caps cost")

        def is_disproven() -> bool:
            return prices.caps_only and priced.bound is not None and priced.bound > allowed + 1e-7 * abs(allowed) + 1e-9

        weights, start = prices.weights(incumbent.weights), self._best_for(prices) if self.pool else None
        priced = Incumbent(incumbent.scenario, weights, incumbent.seed + len(self.pool), incumbent.started, relay)
        if start:
            priced.offer(Draft(start.events, start.criteria))
        try:
            with self.budget.part(seconds) as budget:
                solve_fast(priced, budget, self.gap, self.threads, start, lambda: self.should_stop() or is_disproven())
        except NoPlanError as error:
            if error.proven:
                raise
            self.failure = error
        if is_disproven() and incumbent.plan is None:
            raise self._disproof(prices, priced.bound or 0.0)
        if priced.plan:
            self.pool.append(replace(priced.plan, seconds=priced.seconds))

    def _disproof(self, prices: Prices, bound: float) -> NoPlanError:
        limits = {key: most for key, most in self.incumbent.limits.items() if prices.by_cap[key]}
        reason = f"No plan has {describe_limits(limits, self.incumbent.scenario.currency)}."
        least = (
            [f"Every plan has at least {bound:,.6g}. Raise the cap."]
            if len(limits) == 1
            else ["Raise one of the caps."]
        )
        return NoPlanError([" ".join([reason, *least])], proven=True)

    def _too_high(self) -> NoPlanError:
        limits, nearest = self.incumbent.limits, self._best_for(self._prices())
        reached = " and ".join(f"{measure(key, nearest.criteria):,.6g}" for key in limits)
        wanted = describe_limits(limits, self.incumbent.scenario.currency)
        return NoPlanError([f"No plan was found with {wanted}. The nearest has {reached}."], proven=False)
