from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from PIL import Image
from sklearn.linear_model import Lasso

import pdbench
from pdbench import functions, problems
from pdbench._cli.tally import Tally
from pdbench._solve.settings import Stop

FLATS = Path(__file__).parents[1] / "datasets" / "samples" / "flats.csv"


@pytest.fixture
def photo(tmp_path):
    pixels = np.random.default_rng(0).integers(256, size=(12, 20, 3), dtype=np.uint8)
    Image.fromarray(pixels).save(tmp_path / "in.png")
    return pixels


def test_a_picture_is_denoised_a_channel_at_a_time(cli, photo):
    printed = cli("solve", "TV_L2", "in.png", "--lambda", 3, "--output", "new/out.png").stdout
    results = [pdbench.solve(problems.tv_l2(photo[..., k] / 255, 3)) for k in range(3)]
    assert_allclose(
        np.asarray(Image.open("new/out.png")), np.dstack([255 * r.x for r in results]), atol=0.5
    )
    facts = {line[:15].strip(): line[15:] for line in printed.splitlines()}
    assert facts["status"] == "converged"
    assert float(facts["objective"]) == pytest.approx(sum(r.objective for r in results))
    assert float(facts["certified gap"]) == pytest.approx(sum(r.gap for r in results), rel=0.01)


def test_a_table_gives_named_coefficients(cli):
    cli("solve", "lasso", FLATS, "--lambda", 300, "--tol", 1e-12, "--output", "fit.csv")
    frame, fit = pd.read_csv(FLATS), pd.read_csv("fit.csv")
    theirs = Lasso(300 / len(frame), fit_intercept=False, tol=1e-14, max_iter=10**6).fit(
        frame.iloc[:, :-1], frame.price
    )
    assert fit.name.tolist() == list(frame.columns[:-1])
    assert_allclose(fit.coefficient, theirs.coef_, atol=1e-5)


def test_not_converging_is_loud(cli):
    result = cli(
        "solve", "sparse-svm", "breast_cancer", "--max-epochs", 20, "--output", "x.npy", status=1
    )
    assert "max-epochs (not converged)" in result.stdout
    assert "it has not converged" in result.stderr


def test_a_broken_constraint_is_printed(capsys):
    problem = pdbench.Problem(functions.Box(0, 1), functions.Equality([5]), np.ones((1, 2)))
    tally = Tally(Stop())
    result = tally.solve(problem, "too far")
    tally.report()
    printed = capsys.readouterr()
    assert "violation      3\n" in printed.out
    assert result.message in printed.err


def test_no_gap_is_claimed_where_there_is_none(cli):
    assert "none: stopped on the residual" in cli("solve", "lp", "bakery").stdout


@pytest.mark.parametrize("name", ["in.png", "./new/../in.png", "link.png", "hard.png"])
def test_the_input_is_never_overwritten(name, cli, photo):
    Path("link.png").symlink_to("in.png")
    Path("hard.png").hardlink_to("in.png")
    assert "is the input" in cli("solve", "tv-l2", "in.png", "--output", name, status=2).stderr
    assert (np.asarray(Image.open("in.png")) == photo).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("tv-l3 in.png", "Did you mean 'tv-l"),
        ("tv-l2 nothing.png", "no file nothing.png"),
        ("tv-l2 in.png --lambda -1", "lambda must be"),
        ("tv-l2 in.png --output out.csv", "must end in"),
        ("tv-l2 in.png --output in.png/out.png", "cannot be written"),
        ("tv-l2 wine", "wrong kind"),
        ("lasso in.png", "not a text file"),
        ("lasso", "takes a table"),
        ("lasso wine --lambda-tv 1", "takes no --lambda-tv"),
        ("sparse-svm wine", "0, 1, 2"),
    ],
)
def test_bad_input(arguments, message, cli, photo):
    assert message in cli("solve", *arguments.split(), status=2).stderr


def test_a_colour_profile_is_kept(cli, photo):
    Image.fromarray(photo).save("wide.png", icc_profile=b"a profile")
    assert "λ = 5, the default" in cli("solve", "tv-l2", "wide.png", "--output", "out.jpg").stderr
    assert Image.open("out.jpg").info["icc_profile"] == b"a profile"


def test_values_that_the_output_would_clip_are_refused(cli, photo):
    np.save("large.npy", photo.astype(float))
    assert (
        "cannot hold" in cli("solve", "tv-l2", "large.npy", "--output", "out.png", status=2).stderr
    )
