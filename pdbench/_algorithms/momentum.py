import math


class Momentum:
    """FISTA's, `age` steps after a restart."""

    def __init__(self) -> None:
        self.advance(restart=True)

    def advance(self, restart: bool) -> None:
        if restart:
            self._t, self.value, self.age = 1.0, 0.0, 0
        else:
            t = (1 + math.sqrt(1 + 4 * self._t**2)) / 2
            self._t, self.value, self.age = t, (self._t - 1) / t, self.age + 1
