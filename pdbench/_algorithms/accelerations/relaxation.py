from pdbench._algorithms.accelerated import Accelerated, Acceleration
from pdbench._kernels.formulas import Stages, Variable, assign


class Relaxation(Acceleration):
    """z ← z + ρ(Tz − z), where ρ is that `share` of the largest allowed, which is 2 without f2."""

    def __init__(self, method: Accelerated, share: float) -> None:
        super().__init__(method)
        self._share, self._rho = share, Variable()

    def moving(self, earlier: Stages) -> Stages:
        parts = zip(self.method.z.linear_parts, self.method.Tz.linear_parts, strict=True)
        return [each for z, Tz in parts for each in assign(z, z + self._rho * (Tz - z))]

    def restart(self) -> None:
        self._rho.value = self._share * self.method.metric.largest_relaxation()
