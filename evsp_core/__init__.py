"""EVSP Planner: vehicle blocks for mixed diesel and electric bus fleets.

The names in ``__all__`` are the public Python API. They load on first use, so that ``evsp --help`` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evsp_core.model.checker import check
    from evsp_core.model.errors import InputError, NoPlanError
    from evsp_core.model.plan import Plan
    from evsp_core.readers import load_plan, load_scenario
    from evsp_core.solver import solve

__all__ = ["InputError", "NoPlanError", "Plan", "check", "load_plan", "load_scenario", "solve"]

_HOMES = {
    "InputError": "model.errors",
    "NoPlanError": "model.errors",
    "Plan": "model.plan",
    "check": "model.checker",
    "load_plan": "readers",
    "load_scenario": "readers",
    "solve": "solver",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
