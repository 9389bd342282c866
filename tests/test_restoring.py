"""`pdbench solve` on blurs, holes, sinograms, volumes and joined colour."""

import re
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose
from PIL import Image
from scipy import ndimage
from skimage import data
from skimage.transform import iradon, radon

import pdbench
from pdbench import datasets, problems

TRUTH = datasets.load_image("cameraman", (48, 48))
PSF = np.outer([1, 4, 6, 4, 1], [1, 4, 6, 4, 1]).astype(np.uint8)
BLURRED = ndimage.convolve(TRUTH, PSF / 256)
PHANTOM = np.pad(datasets.load_image("shepp_logan_phantom", (44, 44)), 2)
ANGLES = np.arange(20) * 9.0
SINOGRAM = radon(PHANTOM, ANGLES).T
HOLES = np.zeros((48, 48), bool)
HOLES[10:13, 5:45] = True


def error(x, truth=TRUTH):
    return np.sqrt(np.mean((x - truth) ** 2))


def noisy(image, deviation):
    return np.random.default_rng(0).normal(image, deviation)


def chosen(result):
    return float(re.search(r"λ = (\S+), chosen for", result.stderr)[1])


@pytest.fixture(autouse=True)
def files(tmp_path):
    Image.fromarray(PSF).save(tmp_path / "psf.png")
    Image.fromarray(HOLES).save(tmp_path / "holes.png")
    np.save(tmp_path / "in.npy", noisy(BLURRED, 0.003))
    np.save(tmp_path / "sino.npy", noisy(SINOGRAM, 0.03))


def test_deblurring_needs_only_a_psf(cli):
    result = cli("solve", "deblur", "in.npy", "--psf", "psf.png", "-o", "out.npy")
    assert "normalised to sum to 1" in result.stderr
    assert "warning" not in result.stderr
    assert error(np.load("out.npy")) < 0.7 * error(BLURRED)
    again = cli("solve", "deblur", "in.npy", "--psf", "psf.png", "--lambda", chosen(result))
    assert again.stdout.splitlines()[:3] == result.stdout.splitlines()[:3]


def test_counts_are_deblurred_whatever_the_gain(cli):
    counts = np.random.default_rng(0).poisson(2000 * BLURRED)
    Image.fromarray((7 * counts).astype(np.uint16)).save("counts.png")
    cli("solve", "deblur", "counts.png", "--psf", "psf.png", "--noise", "poisson", "-o", "out.png")
    assert error(np.asarray(Image.open("out.png")) / 14000) < 0.85 * error(counts / 2000)


@pytest.mark.parametrize("white", [1, 255])
def test_white_is_a_hole(cli, white):
    Image.fromarray(white * HOLES.astype(np.uint8)).save("holes.png")
    np.save("in.npy", np.where(HOLES, 1, TRUTH))
    result = cli("solve", "inpaint", "in.npy", "--mask", "holes.png", "-o", "out.npy")
    assert "120 of 2,304 pixels (5.21%) are holes" in result.stderr
    whole = np.load("out.npy")
    assert_allclose(whole[~HOLES], TRUTH[~HOLES], atol=1e-12)
    assert error(whole[HOLES], TRUTH[HOLES]) < 0.15


def test_a_slice_beats_filtered_back_projection(cli):
    cli("solve", "tomography", "sino.npy", "--angles", "0:180", "--tol", 1e-3, "-o", "a.tif")
    theirs = iradon(np.load("sino.npy").T, ANGLES)
    assert error(tifffile.imread("a.tif"), PHANTOM) < 0.6 * error(theirs, PHANTOM)


def test_angles_from_a_file_and_a_centre(cli):
    order = np.random.default_rng(0).permutation(20)
    np.save("sino.npy", np.roll(np.load("sino.npy"), -2, axis=1)[order])
    np.savetxt("angles.txt", ANGLES[order], header="degrees")
    cli(*"solve tomography sino.npy --angles angles.txt --centre 22 --tol 1e-3 -o a.npy".split())
    assert error(np.load("a.npy"), PHANTOM) < 0.04


def test_a_volume_is_solved_with_its_spacing(cli):
    volume = noisy(np.stack([TRUTH[k : k + 12, :14] for k in range(6)]), 0.1).astype(np.float32)
    about = {"axes": "ZYX", "spacing": 1.5, "unit": "um"}
    tifffile.imwrite("stack.tif", volume, imagej=True, resolution=(2, 2), metadata=about)
    assert "spaced 1.5 × 0.5 × 0.5" in cli("solve", "tv-l2", "stack.tif", "-o", "out.tif").stderr
    expected = pdbench.solve(problems.tv_l2(volume, spacing=(3, 1, 1))).x
    assert_allclose(tifffile.imread("out.tif"), expected, atol=1e-3)


def test_a_narrow_psf_of_three_axes_is_not_taken_for_colour(cli):
    volume = np.stack([TRUTH[k : k + 16, 16:32] for k in range(8)])
    np.save("psf.npy", psf := np.ones((3, 3, 3)) / 27)
    np.save("in.npy", blurred := ndimage.convolve(volume, psf))
    cli("solve", "deblur", "in.npy", "--psf", "psf.npy", "--tol", 1e-2, "-o", "out.npy")
    assert error(np.load("out.npy"), volume) < 0.8 * error(blurred, volume)


def test_a_flag_joins_the_colours(cli):
    np.save("in.npy", colours := noisy(data.astronaut()[::32, ::26] / 255, 0.1))
    cli("solve", "tv-l2", "in.npy", "--join-channels", "-o", "out.npy")
    expected = pdbench.solve(problems.tv_l2(colours, channel_axis=2)).x
    assert_allclose(np.load("out.npy"), expected, atol=1e-3)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
@pytest.mark.parametrize(
    ("command", "power"),
    [
        ("tv-l2 in.npy", -1),
        ("tv-l1 in.npy", 0),
        ("deblur in.npy --psf psf.png", -1),
        ("deblur in.npy --psf psf.png --noise poisson", 0),
        ("tomography sino.npy --angles 0:180", -1),
    ],
)
def test_lambda_follows_the_units(cli, command, power, unit):
    words = ["solve", *command.split(), "--lambda", "auto", "--tol", 0, "--max-epochs", 1]
    before = chosen(cli(*words, status=1))
    np.save(words[2], unit * np.load(words[2]))
    assert chosen(cli(*words, status=1)) == pytest.approx(before * unit**power, rel=1e-3)


def test_a_faint_picture_is_denoised_by_auto_and_wiped_out_with_a_warning(cli):
    truth = 280 + 320 * np.pad(np.ones((32, 32)), 16)
    tifffile.imwrite("faint.tif", noisy(truth, 20).astype(np.uint16))
    result = cli("solve", "tv-l2", "faint.tif", "--lambda", "auto", "-o", "out.tif")
    assert "warning" not in result.stderr
    assert error(tifffile.imread("out.tif"), truth) < 6
    assert "wipes the picture out" in cli("solve", "tv-l2", "faint.tif", "--tol", 1e-3).stderr


def test_auto_removes_specks(cli):
    np.save("in.npy", specked := datasets.load_image("cameraman", (48, 48), salt_pepper=0.2))
    cli("solve", "tv-l1", "in.npy", "--lambda", "auto", "--tol", 1e-3, "-o", "out.npy")
    assert error(np.load("out.npy")) < 0.3 * error(specked)


@pytest.mark.parametrize("problem", ["tv-l1", "tv-l2"])
@pytest.mark.parametrize("image", [np.full((9, 9), 0.3), np.eye(1), np.eye(2), TRUTH[20:21]])
def test_auto_takes_flat_and_tiny_pictures(cli, problem, image):
    np.save("in.npy", image)
    assert 0 < chosen(cli("solve", problem, "in.npy", "--lambda", "auto", "--tol", 1e-3)) < 1e5


@pytest.mark.parametrize(
    ("command", "values", "message"),
    [
        ("deblur in.npy", 0, "needs --psf"),
        ("deblur in.npy --psf no.png", 0, "no file no.png"),
        ("deblur in.npy --psf a.npy", np.ones((49, 5)), "does not fit"),
        ("deblur in.npy --psf a.npy", np.ones((5, 5, 5)), "has 3 axes"),
        ("deblur in.npy --psf a.npy", np.zeros((5, 5)), "sum above 0"),
        ("deblur in.npy --psf a.npy", np.pad(PSF, (0, 12)), "centroid is (-6.0, -6.0)"),
        ("deblur in.npy --psf a.npy", np.fft.ifftshift(np.pad(PSF, 5)), "in its corners"),
        ("deblur in.npy --psf psf.png --noise shot", 0, "Known: gaussian, poisson"),
        ("deblur a.npy --psf psf.png --noise poisson", TRUTH - 0.5, "at least 0"),
        ("deblur in.npy --psf psf.png -o psf.png", 0, "is the input"),
        ("inpaint in.npy --mask holes.png -o holes.png", 0, "is the input"),
        ("inpaint in.npy --mask a.npy", HOLES[1:], "mask is 47 × 48, but the picture is 48 × 48"),
        ("inpaint in.npy --mask a.npy", 0.0 * HOLES, "all black"),
        ("inpaint in.npy --mask a.npy", np.ones((48, 48)), "no black"),
        ("inpaint in.npy --mask in.npy", 0, "neither black nor white"),
        ("inpaint in.npy --mask holes.png --lambda 1", 0, "takes no --lambda"),
        ("tomography sino.npy", 0, "needs --angles"),
        ("tomography sino.npy --angles 180", 0, "such as 0:180"),
        ("tomography sino.npy --angles 0:3.14", 0, "radians"),
        ("tomography sino.npy --angles a.npy", np.deg2rad(ANGLES), "radians"),
        ("tomography sino.npy --angles a.npy", ANGLES[1:], "19 angles, but the sinogram has 20"),
        ("tomography sino.npy --angles a.npy", np.arange(48), "Transpose"),
        ("tomography sino.npy --angles a.npy -o a.npy", ANGLES, "is the input"),
        ("tomography sino.npy --angles 0:180 --centre 48", 0, "from 0 to 47"),
        ("tomography sino.npy --angles 0:180 --size 0", 0, "size"),
        ("tomography a.npy --angles 0:180", np.full((20, 48), np.nan), "NaN"),
        ("deblur in.npy --psf psf.png --border wrap", 0, "Known: mirror, free"),
        ("tv-l2 in.npy --psf psf.png", 0, "takes no --psf"),
        ("tv-l2 in.npy --lambda best", 0, "a number or auto"),
    ],
)
def test_bad_input(cli, command, values, message):
    np.save("a.npy", values)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in cli("solve", *command.split(), status=2).stderr
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("command", "values", "message"),
    [
        ("deblur in.npy --psf a.npy", np.pad(PSF, (2, 6)), "shifted"),
        ("deblur in.npy --psf a.npy", 255 - PSF, "light on black"),
        ("deblur a.npy --psf psf.png", TRUTH - 0.5, "below 0"),
        ("tomography a.npy --angles 0:180", SINOGRAM.T, "looks transposed"),
        ("tomography a.npy --angles 0:180", np.exp(-SINOGRAM / 10), "take −log"),
    ],
)
def test_doubtful_input_gets_a_warning(cli, command, values, message):
    np.save("a.npy", values)
    result = cli("solve", *command.split(), "--max-epochs", 1, status=1)
    assert message in result.stderr
    assert "not converged" in result.stdout
