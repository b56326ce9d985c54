"""Steps of the primal-dual hybrid gradient method on a flow LP, reflected and anchored as in Halpern's iteration."""

import numpy as np

from evsp_core.solver.compiled.jit import entry
from evsp_core.solver.compiled.layout import Array

# An arc adds its flow to the rows head and cover, and takes it from tail. Row 0 stands for none.
ARC = np.dtype(
    [(name, np.uint32) for name in ("tail", "head", "cover")]
    + [(name, np.float32) for name in ("cost", "most", "step", "flow", "anchor")]
)
ROW = np.dtype([("demand", np.float32), ("step", np.float32)])


@entry
def iterate(arcs: Array, rows: Array, duals: Array, activity: Array, steps: int, flows: Array, prices: Array) -> None:
    """Start from the arcs' anchors and from ``duals`` and ``activity`` of 0. The result goes to ``flows`` and ``prices``."""
    for step in range(steps):
        share, last = np.float32((step + 1) / (step + 2)), step == steps - 1
        rest = np.float32(1) - share
        for k in range(len(arcs)):
            arc = arcs[k]
            reduced_cost = arc.cost + duals[arc.tail] - duals[arc.head] - duals[arc.cover]
            flow = min(max(arc.flow - arc.step * reduced_cost, np.float32(0)), arc.most)
            if last:
                flows[k] = flow
            reflected = flow + flow - arc.flow
            arc.flow = share * reflected + rest * arc.anchor
            activity[arc.tail] -= reflected
            activity[arc.head] += reflected
            activity[arc.cover] += reflected
        for k in range(1, len(rows)):
            change = rows[k].step * (rows[k].demand - activity[k])
            if last:
                prices[k] = duals[k] + change
            duals[k] = share * (duals[k] + change + change)
            activity[k] = 0
