from typing import Any

import numpy as np

from pdbench._algorithms.method import Setup
from pdbench._algorithms.rivals.rival import Answer, Rival
from pdbench._algorithms.rivals.shapes import is_denoising
from pdbench._model.objective import Objective
from pdbench.functions import SquaredDistance


class ScikitImage(Rival):
    """A rival: scikit-image's `denoise_tv_chambolle`."""

    package, resumes = "scikit-image", False

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        if is_denoising(problem) and isinstance(problem.f, SquaredDistance):
            return None
        return "it takes tv-l2, in grey with even spacing"

    def __init__(self, setup: Setup) -> None:
        from skimage.restoration import denoise_tv_chambolle

        super().__init__(setup)
        problem: Any = self.problem
        self._denoise = denoise_tv_chambolle
        self._image = problem.layout.shaped(np.zeros(problem.layout.size) + problem.f.b)
        self._weight = problem.g.weight / problem.f.weight  # of TV, beside ½‖x − image‖²

    def run(self, iterations: int) -> Answer:
        x = self._denoise(self._image, weight=self._weight, eps=0, max_num_iter=iterations)
        return Answer(x, None, iterations)
