from pdbench._algorithms.method import Method
from pdbench._algorithms.methods.admm import Admm
from pdbench._strategies.constant import Constant
from pdbench._strategies.first_guess import first_s


class FirstGuess(Constant):
    """`auto`, on a method that moves its own weights: only where they start is left to choose."""

    def __init__(self, method: Admm) -> None:
        super().__init__()
        self._method = method

    def guess(self) -> None:
        metric = self._method.metric
        if metric.is_all_quadratic:
            self.first = 0.03
        elif guessed := first_s(self._method):
            self.first = guessed[0]
