"""From a scenario and weights to a checked plan. The solver knows no files and no screens."""

from evsp_core.solver.api import solve

__all__ = ["solve"]
