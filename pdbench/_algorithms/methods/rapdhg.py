from pdbench._algorithms.average import Average
from pdbench._algorithms.method import Setup
from pdbench._algorithms.methods.vu_condat import VuCondat
from pdbench._model.objective import Objective

RESTART_FALL = 0.5


class Rapdhg(VuCondat):
    """PDHG, restarted from its average.

    It restarts at the average or the last iterate, whichever has the smaller smoothed gap, once
    that is half of the last restart point's. All three gaps take the same β.
    """

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        if not all(g.has_conjugate for g, _ in problem.terms):
            return "it restarts on the smoothed gap, which needs the conjugate of g"
        return None

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._average, self._anchor = Average(setup.workspace), setup.workspace.point()
        self._anchor.copy_from(setup.point)

    def compiled_epoch(self) -> None:
        return None

    def advance(self, epochs: int) -> None:
        average, metric = self._average, self.metric
        for _ in range(epochs):
            super().advance(1)
            average.add(self.point)
            beta_x = 1 / (average.count * metric.primal_steps.max())
            beta_y = [1 / (average.count * sigma.value) for sigma in metric.dual_steps]
            of_last, of_average, of_anchor = (
                self.measures.smoothed_gap_with(point, beta_x, beta_y)
                for point in (self.point, average.point, self._anchor)
            )
            if min(of_last, of_average) <= RESTART_FALL * of_anchor:
                if of_average < of_last:
                    _ = self.residuals(), self.step_norm()  # of the step, and not of the jump
                    self.point.copy_from(average.point)
                self._anchor.copy_from(self.point)
                average.count, self.last_restart = 0, self.epochs
