import math
from functools import cached_property

from pdbench._algorithms.accelerated import Accelerated, Acceleration
from pdbench._kernels.formulas import Operand, total
from pdbench._kernels.program import Reading

SHORTEST_WAIT, WAIT_SHARE = 8, 0.25
MARGIN = 1.05
_ABOVE_ROUNDING = 1e4


class NormWatch(Acceleration):
    """Raises a rough norm that a step has shown to be too small.

    If steps are too long for some direction, that one grows until it is most of the step.
    """

    def __init__(self, method: Accelerated) -> None:
        super().__init__(method)
        self._norms: list[float] = []
        self._rough = [k for k, each in enumerate(method.metric.scalings) if each.rough]

    def restart(self) -> None:
        norms = [each.norm for each in self.method.metric.scalings]
        if self._rough and norms != self._norms:
            self._norms, self._since = norms, self.method.epochs
            self.pause = self._since + SHORTEST_WAIT

    def at_pause(self) -> None:
        method, numbers = self.method, iter(self._reading())
        self.pause += max(SHORTEST_WAIT, int(WAIT_SHARE * (method.epochs - self._since)))
        for k, stretched, moved, size in zip(self._rough, numbers, numbers, numbers, strict=True):
            scaling = method.metric.scalings[k]
            precision = max(method.problem.all_terms[k].A.precision, method.z.precision)
            visible = moved > (_ABOVE_ROUNDING * precision) ** 2 * size
            if visible and scaling.norm**2 * moved < stretched < math.inf:
                norm = MARGIN * math.sqrt(stretched / moved)
                method.metric.scalings[k] = scaling._replace(norm=norm)
                method.use(method.s)

    @cached_property
    def _reading(self) -> Reading:
        z, Tz = self.method.z, self.method.Tz
        numbers: list[Operand] = []
        for k in self._rough:
            _, rows, columns, *_ = self.method.metric.scalings[k]
            change, dx = Tz.products[k] - z.products[k], Tz.x - z.x
            squares = rows * change * change, columns * dx * dx, columns * Tz.x * Tz.x
            numbers += map(total, squares)
        return self.method.workspace.reading(numbers)
