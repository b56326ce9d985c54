"""The background process that solves queued runs: ``python -m evsp_core.runs.worker``.

One worker serves a store, one run at a time, since a solve uses every core. It stays between runs, so that only the
first pays for loading the solver, and ends when its standard input closes, as it does however the server ends.
"""

import math
import os
import signal
import threading
import time
import traceback

from evsp_core.model.errors import InputError, NoPlanError
from evsp_core.model.plan import Plan
from evsp_core.runs.database import worker_seat
from evsp_core.runs.known_plans import best_known
from evsp_core.runs.run import Purpose, Run, State
from evsp_core.runs.store import Store
from evsp_core.runs.supervisor import WORKER_DIED
from evsp_core.solver import solve
from evsp_core.solver.updates import Update

POLL_S = 0.2
REPORT_S = 0.5
GRACE_S = 5


class Reporter:
    """Carries a solve's progress to the store and a stop request back, without wearing out the disk."""

    def __init__(self, store: Store, run: Run, closing: threading.Event) -> None:
        self.store, self.run, self.closing = store, run, closing
        self.stopped = False
        self._saved: Plan | None = None
        self._unsent: Update | None = None
        self._reported_at = self._polled_at = -math.inf

    def on_update(self, update: Update) -> None:
        self._unsent = update
        if time.monotonic() - self._reported_at >= REPORT_S or (update.plan and not self._saved):
            self.flush()

    def should_stop(self) -> bool:
        if not self.stopped and time.monotonic() - self._polled_at >= POLL_S:
            run = self.store.run(self.run.id)
            self.stopped = run is None or run.stop_requested or self.closing.is_set()
            self._polled_at = time.monotonic()
        return self.stopped

    def flush(self) -> None:
        if update := self._unsent:
            self.keep(update.plan)
            self.store.report(self.run.id, update.stage, update.seconds, update.bound)
        self._unsent, self._reported_at = None, time.monotonic()

    def keep(self, plan: Plan | None) -> None:
        if plan and plan is not self._saved:
            self.store.save_plan(self.run.id, plan)
            self._saved = plan


def carry_out(store: Store, run: Run, closing: threading.Event) -> None:
    """Solve a claimed run, and record how it ended, whatever happens."""
    reporter = Reporter(store, run, closing)
    reason = ""
    try:
        scenario = store.scenario(run.scenario_id)
        # Look again: the run that this one replaced may have found more since the request.
        start = best_known(store, run.scenario_id, scenario, run.weights) if run.purpose is Purpose.PLAN else None
        reporter.keep(start)
        plan = solve(
            scenario,
            run.weights,
            time_limit=run.time_limit_s,
            seed=run.id if start else 0,  # asking again should not retrace the same search
            start=start,
            on_update=reporter.on_update,
            should_stop=reporter.should_stop,
        )
        reporter.on_update(Update(plan.seconds, "", plan, plan.bound))
        state = State.STOPPED if reporter.stopped else State.DONE
    except NoPlanError as error:
        state, reason = (State.STOPPED, "") if reporter.stopped and not error.proven else (State.NO_PLAN, str(error))
    except InputError as error:
        state, reason = State.FAILED, str(error)
    except Exception as error:  # a fault of ours must not take the rest of the queue with it
        traceback.print_exc()
        state, reason = State.FAILED, f"The solver failed ({type(error).__name__}: {error})."
    reporter.flush()
    store.finish(run.id, state, reason)


def work(store: Store, closing: threading.Event) -> None:
    """Serve the queue until ``closing`` is set. While another server's worker has the seat, stand by."""
    while not closing.is_set():
        with worker_seat(store.home) as seated:
            if seated:
                store.finish_all(State.RUNNING, State.FAILED, WORKER_DIED)
            while seated and not closing.is_set():
                if run := store.claim():
                    carry_out(store, run, closing)
                else:
                    closing.wait(POLL_S)
        closing.wait(POLL_S)


def _end_with_server(lifeline: int, closing: threading.Event) -> None:
    while os.read(lifeline, 1024):
        pass
    closing.set()
    time.sleep(GRACE_S)
    os._exit(0)  # compiling, for one, cannot be interrupted


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server; this process then saves and follows
    # On Windows, a thread that waits on descriptor 0 itself blocks the loading of libraries.
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    closing = threading.Event()
    threading.Thread(target=_end_with_server, args=(lifeline, closing), daemon=True).start()
    work(Store(), closing)


if __name__ == "__main__":
    main()
