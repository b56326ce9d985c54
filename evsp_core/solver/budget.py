"""How much of a solve is left, by the clock or by the work done."""

import threading
import time

import highspy


class Budget:
    """Counts seconds: on the wall or, for a solve that must be repeatable, the nominal ones that its stages report."""

    def __init__(self, limit_s: float, started: float, by_work: bool = False) -> None:
        self.limit_s = limit_s
        self.by_work = by_work
        self.stopped = threading.Event()
        self._started = started
        self._work_s = 0.0

    def spend(self, nominal_s: float) -> None:
        self._work_s += nominal_s

    @property
    def used_s(self) -> float:
        return self._work_s if self.by_work else time.monotonic() - self._started

    @property
    def left_s(self) -> float:
        return 0.0 if self.stopped.is_set() else max(0.0, self.limit_s - self.used_s)

    def mark(self, share: float) -> float:
        """The moment at which this share of what is left will be gone."""
        return self.used_s + share * self.left_s

    def before(self, mark_s: float) -> bool:
        return self.left_s > 0 and self.used_s < mark_s

    def highs(self, until_s: float) -> highspy.Highs:
        """A silent HiGHS that gives up at that moment, or when the solve is stopped."""
        highs = highspy.Highs()
        highs.silent()
        if not self.by_work:
            highs.setOptionValue("time_limit", max(until_s - self.used_s, 1e-3))
        for interrupt in (highs.cbSimplexInterrupt, highs.cbMipInterrupt):
            interrupt.subscribe(lambda event: event.interrupt(self.stopped.is_set()))
        return highs
