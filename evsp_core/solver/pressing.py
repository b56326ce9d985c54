"""The last stage under caps: a search that may not cross them. Prices a little too low press it against them."""

from collections.abc import Callable
from functools import partial
from itertools import cycle

import numpy as np

from evsp_core.model.measures import Limits, terms, with_rounding
from evsp_core.model.plan import Plan
from evsp_core.solver.board import Board
from evsp_core.solver.budget import Budget, WorkBudget
from evsp_core.solver.compiled import layout
from evsp_core.solver.fast import Reporter, run_jobs
from evsp_core.solver.improvement import Improver
from evsp_core.solver.incumbent import Incumbent
from evsp_core.solver.instance import Instance
from evsp_core.solver.network import Network
from evsp_core.solver.prices import Prices
from evsp_core.solver.search import start_from, survey
from evsp_core.solver.ties import steering
from evsp_core.solver.translation import to_start

SHARES = (0.9, 0.5, 1.0, 0.75)  # of the prices, in turn
STEEP = 20  # exceeding a cap costs this many times its price, or the objective's mean per unit of it
TRIPS_PER_SEARCH_S = 600


def caps_of(instance: Instance, limits: Limits) -> layout.Caps:
    problems = [instance.problem(terms(key)) for key in limits]
    caps = layout.blank_caps(
        len(limits), len(problems[0].trips), len(problems[0].fleets), max(len(p.change_cost) for p in problems)
    )
    caps.limits["most"] = [with_rounding(most) for most in limits.values()]
    for k, p in enumerate(problems):
        caps.limits[k]["standstill_per_s"], caps.fleets[k], caps.lines[k] = (
            p.rules["standstill_per_s"],
            p.fleets,
            p.trips["line"],
        )
        caps.trip_cost[k] = np.nan_to_num(p.trip_cost, posinf=0)
        caps.change_cost[k, : len(p.change_cost), : len(p.change_cost)] = np.nan_to_num(p.change_cost, posinf=0)
        caps.running_price[k, 1 : 1 + len(p.tariff)] = p.tariff["price"].cumsum()
    return caps


def press(
    instance: Instance,
    incumbent: Incumbent,
    prices: Prices,
    start: Plan,
    budget: Budget,
    gap: float,
    threads: int,
    should_stop: Callable[[], bool],
) -> None:
    """``start`` need not keep the caps."""
    if (first := to_start(instance, start)) is None:
        return
    steered = steering(instance, incumbent.weights, instance.problem(incumbent.weights))
    size = sum(abs(weight * start.criteria[key]) for key, weight in steered.weights.items()) or 1.0
    usual = {key: size / max(abs(most), 1) for key, most in incumbent.limits.items()}
    prices = Prices(usual) if prices.caps_only else prices
    landscape = survey(Network(instance.problem(prices.weights(steered.weights))))
    caps, board = caps_of(instance, incumbent.limits), Board("Using what the caps leave")
    caps.limits["penalty"] = [STEEP * max(prices.by_cap[key], usual[key]) for key in usual]
    n_trips = incumbent.scenario.n_trips

    def improver_for(share: float, thread: int) -> Improver:
        limits = caps.limits.copy()
        limits["price"] = [share * price for price in prices.by_cap.values()]
        problem = instance.problem(prices.weights(steered.weights, share))
        own = landscape._replace(problem=problem, caps=caps._replace(limits=limits))
        return Improver(own, steered, budget, board, [incumbent.seed, thread, SHARES.index(share)])

    def search(thread: int) -> None:
        improvers, idle = [improver_for(share, thread) for share in (*SHARES[thread:], *SHARES[:thread])], 0
        seconds = min(0.02 + n_trips / TRIPS_PER_SEARCH_S, budget.left_s / 3)
        for improver in cycle(improvers):
            if not budget.left_s or board.gap_is_proven or idle > 20 + n_trips:
                return
            cost = board.cost
            improver.search_from(start_from(board.schedule) if board.schedule else first, seconds, idle)
            idle = 0 if board.cost < cost else idle + 1

    jobs: list[Callable[[], None]] = [
        partial(search, thread) for thread in range(1 if isinstance(budget, WorkBudget) else min(threads, 2))
    ]
    run_jobs(jobs, Reporter(instance, board, incumbent, budget, gap, should_stop))
