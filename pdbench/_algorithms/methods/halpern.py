"""Restarted, reflected Halpern iteration, with z₀ the last restart point and j the steps since.

z ← j/(j+1) · (z + ρ(Tz − z)) + z₀/(j+1)
"""

from functools import partial

from pdbench._algorithms.accelerated import Accelerated
from pdbench._algorithms.accelerations.anchor import Anchor, Restarts
from pdbench._algorithms.accelerations.relaxation import Relaxation
from pdbench._algorithms.method import Setup
from pdbench._algorithms.metric import Metric


class Halpern(Accelerated):
    """PDHG, reflected and drawn back to its last restart point."""

    def __init__(self, setup: Setup) -> None:
        metric = Metric.exact(setup.workspace.problem, setup.by_term)
        anchor = partial(Anchor, restarts=Restarts())
        super().__init__(setup, metric, [partial(Relaxation, share=1.0), anchor])
