"""The new operators, and composites, against the matrices that they stand for."""

import pickle

import numpy as np
import pylops
import pytest
import pywt
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

import pdbench
from pdbench import Problem
from pdbench import functions as F
from pdbench.operators import (
    Convolution,
    Diagonal,
    Fourier,
    Gradient,
    Identity,
    Projector,
    Restriction,
    SymmetrizedGradient,
    Wavelet,
)

rng = np.random.default_rng(0)
SHAPE = 5, 7
X, WEIGHTS = rng.standard_normal((2, *SHAPE))
MASK, PHASES, DENSE = WEIGHTS > 0, X + 1j * WEIGHTS, rng.standard_normal((35, 35))
G, E, ONE = Gradient(SHAPE), SymmetrizedGradient(SHAPE), Identity(SHAPE)
B, W, S = Convolution(rng.random((3, 2)), SHAPE), Wavelet(SHAPE, "db2", 2), Restriction(MASK)
D, FT = Diagonal(WEIGHTS), Fourier(SHAPE)


def matrix(A):
    """Of an operator, by its columns."""
    if not hasattr(A, "matvec"):
        return A.toarray() if sp.issparse(A) else A
    return np.array([A.matvec(column) for column in np.eye(A.shape[1])]).T


PARTS = {
    "G": G,
    "E": E,
    "I": ONE,
    "B": B,
    "W": W,
    "S": S,
    "D": D,
    "F": FT,
    "Z": Diagonal(PHASES),
    "dense": DENSE,
    "sparse": sp.csr_array(DENSE * (DENSE > 1)),
    "scipy": aslinearoperator(DENSE),
    "pylops": pylops.FirstDerivative(SHAPE),
}
WRITTEN = [
    *("2 * G", "-G", "G / 4", "G * 0.5 + G", "G.T", "G.T.T", "E @ G", "G.T @ G - 3 * I"),
    *("G.T @ E.T @ E @ G", "S @ B", "(S @ B).T", "G @ D", "D @ G.T", "B + I", "-2 * B - D"),
    *("G @ B", "S @ W.T", "W @ G.T", "S @ F", "F @ W", "G @ F", "F + I", "Z @ F", "1j * G"),
    *("0 * G", "3 * S", "np.float64(2) * G"),
    *(
        form.format(name)
        for name in ("dense", "sparse", "scipy", "pylops")
        for form in ("G @ {}", "{} @ B", "B + {}", "{} - B")
    ),
]


@pytest.mark.parametrize("written", WRITTEN)
def test_a_composite_is_that_of_the_matrices(written):
    ours = eval(written, {"np": np}, PARTS)
    expected = eval(written, {"np": np}, {name: matrix(A) for name, A in PARTS.items()})
    assert matrix(ours) == pytest.approx(expected, abs=1e-11)
    y = rng.standard_normal(len(expected))
    assert ours.rmatvec(y) == pytest.approx(expected.conj().T @ y, abs=1e-10)
    if getattr(ours, "has_entries", False) and np.isrealobj(expected):
        assert ours.sparse().toarray() == pytest.approx(expected, abs=1e-11)
        assert ours.column_squares() == pytest.approx((expected**2).sum(axis=0), abs=1e-9)
    if hasattr(ours, "norm"):
        assert 1 - 1e-6 <= (ours.norm + 1e-300) / (np.linalg.norm(expected, 2) + 1e-300) <= 3


@pytest.mark.parametrize("written", [w for w in WRITTEN if not set(w) & set("FZj")][::2])
def test_a_solve_with_a_composite_is_that_with_its_matrix(written):
    ours = eval(written, {"np": np}, PARTS)
    b = np.random.default_rng(1).standard_normal(ours.shape[1])
    found, expected = (
        pdbench.solve(Problem(F.SquaredDistance(b), F.L1(0.1), A), tol=1e-7)
        for A in (ours, matrix(ours))
    )
    assert (found.status, found.objective) == (
        "converged",
        pytest.approx(expected.objective, abs=1e-5),
    )


def test_stencils_stay_fused_and_keep_their_components():
    for A in (2 * G, G @ D, E @ G, G + G @ ONE, Diagonal(np.ones((2, *SHAPE))) @ G):
        assert A.stencil_radius and A.range.components == (0,)
    assert (3 * Projector((8, 8), [0, 30, 60])).most_subsets == 3
    assert pickle.loads(pickle.dumps(E @ G @ D)) @ X == pytest.approx(E @ (G @ (WEIGHTS * X)))


def test_an_operator_applies_to_a_shaped_or_a_flat_array():
    assert (G @ X).shape == (2, *SHAPE)
    assert (G @ X.ravel() == (G @ X).ravel()).all()
    assert (X[MASK] == S @ X).all()
    assert (D * X == WEIGHTS * X).all()
    assert pytest.approx(PHASES.conj() * X) == Diagonal(PHASES).T @ X


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("B @ G", r"takes shape \(5, 7\), but its right gives shape \(2, 5, 7\)"),
        ("B @ Identity((7, 5))", r"\(5, 7\).*\(7, 5\)"),
        ("B + G", r"\(5, 7\) to \(5, 7\), but its right from \(5, 7\) to \(2, 5, 7\)"),
        ("G @ np.ones((7, 5))", r"takes shape \(5, 7\), not \(7, 5\)"),
        ("B + 1", "Identity"),
        ("np.ones((5, 7)) * B", "Diagonal"),
        ("np.nan * B", "NaN"),
        ("Restriction([0, 2])", "True and False"),
        ("Restriction([0, 0])", "keeps no entry"),
        ("Diagonal(3)", "Identity"),
        ("Fourier((4, 4), axes=2)", "axes"),
        ("Wavelet(8, 'bior2.2')", "orthogonal wavelet"),
        ("Wavelet(8, levels=4)", "room for 3 levels"),
    ],
)
def test_what_does_not_fit_fails_where_it_is_written(written, message):
    with pytest.raises(ValueError, match=message):
        eval(written, globals(), PARTS)


@pytest.mark.parametrize("shape", [(1,), (9,), (8, 1), (5, 7), (3, 4, 5)])
def test_the_transforms_are_unitary_in_any_shape(shape):
    x = rng.standard_normal(shape)
    assert Fourier(shape) @ x == pytest.approx(np.fft.fftn(x, norm="ortho"))
    assert Fourier(shape, axes=-1) @ x == pytest.approx(np.fft.fft(x, norm="ortho"))
    for A in (Fourier(shape), Wavelet(shape), Wavelet(shape, "sym4"), Wavelet(shape, "coif2")):
        assert matrix(A.T @ A) == pytest.approx(np.eye(x.size), abs=1e-10)


def test_a_wavelet_has_the_coefficients_of_pywavelets():
    x = rng.standard_normal((16, 32))
    expected, _ = pywt.coeffs_to_array(pywt.wavedecn(x, "db2", "periodization", level=2))
    assert Wavelet(x.shape, "db2", 2) @ x == pytest.approx(expected)


@pytest.mark.parametrize(
    "given",
    [
        ((9,), None, 2),
        ((5, 7), None, [1, 2]),
        ((4, 5, 3), -1, 1),
        ((3, 4, 5), None, 1),
        ((1, 4), None, 1),
    ],
)
def test_the_symmetrized_gradient_is_its_matrix_and_sees_no_ramp(given):
    E, G = SymmetrizedGradient(*given), Gradient(*given)
    ramp = sum(k * each for k, each in enumerate(np.indices(given[0]), 1))
    assert np.abs(E @ (G @ ramp)).max() < 1e-12
    entries = matrix(E)
    assert matrix(E.T) == pytest.approx(entries.T)
    assert np.linalg.norm(entries, 2) == pytest.approx(np.linalg.norm(E.sparse().toarray(), 2))
    assert np.linalg.norm(entries, 2) <= E.norm + 1e-12


def test_its_length_is_that_of_the_matrix_of_second_derivatives():
    rows, columns = np.indices(SHAPE)
    bends = E @ G @ (rows**2 + 3 * rows * columns)
    assert np.linalg.norm(bends[:, 2, 3]) == pytest.approx(np.linalg.norm([[2, 3], [3, 0]]))


def test_composites_take_a_picture_with_its_channels_last():
    x, weights = rng.random((2, 6, 5, 3))
    found = []
    for axis, order in ((-1, (0, 1, 2)), (0, (2, 0, 1))):
        b, w = x.transpose(order), weights.transpose(order)
        G, kept = Gradient(b.shape, axis), Restriction(w > 0.5)
        g = [F.L21(0.1), F.L1(0.2), F.L1(0.1)]
        A = [G @ Diagonal(w), kept, Fourier(b.shape, axes=2 if axis == 0 else 1) + Diagonal(w)]
        found.append(
            pdbench.solve(
                Problem(F.Box(0, b), [*g, F.SquaredDistance(b)], [*A, Identity(b.shape)]), tol=1e-7
            )
        )
    assert found[0].x.transpose(2, 0, 1) == pytest.approx(found[1].x, abs=1e-3)
