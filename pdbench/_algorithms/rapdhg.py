from pdbench._algorithms.average import Average
from pdbench._algorithms.vu_condat import VuCondat
from pdbench.problems._problem import Problem
from pdbench.problems._space import Iterate, Space

RESTART_FALL = 0.5


class Rapdhg(VuCondat):
    """PDHG, restarted from its average.

    It restarts at the average or the last iterate, whichever has the smaller smoothed gap, once
    that is half of the last restart point's. All three gaps take the same β.
    """

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if not problem._g._has_conjugate:
            return "it restarts on the smoothed gap, which needs the conjugate of g"
        return None

    def __init__(self, space: Space, start: Iterate, s: float, seed: int) -> None:
        super().__init__(space, start, s, seed)
        self._average, self._anchor = Average(space), space.iterate()
        self._anchor.z[:] = start.z

    def advance(self, s: float, epochs: int) -> None:
        average = self._average
        for _ in range(epochs):
            super().advance(s, 1)
            average.add(self.iterate)
            beta = [1 / (average.count * step) for step in self.steps]
            of_last, of_average, of_anchor = (
                self.measures.smoothed_gap(z.point, *beta)
                for z in (self.iterate, average.iterate, self._anchor)
            )
            if min(of_last, of_average) <= RESTART_FALL * of_anchor:
                if of_average < of_last:
                    self.progress()  # of the step, and not of the jump
                    self.iterate.z[:] = average.iterate.z
                self._anchor.z[:], average.count = self.iterate.z, 0
