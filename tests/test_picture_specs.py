"""Specs that simulate a picture's faults, or name measured files."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio
from skimage.transform import radon

import pdbench
from pdbench import datasets, problems
from pdbench._reporting.results import Experiment

SMALL = "name: cameraman, shape: [32, 32]"
TRUTH = datasets.load_image("cameraman", (32, 32))


@pytest.fixture
def run(cli, spec):
    def run(problem, dataset, status=0):
        text = f"problem: {problem}\ndataset: {{{dataset}}}\nstop: {{tol: 1e-3}}"
        return cli("run", spec(text), status=status)

    return run


def stored():
    """The run's row and its x, and the captions and the pixels of what reports show."""
    experiment = Experiment(Path("results"), "mine")
    row = pd.read_parquet("results/mine/summary.parquet").iloc[0]
    captions, files = zip(*experiment.pictures(experiment.runs), strict=True)
    x = np.load(experiment.folder.solution(row.run_id))["x"]
    return row, x, captions, [np.asarray(Image.open(file)) for file in files]


@pytest.mark.parametrize(
    ("problem", "fault"),
    [
        ("{name: tv-l2, lambda: auto}", "noise: 0.1"),
        ("tv-l1", "salt_pepper: 0.2"),
        ("deblur", "blur: 1, noise: 0.01"),
        ("{name: deblur, noise: poisson}", "blur: 1, photons: 2000"),
        ("inpaint", "holes: 0.5"),
    ],
)
def test_a_simulated_fault_is_mended(run, problem, fault):
    printed = run(problem, f"{SMALL}, {fault}")
    assert ("λ = " in printed.stderr) == (problem not in ("tv-l1", "inpaint"))
    row, x, captions, _ = stored()
    assert row.psnr == pytest.approx(peak_signal_noise_ratio(TRUTH, x, data_range=1))
    before, after = (float(re.search(r"PSNR (\S+) dB", each)[1]) for each in captions)
    assert after == round(row.psnr, 1) > before + 1


def test_a_sinogram_is_shown_beside_its_slice(run, cli):
    run("tomography", f"{SMALL}, views: 16, noise: 0.005")
    row, _, captions, pictures = stored()
    assert row.psnr > 22
    assert captions[0] == "input"
    assert [each.shape for each in pictures] == [(16, 32), (32, 32)]
    cli("report")
    assert json.dumps(captions[1]) in Path("results/report.html").read_text("utf-8")


def test_joined_colour_is_shown_in_colour(run):
    run("tv-l2", "name: coffee, shape: [16, 24], join_channels: true, noise: 0.1")
    _, x, _, (_, shown) = stored()
    assert np.abs(shown - 255 * np.moveaxis(x, 0, -1)).max() < 0.51


def test_a_volume_has_its_spacing_and_shows_its_middle(run):
    volume = np.stack([TRUTH[k : k + 12, :14] for k in range(5)]).astype(np.float32)
    for step in (2, 3):  # a new spacing is a new run
        about = {"axes": "ZYX", "spacing": step, "unit": "um"}
        tifffile.imwrite("stack.tif", volume, imagej=True, resolution=(1, 1), metadata=about)
        run("tv-l2", "path: stack.tif")
        row, x, _, (_, shown) = stored()
        expected = pdbench.solve(problems.tv_l2(volume, spacing=(step, 1, 1)))
        assert row.objective == pytest.approx(expected.objective, rel=2e-3)
    assert np.abs(shown - 255 * x[2]).max() < 0.51
    assert np.isnan(row.psnr)


@pytest.mark.parametrize(
    ("problem", "files"),
    [
        ("deblur", {"path": "in.npy", "psf": "psf.npy"}),
        ("inpaint", {"path": "in.npy", "mask": "mask.npy"}),
        ("tomography", {"path": "sino.npy", "angles": "0:180", "centre": 16.5}),
    ],
)
def test_measured_files_give_what_solve_does(run, cli, problem, files):
    np.save("in.npy", datasets.load_image("cameraman", (32, 32), noise=0.03))
    np.save("psf.npy", np.ones((3, 3)))
    np.save("mask.npy", np.eye(32))
    np.save("sino.npy", radon(np.pad(TRUTH[::2, ::2], 8), np.arange(15) * 12).T)
    run(problem, ", ".join(f"{key}: {value}" for key, value in files.items()))
    flags = [f"--{key}={value}" for key, value in files.items() if key != "path"]
    flags += ["--border=mirror"] * (problem == "deblur")  # which is a spec's default
    cli("solve", problem, files["path"], *flags, "--tol", 1e-3, "-o", "out.npy")
    row, x, captions, _ = stored()
    assert np.abs(x - np.load("out.npy")).max() < 1e-6
    assert np.isnan(row.psnr)
    assert "PSNR" not in "".join(captions)


def test_a_lambda_that_wipes_the_picture_out_is_named(run):
    assert "wipes the picture out" in run("{name: tv-l2, lambda: 0.01}", SMALL).stdout


def test_a_picture_given_to_own_code_is_not_called_the_input(run):
    Path("own.py").write_text("from pdbench.problems import tv_l2\n")
    run("own.py:tv_l2", SMALL)
    assert stored()[2][0] == "given to own.py:tv_l2"


@pytest.mark.parametrize(
    ("problem", "dataset", "message"),
    [
        ("deblur", SMALL, "needs `psf` if it was measured, or `blur`"),
        ("tv-l2", f"{SMALL}, holes: 0.5", "is for inpaint"),
        ("deblur", f"{SMALL}, blur: 1, views: 9", "not both"),
        ("deblur", f"{SMALL}, blur: 9", "too wide"),
        ("deblur", f"{SMALL}, psf: psf.png", "would resize"),
        ("inpaint", f"{SMALL}, holes: 50", "a share of the pixels"),
        ("tomography", "name: coins, views: 9", "square"),
        ("tomography", f"{SMALL}, views: 9, centre: 3", "measured sinogram"),
        ("tomography", f"{SMALL}, views: 9, photons: 9", "does not apply"),
    ],
)
def test_bad_specs(run, problem, dataset, message):
    assert message in run(problem, dataset, status=2).stderr
