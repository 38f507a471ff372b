"""Newton's method on a working set, for a large draw whose π has become a step that only a few sets are near.

Finding where that step lies takes hundreds of iterations, in which the count part hardly moves. So the zeros that are
far from it are taken as a quadratic in the count part, for some iterations at a time. The sets with a catch are what
confine the step, and always stay. Every round begins and ends on all the sets, and only there can it converge.
"""

import numpy as np

from catchrate.stats.fitting import sums
from catchrate.stats.fitting.iteration import NO_INFLATION, PAUSED, Control
from catchrate.stats.fitting.newton import Iterated, iterated
from catchrate.stats.fitting.objective import Objective, Parameters

LARGEST_SHARE = 0.5  # of the rows, in a working set that is worth making
ROUND = 30  # iterations


def by_working_set(objective: Objective, start: Parameters, control: Control) -> Iterated:
    """For a zero-inflated likelihood."""
    room = int(LARGEST_SHARE * len(objective.design.order)) - int(np.count_nonzero(objective.design.catch))
    for _ in range(control.iterations // ROUND):
        end = iterated(objective, start, control._replace(pause_below=max(room, 0)))
        if end.outcome != PAUSED:
            return end
        working, remainder = _split(objective, point := end.point())
        end = iterated(working, point, control._replace(iterations=ROUND, damping=end.damping, remainder=remainder))
        start, control = end.point(), control._replace(damping=min(end.damping, 1.0))
    return iterated(objective, start, control)


def _split(objective: Objective, point: Parameters) -> tuple[Objective, np.ndarray]:
    """The objective of the working set, and the sums of the count likelihood over the other sets."""
    design, etas, counts = objective.design, objective.unbounded_etas(point), objective.likelihood.uninflated
    assert counts
    far = (etas[1] < NO_INFLATION) & (design.catch == 0)
    sets, remainder = objective.sets._replace(weights=design.weights * far), objective.empty_sums()
    sums.add_up(sums.functions_of(counts), objective.layout, sets, etas, etas, 0.0, point.dispersions, remainder)
    working = objective.for_draw(design.drawn((design.weights * ~far).astype(np.uint8)))
    working.metric = objective.metric  # so that steps are damped as they would be on all the sets
    return working, remainder
