"""Runs the fast path's workers, and meanwhile checks and reports what they find."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from threadpoolctl import threadpool_limits

from evsp_core.model.errors import NoPlanError
from evsp_core.model.plan import Plan
from evsp_core.solver import diagnosis
from evsp_core.solver.budget import Budget
from evsp_core.solver.incumbent import Incumbent
from evsp_core.solver.instance import build_instance
from evsp_core.solver.pipeline import Pipeline
from evsp_core.solver.translation import to_blocks, to_draft

POLL_S = 0.05
REPORTING_SHARE = 0.1  # of the time, which writing up and checking plans may take from the workers


def solve_fast(
    incumbent: Incumbent, budget: Budget, gap: float, threads: int, start: Plan | None, should_stop: Callable[[], bool]
) -> None:
    """Leaves its result in ``incumbent``, or raises NoPlanError."""
    instance = build_instance(incumbent.scenario)
    own = instance.problem(incumbent.weights)
    if reasons := diagnosis.quick_proofs(instance, own):
        raise NoPlanError(reasons, proven=True)
    pipeline = Pipeline(instance, incumbent.weights, own, budget, incumbent.seed)
    board, blocks = pipeline.board, to_blocks(instance, start) if start else None
    limit_s, published, publish_at = budget.limit_s, None, 0.0

    # The matrices are small, and BLAS's own threads would only spin on the workers' cores.
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(2) as pool:
        if threads == 1:
            workers = [pool.submit(pipeline.run_alone, blocks)]
        else:
            workers = [pool.submit(pipeline.run_search_side, blocks), pool.submit(pipeline.run_flow_side)]
        try:
            while True:
                done, running = wait(workers, POLL_S, FIRST_EXCEPTION)
                for worker in done:
                    worker.result()
                incumbent.raise_bound(board.bound)
                schedule, began = board.schedule, time.monotonic()
                if schedule is not None and schedule is not published and (began >= publish_at or not running):
                    incumbent.offer(to_draft(instance, schedule))
                    took_s = time.monotonic() - began
                    published, publish_at = schedule, began + took_s / REPORTING_SHARE
                    if not budget.by_work:
                        budget.limit_s = min(budget.limit_s, limit_s - 1.5 * took_s)  # time to write up the last plan
                board.gap_is_proven = incumbent.is_within(gap)
                incumbent.report(board.stage)
                if not running:
                    break
                if should_stop():
                    budget.stopped.set()
        finally:
            budget.stopped.set()

    if incumbent.plan is None:
        if board.impossible:
            raise NoPlanError([board.impossible], proven=True)
        reasons = diagnosis.leftovers(instance, own, board.closest) if board.closest else ["Allow more time."]
        raise NoPlanError(
            [*reasons, *(f"The checker refused a plan: {why}" for why in incumbent.rejected[:1])], proven=False
        )
