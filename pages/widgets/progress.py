"""Live progress. Only this small part of a page runs on a timer; it redraws the rest when there is news."""

import time
from collections.abc import Callable, Sequence

import streamlit as st

from evsp_core.model.criteria import weighted_sum
from evsp_core.model.plan import OPTIMAL_GAP, relative_gap
from evsp_core.runs.run import Run, State
from evsp_core.runs.supervisor import supervisor
from pages.widgets.text import plain
from pages.widgets.visit import store

POLL_S = 0.7
REDRAW_S = 3  # better plans can come faster than anyone can read them


def watch(runs: Sequence[Run], draw: Callable[[list[Run]], None], *, every_plan: bool) -> None:
    """Call ``draw`` with the runs as they are now, again and again while one of them is active."""
    drawn_at = time.monotonic()
    active = any(run.active for run in runs)

    @st.fragment(run_every=POLL_S if active else None)
    def live() -> None:
        if active:
            supervisor().tend()
        latest = [store().run(run.id) or run for run in runs]
        age_s = time.monotonic() - drawn_at
        for old, new in zip(runs, latest, strict=True):
            better = every_plan and new.revision != old.revision and (not old.revision or age_s > REDRAW_S)
            if better or old.active != new.active:
                st.rerun()
        draw(latest)

    live()


def progress_bar(run: Run, prefix: str = "") -> None:
    if run.stop_requested:
        doing = "Stopping"
    elif run.state is State.QUEUED:
        doing = "Waiting for the solver"
    else:
        doing = f"{run.stage or 'Starting'} · {run.seconds:.0f}/{run.time_limit_s:.0f} s"
    text = " · ".join(filter(None, [prefix, doing, quality(run)]))
    st.progress(min(run.seconds / run.time_limit_s, 1.0), text=plain(text))


def quality(run: Run) -> str:
    """What is proven about the run's plan, if anything."""
    gap = relative_gap(weighted_sum(run.weights, run.criteria), run.bound) if run.criteria else None
    if gap is None:
        return ""
    if gap <= OPTIMAL_GAP:
        return "proven optimal"
    return f"within {gap:.{2 if gap < 0.001 else 1}%} of the best possible"
