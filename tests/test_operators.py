import numpy as np
import plain
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import ndimage
from skimage.transform import radon

from pdbench.operators import Convolution, Gradient, Projector
from pdbench.operators._matrix import Matrix, differences

sizes, seeds = st.integers(1, 40), st.integers(0, 1000)


def check(operator, A, rng):
    x, y = rng.normal(size=A.shape[1]), rng.normal(size=A.shape[0])
    assert_allclose(operator.matvec(x), A @ x, atol=1e-12)
    assert operator.matvec(x) @ y == pytest.approx(x @ operator.rmatvec(y), abs=1e-10)
    assert operator.norm == pytest.approx(np.linalg.norm(A, 2), rel=1e-9, abs=1e-12)
    assert_allclose(operator.sparse().toarray(), A)


@given(sizes, sizes, st.sampled_from([0, 0.05, 0.2, 0.6, 1]), st.booleans(), seeds)
def test_matrices(m, n, density, uniform, seed):
    rng = np.random.default_rng(seed)
    A = (rng.random((m, n)) < density) * (2.5 if uniform else rng.normal(size=(m, n)))
    check(Matrix(A), A, rng)
    check(Matrix(sp.coo_array(A)), A, rng)


@given(st.integers(1, 9), st.integers(1, 9), seeds)
def test_the_gradient(height, width, seed):
    check(
        Gradient((height, width)), plain.gradient_matrix(height, width), np.random.default_rng(seed)
    )


@pytest.mark.parametrize("unit", [1e-160, 1e-8, 1e8, 1e160])
def test_the_norm_in_any_unit(unit):
    A, _ = plain.table()
    assert Matrix(unit * A).norm / unit == pytest.approx(np.linalg.norm(A, 2), rel=1e-9)


def test_the_norm_is_within_gamma_when_singular_values_crowd_together():
    n = 100_000
    true = 2 * np.cos(np.pi / (2 * n))
    assert true * 0.9995 < Matrix(differences(n)).norm <= true * (1 + 1e-12)


def assert_adjoint(operator, rng):
    x, y = rng.normal(size=operator.shape[1]), rng.normal(size=operator.shape[0])
    assert operator.matvec(x) @ y == pytest.approx(x @ operator.rmatvec(y), abs=1e-9)


@given(st.lists(st.integers(1, 6), min_size=1, max_size=3), st.sampled_from([None, 0, -1]), seeds)
def test_the_gradient_with_channels_and_spacing(sides, axis, seed):
    rng = np.random.default_rng(seed)
    shape = sides if axis is None else [2, *sides] if axis == 0 else [*sides, 2]
    x, spacing = rng.normal(size=shape), rng.uniform(0.5, 2, len(sides))
    gradient, axes = Gradient(shape, axis, spacing), np.arange(len(sides)) + (axis == 0)
    differences = [
        np.diff(x, axis=a, append=x.take([-1], a)) / h for a, h in zip(axes, spacing, strict=True)
    ]
    assert_allclose(gradient.matvec(x), np.ravel(differences), atol=1e-12)
    assert_adjoint(gradient, rng)
    entries = gradient.sparse().toarray()
    assert gradient.norm == pytest.approx(np.linalg.norm(entries, 2), abs=1e-12)
    assert_allclose(gradient.column_squares(), (entries**2).sum(axis=0))
    assert_allclose(gradient.row_squares(), (entries**2).sum(axis=1))


@pytest.mark.parametrize("kind", ["full", "separable", "symmetric"])
@pytest.mark.parametrize(
    ("shape", "size"),
    [
        ((13, 17), (3, 4)),
        ((30, 41), (15, 17)),
        ((6, 7, 8), (3, 2, 5)),
        ((9, 8, 7), (7, 5, 5)),
        ((20,), (4,)),
        ((5, 4), (5, 4)),
    ],
)
def test_convolution_is_scipys(shape, size, kind):
    rng = np.random.default_rng(0)
    psf, x = rng.random(size), rng.normal(size=shape)
    if kind == "separable":
        psf = np.prod(np.meshgrid(*(rng.random(n) for n in size), indexing="ij"), axis=0)
    for axis in range(len(size) * (kind == "symmetric")):
        psf = psf + np.flip(psf, axis)
    blur = Convolution(psf, shape)
    assert_allclose(blur.matvec(x), ndimage.convolve(x, psf).ravel(), atol=1e-11)
    assert_adjoint(blur, rng)
    entries = np.array(
        [ndimage.convolve(each.reshape(shape), psf).ravel() for each in np.eye(x.size)]
    )
    assert blur.norm == pytest.approx(np.linalg.norm(entries, 2), rel=1e-6)


@given(st.integers(1, 70), st.floats(0, 1), seeds)
def test_the_projectors_adjoint_is_exact(n, centre, seed):
    rng = np.random.default_rng(seed)
    angles = np.r_[0, 45, 90, 135, 180, rng.uniform(-400, 400, 9)]
    assert_adjoint(Projector((n, n), angles, centre * (n - 1)), rng)


@pytest.mark.parametrize("n", [64, 65])
def test_the_projector_lies_as_scikit_images(n):
    x, angles = np.zeros((n, n)), np.arange(0, 360, 7.5)
    x[20:30, 35:45] = 1
    x = ndimage.gaussian_filter(x, 1.5)
    assert_allclose(Projector(x.shape, angles).matvec(x), radon(x, angles).T.ravel(), atol=0.1)


@pytest.mark.parametrize("centre", [64, 58.5])
def test_a_discs_sinogram(centre):
    fine = (np.arange(128 * 8) + 0.5) / 8 - 64.5
    disc = (np.hypot(fine[:, None] + 9, fine - 14) < 30).reshape(128, 8, 128, 8).mean(axis=(1, 3))
    radians = np.deg2rad(angles := np.arange(0, 180, 5))[:, None]
    offsets = np.arange(128) - centre - (14 * np.cos(radians) + 9 * np.sin(radians))
    exact = 2 * np.sqrt(np.maximum(30**2 - offsets**2, 0)).ravel()
    error = Projector(disc.shape, angles, centre).matvec(disc) - exact
    assert np.linalg.norm(error) < 0.01 * np.linalg.norm(exact)  # the disc's edge is in pixels


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Gradient((2, 3, 4, 5)), "1 to 3 sides"),
        (lambda: Gradient((2, 3), channel_axis=2), "channel_axis must be an axis"),
        (lambda: Gradient((2, 3), spacing=[1, 2, 3]), "each of the 2 axes"),
        (lambda: Gradient((2, 3), spacing=0), "spacing must be above 0"),
        (lambda: Gradient((2, 3)).matvec(np.ones((3, 2))), r"takes shape .2, 3., not .3, 2."),
        (lambda: Convolution(np.ones(3), (4, 4)), "cannot blur"),
        (lambda: Projector((4, 5), [0]), "must be square"),
        (lambda: Projector((4, 4), []), "list of degrees"),
        (lambda: Projector((4, 4), [0], 4), "from 0 to 3"),
    ],
)
def test_an_operator_that_makes_no_sense_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
