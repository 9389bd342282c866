"""`auto`: s follows the ratio of how far y and x move. docs/auto.md has the reasons."""

import math
from typing import NamedTuple

import numpy as np

from pdbench._algorithms.anderson import Anderson
from pdbench._algorithms.halpern import Halpern
from pdbench._algorithms.method import Method
from pdbench._strategies.odometer import Odometer
from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step
from pdbench.functions import Box

FIRST_SHARE = 0.1
LARGEST_FACTOR = 10.0
WINDOW_SHARE = 1 / 3  # of the epochs so far
SHORTEST_WINDOW = 4
# Early on, a lost history is most of the run. Later, a poor s costs more.
EARLY_STEPS, IGNORED_LATER = 60, 1.5


class Response(NamedTuple):
    """s is multiplied by (aim · ratio / s) to the power `up` or `down`.

    The ratio shows when s is too large, but only echoes an s that is too small. Hence up > down.
    """

    up: float = 1.0
    down: float = 0.5
    ignored: float = 1.0  # smaller factors than this are not worth a change
    aim: float = 1.0
    whole_way: float = 0.0  # how much the ratio since the start counts, against the last window's


def response_for(method: Method) -> Response:
    problem = method.space.problem
    if isinstance(method, Anderson):  # it loses its history at each change
        return (
            Response(up=0.5, ignored=1.5) if problem._is_linear_program else Response(ignored=3.0)
        )
    if problem._is_linear_program:  # the iterates circle, so one window's movement says little
        return Response(aim=0.2, whole_way=1.0)
    if len(problem._x_shape) > 1 and not problem._f._strong_convexity:
        # y also drifts where Aᵀy does not feel it, and s would swing.
        return Response(aim=0.75, whole_way=0.7)
    return Response()


def first_s(method: Method) -> float | None:
    """A guess in the data's own units, so that a run does not depend on them."""
    problem = method.space.problem
    if method.space.warm:
        return None
    if problem._f2:
        guess = FIRST_SHARE**2 * method.curvature / method.norm
    elif isinstance(problem._g, Box):
        # x must travel until Ax is in the box, and Aᵀy about a subgradient of f.
        (across, down), point = method.weights, method.point
        outside = np.sqrt(np.sum(problem._g._outside(point.Ax) ** 2 / down))
        slope = problem._f._slope(point.x, len(point.x)) * np.sqrt(np.mean(1 / across))
        guess = float(slope / outside) if outside else math.nan
    else:
        # y must travel about a subgradient of g, and x so far that the gap closes.
        slope = problem._g._slope(method.point.flat_Ax, problem._A.shape[0])
        guess = (
            FIRST_SHARE * slope * (slope / (method.measures.first_gap or math.inf)) * method.norm
        )
    return guess if 0 < guess < math.inf else None


class Movement(Rule):
    def __init__(self, method: Method) -> None:
        self.method, self.response, self.first = method, response_for(method), first_s(method)
        self.shortest = 1 if method.random else SHORTEST_WINDOW
        # A change of s restarts Halpern's method, so it waits for the restarts that come anyway.
        self.restarted = method if isinstance(method, Halpern) and method.anchored else None
        self.wake = 0 if self.restarted else method.set_up_epochs + self.shortest
        self.first_epoch = method.set_up_epochs
        self.odometer = Odometer(method, keeps_start=self.response.whole_way > 0)

    def __call__(self, step: Step) -> float:
        if step.epoch < self.wake or (self.restarted and not self.restarted.restarting):
            return step.s
        steps_so_far = step.epoch - self.first_epoch
        if not self.restarted:
            self.wake = step.epoch + max(self.shortest, int(WINDOW_SHARE * steps_so_far))
        up, down, ignored, aim, whole_way = self.response
        lately, in_all = self.odometer.ratios()
        wanted = aim / step.s * lately ** (1 - whole_way) * in_all**whole_way
        if math.isnan(wanted):
            return step.s
        factor = min(
            max(wanted ** (up if wanted > 1 else down), 1 / LARGEST_FACTOR), LARGEST_FACTOR
        )
        if steps_so_far > EARLY_STEPS:
            ignored = min(ignored, IGNORED_LATER)
        return step.s if 1 / ignored < factor < ignored else step.s * factor
