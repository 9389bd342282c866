import math

SUFFICIENT, NECESSARY, LONGEST_SHARE = 0.2, 0.5, 0.36


class Window:
    """Halpern's restart test: a stretch of a run ends once its steps have shrunk, or it is long."""

    def __init__(self, opened: int) -> None:
        self.opened = opened
        self._first = self._last = math.nan

    def ends(self, step_norm: float, now: int) -> bool:
        if math.isnan(self._first):
            self._first = step_norm
        rising, self._last = step_norm > self._last, step_norm
        if step_norm <= (NECESSARY if rising else SUFFICIENT) * self._first:
            return True
        return now - self.opened >= LONGEST_SHARE * now
