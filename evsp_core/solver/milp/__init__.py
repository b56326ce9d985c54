"""The model of Duda et al. 2022, as corrected in docs/model.md, written in PuLP and solved by HiGHS."""

from evsp_core.solver.milp.search import MilpResult, solve_milp
from evsp_core.solver.milp.writing import write_model

__all__ = ["MilpResult", "solve_milp", "write_model"]
