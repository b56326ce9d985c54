"""What a running solve tells its caller."""

from collections.abc import Callable
from dataclasses import dataclass

from evsp_core.model.plan import Plan


@dataclass(frozen=True)
class Update:
    """The state of a solve. ``plan`` is the best so far, and has passed the checker."""

    seconds: float
    stage: str  # in plain words, for a progress bar
    plan: Plan | None
    bound: float | None


OnUpdate = Callable[[Update], None]
