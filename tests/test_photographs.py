"""What real cameras do to a picture: a wider scene, correlated noise, offsets and bright stars."""

import re

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose
from scipy import ndimage
from skimage import data

import pdbench
from benchmarks import real_noise
from pdbench import datasets, operators, problems
from pdbench.operators._waves import Cosines, Torus

SCENE = datasets.load_image("cameraman", (96, 96))
WINDOW = (slice(16, 80),) * 2


def gaussian(deviation, radius):
    line = np.exp(-((np.arange(-radius, radius + 1) / deviation) ** 2) / 2)
    return np.outer(line, line) / line.sum() ** 2


def shake(side):
    """A crooked streak, centred."""
    psf, t = np.zeros((side, side)), np.linspace(-1, 1, 200)
    path = np.array([t, 0.8 * np.sin(2.5 * t)]) * (side // 2) + side // 2
    np.add.at(psf, tuple(path.round().astype(int)), 1 / len(t))
    return psf


def noisy(image, deviation):
    return np.random.default_rng(0).normal(image, deviation)


def psnr(x, truth):
    return -10 * np.log10(np.mean((x - truth) ** 2))


def test_a_window_on_a_scene_is_deblurred_nearly_as_the_whole_scene_is(cli):
    np.save("psf.npy", psf := shake(9))
    blurred = noisy(ndimage.convolve(SCENE, psf), 0.003)
    np.save("in.npy", blurred[WINDOW])
    flags, inner = ("--psf", "psf.npy", "--lambda", 1000, "--tol", 1e-3), (slice(4, -4),) * 2
    assert "warning" not in cli("solve", "deblur", "in.npy", *flags, "-o", "free.npy").stderr
    cli("solve", "deblur", "in.npy", *flags, "--border", "mirror", "-o", "mirror.npy")
    whole = pdbench.solve(problems.deblur(blurred, psf, 1000), tol=1e-3).x[WINDOW]
    free, mirror, whole = (
        psnr(x[inner], SCENE[WINDOW][inner])
        for x in (np.load("free.npy"), np.load("mirror.npy"), whole)
    )
    assert free > whole - 1
    assert free > mirror + 2


@pytest.mark.parametrize("border", ["free", "mirror"])
@pytest.mark.parametrize("noise", ["gaussian", "poisson"])
def test_a_wide_blur_takes_the_fourier_metric_and_its_gap_holds(border, noise):
    psf = gaussian(2.5, 7) + shake(15) / 4
    image = noisy(ndimage.convolve(SCENE, psf)[24:72, 24:72], 0.003).clip(0)
    problem = problems.deblur(image, psf, 300, noise, border=border)
    result = pdbench.solve(problem, tol=1e-4, max_epochs=2000)
    assert result.status == "converged"
    assert "Fourier" in result.algorithm
    other = pdbench.solve(problem, "vu-condat", "auto", tol=0, max_epochs=6000)
    assert result.objective - result.gap <= other.objective
    assert result.objective == pytest.approx(other.objective, rel=2e-3)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        (real_noise.white, "white noise"),
        (real_noise.smeared, "correlated noise"),
        (real_noise.resized, "correlated noise"),
        (real_noise.growing, "grows with the light"),
    ],
)
def test_auto_names_the_noise_and_is_near_the_best_lambda(cli, kind, words):
    truth, image = kind(datasets.load_image("cameraman"), 0.04, np.random.default_rng(0))
    np.save("in.npy", image)
    said = cli("solve", "tv-l2", "in.npy", "--lambda", "auto", "--tol", 1e-3, "-o", "x.npy").stderr
    assert words in said
    assert "warning" not in said
    lam = float(re.search(r"λ = (\S+),", said)[1])
    others = (pdbench.solve(problems.tv_l2(image, lam * k), tol=1e-3).x for k in (0.5, 0.7, 1.4, 2))
    assert psnr(np.load("x.npy"), truth) > max(psnr(x, truth) for x in others) - 0.7


def test_texture_is_not_taken_for_correlated_noise(cli):
    np.save("in.npy", noisy(data.brick()[:128, :128] / 255, 0.01))
    assert "white noise" in cli("solve", "tv-l2", "in.npy", "--lambda", "auto").stderr


def test_a_lambda_that_takes_out_more_than_the_noise_gets_a_warning(cli):
    np.save("in.npy", noisy(datasets.load_image("cameraman"), 0.003))
    said = cli("solve", "tv-l2", "in.npy", "--lambda", 2, "--tol", 1e-3).stderr
    assert "more than noise was taken out" in said


def test_a_psf_that_is_too_wide_gets_a_warning(cli):
    np.save("in.npy", noisy(ndimage.gaussian_filter(SCENE, 0.7), 0.002))
    np.save("psf.npy", gaussian(3, 9))
    said = cli("solve", "deblur", "in.npy", "--psf", "psf.npy", "--tol", 1e-2).stderr
    assert re.search("the model does not fit. Likely causes: .*PSF", said)


def test_stars_keep_their_light_or_the_clipping_is_named(cli):
    sky, psf = np.full((40, 40), 100.0), gaussian(2, 6)
    sky[20, 20] = 1e6
    counts = np.random.default_rng(0).poisson(ndimage.convolve(sky, psf))
    tifffile.imwrite("stars.tif", counts.astype(np.uint16))
    np.save("psf.npy", psf)
    words = "solve deblur stars.tif --psf psf.npy --noise poisson --tol 1e-3 -o".split()
    cli(*words, "out.tif")
    assert (tifffile.imread("out.tif")[15:26, 15:26] - 100).sum() == pytest.approx(1e6, rel=0.05)
    assert re.search("warning: .*clipped", cli(*words, "out.png").stderr)


def test_signed_counts_are_counted_from_zero(cli):
    counts = np.random.default_rng(0).poisson(300 * ndimage.gaussian_filter(SCENE[WINDOW], 1))
    np.save("psf.npy", gaussian(1, 3))
    for kind in ("int16", "uint16"):
        tifffile.imwrite(f"{kind}.tif", counts.astype(kind))
        cli(*f"solve deblur {kind}.tif --psf psf.npy --noise poisson -o {kind}_out.tif".split())
    assert_allclose(*(tifffile.imread(f"{kind}_out.tif") for kind in ("int16", "uint16")), atol=2)


def test_each_colour_has_its_own_psf(cli):
    truth = data.astronaut()[40:232:4, 130:322:4] / 255
    psfs = [gaussian(deviation, 5) for deviation in (0.6, 1.0, 1.6)]
    blurred = np.dstack([ndimage.convolve(truth[..., k], psfs[k]) for k in range(3)])
    tifffile.imwrite("in.tif", noisy(blurred, 1e-3).astype(np.float32), photometric="rgb")
    tifffile.imwrite("psf.tif", np.dstack(psfs).astype(np.float32), photometric="rgb")
    said = cli(*"solve deblur in.tif --psf psf.tif --tol 1e-3 -o out.tif".split()).stderr
    assert "each colour has its own PSF" in said
    for k, sharp in enumerate(np.moveaxis(tifffile.imread("out.tif"), -1, 0)):
        assert psnr(sharp, truth[..., k]) > psnr(blurred[..., k], truth[..., k]) + 3


def test_the_offset_under_a_psf_is_taken_off(cli):
    psf = gaussian(1.2, 7)
    np.save("in.npy", noisy(ndimage.convolve(SCENE, psf)[WINDOW], 0.003))
    np.save("bare.npy", psf)
    np.save("raised.npy", noisy(4000 * psf / psf.max() + 100, 2))
    for name in ("bare", "raised"):
        said = cli(*f"solve deblur in.npy --psf {name}.npy --tol 1e-3 -o x_{name}.npy".split())
        assert ("offset" in said.stderr) == (name == "raised")
    bare, raised = (psnr(np.load(f"x_{name}.npy"), SCENE[WINDOW]) for name in ("bare", "raised"))
    assert raised > bare - 0.3


def test_a_psf_of_another_pixel_size_is_refused(cli):
    for name, values, per_unit in (("in", SCENE, 10), ("psf", gaussian(1, 3), 20)):
        about = {"imagej": True, "resolution": (per_unit,) * 2, "metadata": {"unit": "um"}}
        tifffile.imwrite(f"{name}.tif", values.astype(np.float32), **about)
    said = cli("solve", "deblur", "in.tif", "--psf", "psf.tif", status=2).stderr
    assert "the PSF's pixels are 0.05 × 0.05" in said


@pytest.mark.parametrize("flags", [(), ("--mask", "mask.npy")])
def test_nan_marks_a_hole(cli, flags):
    image, mask = SCENE[WINDOW].copy(), np.zeros((64, 64))
    image[10:12, 5:45], mask[40, 5:45] = np.nan, 1
    np.save("in.npy", image)
    np.save("mask.npy", mask)
    said = cli("solve", "inpaint", "in.npy", *flags, "-o", "out.npy").stderr
    assert "80 of 4,096 pixels" in said
    assert ("40 of 4,096 pixels" in said) == bool(flags)
    assert psnr(np.load("out.npy"), SCENE[WINDOW]) > 30


@pytest.mark.parametrize("border", ["mirror", "free"])
@pytest.mark.parametrize("psf_shape", [(3, 4), (5, 1), (1, 3), (1, 2, 3)])
def test_the_fourier_metric_bounds_its_operators(border, psf_shape):
    """Else its steps could be too long."""
    psf = np.random.default_rng(0).random(psf_shape)
    blur = operators.Convolution(psf, (2, 7, 9)[-psf.ndim :], border)
    shape = blur.domain.shape
    gradient = operators.Gradient(shape, 0 if psf.ndim == 3 else None, spacing=(2, 0.5))
    waves = (Cosines if border == "mirror" else Torus)(shape)
    stack, units = (blur, 0.3 * gradient, blur - 2 * blur), np.eye(blur.domain.size)
    taus = 1 / sum(A.gains(waves) for A in stack)
    T = np.array([waves.filtered(unit.reshape(shape), taus).ravel() for unit in units])
    K = np.hstack([[A.matvec(unit) for unit in units] for A in stack])
    assert 0.15 < np.linalg.eigvals(T @ K @ K.T).real.max() <= 1 + 1e-6
