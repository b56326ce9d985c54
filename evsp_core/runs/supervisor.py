"""The server's side of the worker: start it, notice its death, and start another."""

import atexit
import os
import subprocess
import sys
import threading
from pathlib import Path

from evsp_core.runs.database import default_home, worker_seat
from evsp_core.runs.run import State
from evsp_core.runs.store import Store

WORKER_DIED = "The solver's process ended unexpectedly."
NEVER_BEGAN = "The dashboard was closed before this solve began."
CANNOT_START = "The solver's process could not start. The dashboard's terminal shows why."
WORKER_COMMAND = (sys.executable, "-m", "evsp_core.runs.worker")
STARTS_TRIED = 3


class Supervisor:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.worker: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()  # each visitor has a thread
        self._idle_deaths = 0
        with worker_seat(store.home) as alone:
            if alone:  # what an earlier server left must not hold up today's visitors
                store.finish_all(State.RUNNING, State.FAILED, WORKER_DIED)
                store.finish_all(State.QUEUED, State.STOPPED, NEVER_BEGAN)

    def tend(self) -> None:
        """See that a worker is alive. Cheap enough to call at every look at a run."""
        with self._lock:
            if self.worker and self.worker.poll() is None:
                return
            if self.worker:
                self.close()
                self._record_death()
            # The worker must run this very copy of the package, whatever the current folder holds.
            package_parent = Path(__file__).resolve().parents[2]
            environment = os.environ | {"EVSP_HOME": str(self.store.home.resolve())}
            self.worker = subprocess.Popen(WORKER_COMMAND, stdin=subprocess.PIPE, cwd=package_parent, env=environment)

    def close(self) -> None:
        """Let the worker save its best plan, and wait for it to end."""
        if worker := self.worker:
            self.worker = None
            worker.communicate()

    def _record_death(self) -> None:
        with worker_seat(self.store.home) as alone:
            if not alone:
                return
            was_solving = self.store.finish_all(State.RUNNING, State.FAILED, WORKER_DIED)
            self._idle_deaths = 0 if was_solving else self._idle_deaths + 1
            if self._idle_deaths >= STARTS_TRIED:
                self.store.finish_all(State.QUEUED, State.FAILED, CANNOT_START)
                self._idle_deaths = 0


_supervisors: dict[Path, Supervisor] = {}
_supervisors_lock = threading.Lock()


def supervisor() -> Supervisor:
    """This process's one supervisor of the user's store."""
    home = default_home()
    with _supervisors_lock:
        if home not in _supervisors:
            _supervisors[home] = Supervisor(Store(home))
            atexit.register(_supervisors[home].close)
        return _supervisors[home]
