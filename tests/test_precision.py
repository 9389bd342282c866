"""The default works on a large picture in single precision, and answers in double."""

import numpy as np
import plain
import pytest
from scipy import ndimage

import pdbench
from pdbench import datasets, problems
from pdbench.operators import Projector

IMAGE = datasets.load_image("coins", (66, 66), noise=0.05)
PSF, ANGLES = np.random.default_rng(0).random((5, 5)) / 12, np.arange(0, 180, 3)
KNOWN = np.random.default_rng(0).random(IMAGE.shape) < 0.5
R = Projector(IMAGE.shape, ANGLES)
SINOGRAM = R.matvec(IMAGE).reshape(-1, 66)
# Each problem, and the part of its objective that is not TV.
CASES = {
    "tv-l1": (lambda c: problems.tv_l1(c * IMAGE), lambda x: 1.9 * np.abs(x - IMAGE).sum()),
    "tv-l2": (lambda c: problems.tv_l2(c * IMAGE, 5 / c), lambda x: 5 * np.sum((x - IMAGE) ** 2)),
    "inpaint": (
        lambda c: problems.inpaint(c * IMAGE, KNOWN),
        lambda x: 0 if (x == IMAGE)[KNOWN].all() else np.inf,
    ),
    "deblur": (
        lambda c: problems.deblur(c * IMAGE, PSF, 20 / c),
        lambda x: 20 * np.sum((ndimage.convolve(x, PSF) - IMAGE) ** 2),
    ),
    "tomography": (
        lambda c: problems.tomography(c * SINOGRAM, ANGLES, 0.1 / c),
        lambda x: 0.1 * np.sum((R.matvec(x) - SINOGRAM.ravel()) ** 2),
    ),
}
each_case = pytest.mark.parametrize("name", CASES)


@each_case
@pytest.mark.parametrize("stop", [{"tol": 1e-3}, {"max_epochs": 45}])
def test_the_objective_is_that_of_the_returned_x_in_double(name, stop):
    make, fit = CASES[name]
    result = pdbench.solve(make(1), **stop)
    x = result.x
    assert (x.dtype, result.y.dtype) == (np.float64, np.float64)
    assert (x == x.astype(np.float32))[~KNOWN].mean() > 0.9
    tv = plain.lengths(plain.sparse_gradient(x.shape) @ x.ravel()).sum()
    assert result.objective == pytest.approx(fit(x) + tv, rel=1e-12)


@each_case
def test_it_goes_on_in_double_and_every_gap_holds(name):
    result = pdbench.solve(CASES[name][0](1), tol=1e-8 if name == "tv-l2" else 3e-7)
    assert result.status == "converged"
    assert (result.log.objective - result.log.gap <= result.objective).all()
    assert name != "tv-l2" or (result.x != result.x.astype(np.float32)).mean() > 0.9


@each_case
@pytest.mark.parametrize("unit", [1e-30, 1e-8, 1e8, 1e30])
def test_in_any_units(name, unit):
    usual, other = (pdbench.solve(CASES[name][0](c), tol=1e-4) for c in (1, unit))
    assert other.status == "converged"
    assert other.objective / unit == pytest.approx(usual.objective, rel=2e-4)
    assert other.epochs <= 1.3 * usual.epochs


@pytest.mark.parametrize("offset", [1e2, 1e5, 1e7])
def test_with_an_offset_that_single_precision_cannot_hold(offset):
    usual, other = (pdbench.solve(problems.tv_l2(IMAGE + c), tol=1e-5) for c in (0, offset))
    assert other.status == "converged"
    assert other.objective == pytest.approx(usual.objective, rel=2e-5)
    assert other.epochs <= 2 * usual.epochs


@pytest.mark.parametrize(
    "make", [problems.tv_l1, problems.tv_l2, lambda image: problems.deblur(image, PSF, 1)]
)
@pytest.mark.parametrize("value", [0, 0.3])
def test_a_flat_picture(make, value):
    assert pdbench.solve(make(np.full((70, 70), value)), max_epochs=2000).status == "converged"


@pytest.mark.parametrize("name", ["tv-l1", "tv-l2"])
def test_checks_do_not_move_the_change_of_precision(name):
    first, other = (
        pdbench.solve(CASES[name][0](1), tol=0, max_epochs=3000, check_every=k) for k in (None, 7)
    )
    assert (first.x == other.x).all()
    assert (first.x != first.x.astype(np.float32)).any()


def test_named_algorithms_and_warm_starts_stay_in_double():
    problem = CASES["tv-l2"][0](1)
    for options in ({"algorithm": "vu-condat"}, {"x0": IMAGE}):
        x = pdbench.solve(problem, max_epochs=10, **options).x
        assert (x != x.astype(np.float32)).mean() > 0.9
