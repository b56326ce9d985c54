"""Lets the threads of a solve that have nothing better to do take a share of another thread's work."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

LOOK_UP_S = 0.005  # how often an idle helper asks whether it is still wanted


class TaskQueue:
    """A thread works through its own tasks if none helps, so the results never depend on who does."""

    def __init__(self) -> None:
        self._waiting: SimpleQueue[tuple[Future[Any], Callable[[Any], Any], Any]] = SimpleQueue()

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """The tasks are begun in this order, so the longest should come first."""
        tasks: list[tuple[Future[Result], Callable[[Item], Result], Item]] = [(Future(), work, item) for item in items]
        for task in tasks:
            self._waiting.put(task)
        while not all(future.done() for future, _, _ in tasks) and self._do_next(0):
            pass
        return [future.result() for future, _, _ in tasks]

    def help_until(self, is_over: Callable[[], object]) -> None:
        while not is_over():
            self._do_next(LOOK_UP_S)

    def _do_next(self, wait_s: float) -> bool:
        try:
            future, work, item = self._waiting.get(timeout=wait_s)
        except Empty:
            return False
        try:
            future.set_result(work(item))
        except BaseException as error:  # it is raised again in the thread that wanted the work done
            future.set_exception(error)
        return True
