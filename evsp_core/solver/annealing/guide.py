"""What column generation hands to the annealing."""

from typing import NamedTuple

from evsp_core.solver.problem.arrays import Array, Block


class Guide(NamedTuple):
    blocks: list[Block]  # that each battery can last, but that may want the same charger minutes
    tolls: Array  # as Annealer.set_tolls takes them
    dearest_kwh: float  # the least that a kWh too few must be penalised by
