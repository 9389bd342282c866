"""CT as it is measured: an axis off the middle, a wide object, a bad column, and stacks."""

import re

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose
from scipy import ndimage
from skimage.transform import radon

import pdbench
from pdbench import datasets, problems

N = 64
PHANTOM = ndimage.gaussian_filter(
    np.pad(datasets.load_image("shepp_logan_phantom", (52, 52)), 6), 0.6
)
HALF_TURN = np.arange(60) * 3.0


def scan(truth=PHANTOM, angles=HALF_TURN, shift=0.0):
    """By another projector than ours. The axis is at column N / 2 + shift."""
    views = ndimage.shift(radon(truth, angles).T, (0, shift))
    return np.random.default_rng(0).normal(views, 0.02)


def error(x, truth=PHANTOM):
    """Over the middle that both have, as a share of the truth."""
    n = min(len(x), len(truth))
    x, truth = (
        each[(slice((len(each) - n) // 2, (len(each) + n) // 2),) * 2] for each in (x, truth)
    )
    return np.linalg.norm(x - truth) / np.linalg.norm(truth)


@pytest.fixture
def solve(cli):
    def solve(sinogram, *flags, angles="0:180"):
        np.save("sino.npy", sinogram)
        words = "solve tomography sino.npy --tol 1e-3 -o x.npy --angles".split()
        return cli(*words, angles, *flags).stderr, np.load("x.npy")

    return solve


def axis_in(said):
    return float(re.search(r"axis of rotation was found at column ([\d.]*\d)", said)[1])


@pytest.mark.parametrize("shift", [0, 4.5, -3.25])
def test_the_axis_is_found(solve, shift):
    said, x = solve(scan(shift=shift))
    assert axis_in(said) == pytest.approx(N / 2 + shift, abs=0.25)
    assert "warning" not in said
    assert error(x) < 0.12


def test_python_finds_the_axis_only_if_asked():
    sinogram = scan(shift=4)
    found, middle = (
        pdbench.solve(problems.tomography(sinogram, HALF_TURN, 3, centre), tol=1e-3).x
        for centre in ("auto", None)
    )
    assert error(found) < 0.12 < 0.5 < error(middle)
    with pytest.raises(ValueError, match="cannot be found"):
        problems.tomography(sinogram[:5], HALF_TURN[:5], 3, "auto")


def test_a_wrong_axis_gets_a_warning(solve):
    said, _ = solve(scan(shift=4), "--centre", N / 2)
    assert re.search("the model does not fit. Likely causes: .*axis", said)


def test_a_whole_turn_with_the_axis_near_an_edge_gives_a_wider_slice(solve):
    said, x = solve(scan(angles=np.arange(90) * 4.0)[:, 24:], angles="0:360")
    assert axis_in(said) == pytest.approx(8, abs=0.25)
    assert "−log" not in said
    assert len(x) > 48
    assert error(x) < 0.12


def test_an_object_wider_than_the_detector(solve):
    said, x = solve(cut := scan()[:, 14:-14])
    assert "goes past the detector's edge" in said
    assert "−log" not in said
    _, given = solve(cut, "--size", 60)
    _, narrow = solve(cut, "--size", 36)
    seen = PHANTOM[20:-20, 20:-20]
    assert given.shape == (60, 60)
    assert max(error(x, seen), error(given, seen)) < 0.7 * error(narrow, seen)


def test_negative_parts_need_signed(solve):
    truth = PHANTOM - 2 * ndimage.shift(np.pad(np.ones((12, 12)), 26), (5, 8))
    assert "Try --signed" in solve(scan(truth), "--centre", N / 2)[0]
    said, x = solve(scan(truth), "--signed")
    assert "warning" not in said
    assert error(x, truth) < 0.15


def test_a_signed_slice_has_a_gap_that_holds():
    problem = problems.tomography(scan() - 2, HALF_TURN, 3, positive=False)
    rough, fine = (pdbench.solve(problem, tol=tol) for tol in (1e-2, 1e-4))
    assert fine.status == "converged"
    assert rough.objective - rough.gap <= fine.objective <= rough.objective


@pytest.mark.parametrize("value", [0, 40, np.nan])
def test_a_dead_column_is_left_out(solve, value):
    sinogram = scan()
    sinogram[:, 22] = value
    said, x = solve(sinogram)
    assert ("60 values are NaN" if np.isnan(value) else "column 22 (from 0) looks dead") in said
    assert error(x) < 0.12


def test_a_stack_is_solved_slice_by_slice(solve, cli):
    truths = [PHANTOM, PHANTOM.T / 2, PHANTOM[::-1], PHANTOM[:, ::-1], PHANTOM / 3]
    stack = np.stack([scan(each, shift=2) for each in truths]).astype(np.float32)
    tifffile.imwrite("stack.tif", stack, photometric="minisblack")
    said = cli(*"solve tomography stack.tif --angles 0:180 --tol 1e-3 -o x.tif".split()).stderr
    volume, lam = tifffile.imread("x.tif"), re.search(r"λ = (\S+),", said)[1]
    assert max(map(error, volume, truths)) < 0.15
    _, alone = solve(stack[1], "--lambda", lam, "--centre", axis_in(said))
    assert_allclose(volume[1], alone, atol=0.01)


def test_a_stack_of_projections_gets_a_warning(cli):
    np.save("stack.npy", np.stack([scan(PHANTOM * k / 8) for k in range(1, 9)], axis=1))
    said = cli(*"solve tomography stack.npy --angles 0:180 --max-epochs 1".split(), status=1)
    assert "looks like a stack of projections" in said.stderr
