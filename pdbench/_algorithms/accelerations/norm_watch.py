import math

from pdbench._algorithms.accelerated import Accelerated, Acceleration
from pdbench._kernels.formulas import total

SHORTEST_WAIT, WAIT_SHARE = 8, 0.25
MARGIN = 1.05
_ABOVE_ROUNDING = 1e4


class NormWatch(Acceleration):
    """Raises a rough norm that a step has shown to be too small.

    If steps are too long for some direction, that one grows until it is most of the step.
    """

    def __init__(self, method: Accelerated) -> None:
        super().__init__(method)
        self._since, self._watched = 0, None
        self.pause = (
            SHORTEST_WAIT if any(each.rough for each in method.metric.scalings) else math.inf
        )

    def restart(self) -> None:
        scalings, z, Tz = self.method.metric.scalings, self.method.z, self.method.Tz
        if self.pause == math.inf or self._watched == list(map(id, scalings)):
            return
        self._watched, self._kept = list(map(id, scalings)), list(scalings)  # type: ignore[assignment]
        self._since, dx, numbers = self.method.epochs, Tz.x - z.x, []
        self.pause = self._since + SHORTEST_WAIT
        for scaling, Ax, Ax_new in zip(scalings, z.products, Tz.products, strict=True):
            change = Ax_new - Ax
            numbers += [total(scaling.rows * change * change), total(scaling.columns * dx * dx)]
            numbers.append(total(scaling.columns * Tz.x * Tz.x))
        self._reading = self.method.space.reading(numbers)

    def at_pause(self) -> None:
        method, numbers = self.method, self._reading()
        self.pause += max(SHORTEST_WAIT, int(WAIT_SHARE * (method.epochs - self._since)))
        for k, (_, A) in enumerate(method.problem.all_terms):
            scaling, (stretched, moved, size) = (
                method.metric.scalings[k],
                numbers[3 * k : 3 * k + 3],
            )
            precision = max(A.precision, method.z.precision)
            visible = scaling.rough and moved > (_ABOVE_ROUNDING * precision) ** 2 * size
            if visible and scaling.norm**2 * moved < stretched < math.inf:
                method.metric.scalings[k] = scaling._replace(
                    norm=MARGIN * math.sqrt(stretched / moved)
                )
                method.use(method.s)
