"""Stacks, complex numbers, weights and certificates, each against an interior-point solver."""

import cones
import numpy as np
import plain
import pylops
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import pdbench
from pdbench import Problem, datasets, problems
from pdbench import functions as fn
from pdbench.operators import Convolution, Gradient, Projector

rng = np.random.default_rng(0)
IMAGE = datasets.load_image("cameraman", (12, 14))
D = plain.sparse_gradient(IMAGE.shape)
PSF = rng.random((3, 4)) / 6
A, b = plain.table(m=40, n=12)


def matrix_of(function, shape):
    return np.array([function(each.reshape(shape)).ravel() for each in np.eye(np.prod(shape))]).T


BLUR = matrix_of(lambda x: ndimage.convolve(x, PSF), IMAGE.shape)
BLURRED = (BLUR @ IMAGE.ravel() + rng.normal(0, 0.05, IMAGE.size) - 0.15).reshape(IMAGE.shape)


def assert_certified(problem, program, *choice, tol=1e-6):
    optimum, x = program.solve()
    result = pdbench.solve(problem, *choice, tol=tol)
    assert (result.status, result.measure) == ("converged", "relative-gap")
    error, slack = result.log.objective - optimum, 1e-7 * abs(optimum)
    assert (error >= -slack).all()
    assert (error <= result.log.gap + slack).all()
    return result, x


def with_tv(lower=-np.inf, weight=1.0):
    program = cones.Program(IMAGE.size)
    program.lengths(D, 2, weight)
    program.box(sp.eye_array(IMAGE.size), lower)
    return program


@pytest.mark.parametrize("algorithm", ["auto", "vu-condat", "tri-pd", "halpern"])
@pytest.mark.parametrize("f", ["Zero", "NonNegative"])
@pytest.mark.parametrize("form", ["stack", "python", "f2"])
def test_a_gradient_gives_a_certificate(form, f, algorithm):
    program = with_tv(0 if f == "NonNegative" else -np.inf, 0.02)
    program.squared(BLUR, BLURRED.ravel())
    B = aslinearoperator(BLUR) if form == "python" else Convolution(PSF, IMAGE.shape)
    tv, gradient = fn.L21(0.02), Gradient(IMAGE.shape)
    parts = (
        (tv, gradient, fn.LeastSquares(B, BLURRED))
        if form == "f2"
        else ([fn.SquaredDistance(BLURRED), tv], [B, gradient])
    )
    assert_certified(Problem(getattr(fn, f)(), *parts), program, algorithm, tol=1e-5)


def test_weights_for_each_pixel_and_three_terms():
    trust, edges = rng.random(IMAGE.shape).round(), rng.uniform(0.01, 0.1, IMAGE.shape)
    program = with_tv(weight=edges.ravel())
    program.l1(BLUR, BLURRED.ravel(), trust.ravel())
    program.huber(D, 0.0, 0.1, 0.3)
    g = [fn.L1(trust, BLURRED), fn.L21(edges), fn.Huber(delta=0.1, weight=0.3)]
    stack = [Convolution(PSF, IMAGE.shape), *[Gradient(IMAGE.shape)] * 2]
    result, _ = assert_certified(Problem(fn.Zero(), g, stack), program)
    assert result.log.s_1.equals(result.log.s)
    assert result.log[["s_1", "s_2", "s_3"]].iloc[-1].nunique() == 3


def test_known_pixels_and_no_other_bound():
    known = rng.random(IMAGE.shape) < 0.4
    program, bounds = with_tv(), [np.where(known, IMAGE, far) for far in (-np.inf, np.inf)]
    program.box(sp.eye_array(IMAGE.size), *(each.ravel() for each in bounds))
    assert_certified(Problem(fn.Box(*bounds), fn.L21(), Gradient(IMAGE.shape)), program)
    result, _ = assert_certified(problems.inpaint(np.where(known, IMAGE, np.nan), known), program)
    assert (result.x[known] == IMAGE[known]).all()


@pytest.mark.parametrize("loss", ["squared", "l1", "hinge", "lengths"])
def test_a_free_intercept(loss):
    X, weights = np.c_[A + 3, np.ones(40)], np.r_[np.full(12, 0.8), 0]
    program = cones.Program(13)
    program.l1(np.eye(13), 0.0, weights)
    getattr(program, loss)(X, *{"hinge": [b], "lengths": [40, 1.0, b + 9]}.get(loss, [b + 9]))
    g = {
        "squared": fn.SquaredDistance(b + 9),
        "l1": fn.L1(b=b + 9),
        "hinge": fn.Hinge(b),
        "lengths": fn.L2(b=b + 9),
    }
    assert_certified(Problem(fn.L1(weights), g[loss], X), program)


class Absolute:
    def value(self, x):
        return 2 * np.abs(x).sum()

    def prox(self, v, step):
        return plain.soft(v, 2 * step)

    def conjugate(self, y):
        return 0 if np.abs(y).max() <= 2 else np.inf


@pytest.mark.parametrize("role", ["f", "g"])
def test_a_function_of_ones_own_with_a_conjugate(role):
    program = cones.Program(12)
    if role == "f":
        program.l1(np.eye(12), 0.0, 2), program.squared(A, b)
    else:
        program.l1(A[:9], 0.0, 2), program.squared(np.eye(12), 9 * b[:12])
    parts = (
        (Absolute(), fn.SquaredDistance(b), A)
        if role == "f"
        else (fn.SquaredDistance(9 * b[:12]), Absolute(), A[:9])
    )
    assert_certified(Problem(*parts), program)


def test_a_norm_of_ones_own_beside_a_gradient():
    program = cones.Program(IMAGE.size)
    program.l1(D, 0.0, 2), program.squared(BLUR, BLURRED.ravel(), 100)
    g, stack = [fn.SquaredDistance(BLURRED, 100), Absolute()], [BLUR, Gradient(IMAGE.shape)]
    assert_certified(Problem(fn.Zero(), g, stack), program, tol=1e-5)


SPECTRUM = matrix_of(lambda x: np.fft.fft2(x, norm="ortho")[[0, 1, 3, 7, 11]], IMAGE.shape)
SAMPLES = SPECTRUM @ (IMAGE * np.exp(1j * IMAGE)).ravel()
AS_REAL = np.block([[SPECTRUM.real, -SPECTRUM.imag], [SPECTRUM.imag, SPECTRUM.real]])


@pytest.mark.parametrize("wrap", [aslinearoperator, np.asarray, sp.csr_array])
@pytest.mark.parametrize("prior", ["tv", "l1", "real"])
def test_undersampled_fourier_data(prior, wrap):
    n, fit = IMAGE.size, fn.SquaredDistance(SAMPLES)
    program = with_tv(0, 0.01) if prior == "real" else cones.Program(2 * n)
    program.squared(AS_REAL[:, : program.n], np.r_[SAMPLES.real, SAMPLES.imag])
    if prior == "l1":
        program.lengths(sp.eye_array(2 * n), 2, 0.05)
        problem = Problem(fn.L1(0.05), fit, wrap(SPECTRUM))
    else:
        if prior == "tv":
            program.lengths(sp.block_diag([D, D]), 4, 0.01)
        f = fn.Zero() if prior == "tv" else fn.NonNegative()
        problem = Problem(f, [fit, fn.L21(0.01)], [wrap(SPECTRUM), Gradient(IMAGE.shape)])
    result, x = assert_certified(problem, program)
    assert np.iscomplexobj(result.x) == (prior != "real")
    assert_allclose(
        SPECTRUM @ result.x.ravel(),
        SPECTRUM @ (x if prior == "real" else x[:n] + 1j * x[n:]),
        atol=2e-3,
    )
    again = pdbench.solve(problem, x0=result.x, y0=result.y, tol=1e-4)
    assert again.epochs < 20


@pytest.mark.parametrize(
    ("shape", "axis"), [((4, 5, 6), None), ((3, 5, 6), 0), ((5, 6, 3), -1), ((3, 2, 4, 5), 1)]
)
@pytest.mark.parametrize("name", ["tv_l1", "tv_l2", "deblur"])
def test_volumes_and_joined_colour(name, shape, axis):
    image = np.random.default_rng(1).random(shape)
    first = image[None] if axis is None else np.moveaxis(image, axis, 0)
    sides, identity = first.shape[1:], sp.eye_array(image.size)
    spacing, psf = [1, 0.5, 2][: len(sides)], np.random.default_rng(2).random([2] * len(sides))
    program = cones.Program(image.size)
    program.lengths(
        sp.kron(sp.eye_array(len(first)), plain.sparse_gradient(sides, spacing)),
        len(first) * len(sides),
    )
    if name == "deblur":
        program.squared(
            matrix_of(lambda x: ndimage.convolve(x, psf[None]), first.shape), first.ravel(), 6
        )
        program.box(identity, 0)
    else:
        program.l1(identity, first.ravel(), 3) if name == "tv_l1" else program.squared(
            identity, first.ravel(), 6
        )
    problem = getattr(problems, name)(
        image, *[psf] * (name == "deblur"), 3, channel_axis=axis, spacing=spacing
    )
    result, x = assert_certified(problem, program, tol=1e-7)
    x = x.reshape(first.shape)
    assert_allclose(result.x, x[0] if axis is None else np.moveaxis(x, 0, axis), atol=0.02)


def test_poisson_deblurring_with_counts_of_zero():
    counts = np.random.default_rng(3).poisson(6 * BLUR @ IMAGE.ravel()).astype(float)
    assert (counts == 0).any()
    program = with_tv(0)
    program.poisson(BLUR, counts, 4.0)
    assert_certified(
        problems.deblur(counts.reshape(IMAGE.shape), PSF, 4, "poisson"), program, tol=1e-5
    )


@pytest.mark.parametrize(
    "choice",
    [("auto",), ("vu-condat",), ("spdhg",), ({"name": "spdhg", "subsets": 5}, "balance+monitor")],
)
def test_tomography(choice):
    image, angles = datasets.load_image("shepp_logan_phantom", (12, 12)), np.arange(0, 180, 4)
    R = matrix_of(Projector(image.shape, angles, 5.5).matvec, image.shape)
    sinogram = R @ image.ravel() + np.random.default_rng(0).normal(0, 0.1, len(R))
    program = cones.Program(image.size)
    program.lengths(plain.sparse_gradient(image.shape), 2)
    program.box(sp.eye_array(image.size), 0)
    program.squared(R, sinogram, 2)
    assert_certified(
        problems.tomography(sinogram.reshape(-1, 12), angles, 1, 5.5), program, *choice, tol=1e-5
    )


def test_tv_takes_the_three_components_that_pylops_declares():
    volume, program = np.random.default_rng(0).random((4, 5, 6)), cones.Program(120)
    program.lengths(plain.sparse_gradient(volume.shape), 3)
    program.squared(np.eye(120), volume.ravel(), 10)
    gradient = pylops.Gradient(volume.shape, kind="forward", edge=False)
    assert_certified(Problem(fn.SquaredDistance(volume, 10), fn.L21(), gradient), program)


TALL = np.ones((24, 16))
WIDE_BLUR = pylops.signalprocessing.Convolve2D((16, 24), np.ones((3, 3)), offset=(1, 1))


@pytest.mark.parametrize(
    "parts",
    [
        (fn.SquaredDistance(TALL), fn.L21(), Gradient((16, 24))),
        (fn.Box(0, TALL), fn.L21(), Gradient((16, 24))),
        (fn.Zero(), fn.L21(TALL), Gradient((16, 24))),
        (fn.Zero(), fn.L21(), Gradient((16, 24)), fn.SquaredDistance(TALL)),
        (fn.L1(), fn.SquaredDistance(TALL), WIDE_BLUR),
        (fn.L1(), [fn.L1(), fn.L21()], [WIDE_BLUR, Gradient((24, 16))]),
    ],
)
def test_shapes_are_checked_and_not_only_sizes(parts):
    with pytest.raises(ValueError, match=r"\(24, 16\).*\(16, 24\)|\(16, 24\).*\(24, 16\)"):
        Problem(*parts)


def test_flat_data_fits_any_shape():
    for data in (IMAGE.ravel(), IMAGE.reshape(-1, 1)):
        result = pdbench.solve(
            Problem(fn.SquaredDistance(data, 10), fn.L21(), Gradient(IMAGE.shape))
        )
        assert result.objective == pytest.approx(
            pdbench.solve(problems.tv_l2(IMAGE)).objective, rel=1e-5
        )


def test_l21_refuses_an_operator_with_no_components():
    with pytest.raises(ValueError, match="components"):
        Problem(fn.L1(), fn.L21(), WIDE_BLUR)


def stack_in(unit, tv_unit=1.0):
    B = Convolution(unit * PSF, IMAGE.shape)
    g = [fn.SquaredDistance(unit * BLURRED, unit**-2), fn.L21(0.02 / tv_unit)]
    return Problem(fn.NonNegative(), g, [B, Gradient(IMAGE.shape, spacing=1 / tv_unit)])


@pytest.mark.parametrize("algorithm", ["auto", "vu-condat"])
def test_no_terms_units_matter(algorithm):
    units = [(1, 1), (1e-3, 1), (1e3, 1), (1, 1e-3), (1e3, 1e3)]
    passes = [pdbench.solve(stack_in(*each), algorithm, tol=1e-4).epochs for each in units]
    assert max(passes) <= 1.1 * min(passes) < 1000


def test_nor_those_of_a_scaled_matrix_in_a_stack():
    def passes(unit):
        g = [fn.SquaredDistance(unit * BLURRED.ravel(), unit**-2), fn.L21(0.02)]
        problem = Problem(fn.NonNegative(), g, [unit * BLUR, Gradient(IMAGE.shape)])
        return pdbench.solve(problem, tol=1e-4).epochs

    assert passes(1e-4) == passes(1) == passes(1e4)


def test_named_rules_give_a_stack_one_step():
    problem, stacked = stack_in(1.0), np.vstack([BLUR, D.toarray()])
    norm, (x, y) = np.linalg.norm(stacked, 2), problem.start()
    assert problem.norm == pytest.approx(norm, rel=1e-9)
    tau, sigma = plain.GAMMA**0.5 / (0.3 * norm), plain.GAMMA**0.5 * 0.3 / norm
    for _ in range(20):  # with what is public of a problem
        y, last = problem.g.prox_conjugate(y + sigma * problem.A.matvec(x), sigma), y
        x = problem.f.prox(x - tau * problem.A.rmatvec(2 * y - last), tau)
    result = pdbench.solve(problem, "vu-condat", "constant", 0.3, max_epochs=20)
    assert_allclose(np.r_[result.x.ravel(), result.y], np.r_[x, y], atol=1e-9)
    assert result.objective == pytest.approx(problem.f.value(x) + problem.g.value(stacked @ x))


def test_what_is_public_of_f2():
    f2, x = problems.fused_lasso(A, b).f2, np.arange(12.0)
    assert f2.value(x) == pytest.approx(np.sum((A @ x - b) ** 2) / 2)
    assert_allclose(f2.gradient(x), A.T @ (A @ x - b))
    assert f2.lipschitz == pytest.approx(np.linalg.norm(A, 2) ** 2)


class Counted(LinearOperator):
    def __init__(self, entries):
        super().__init__(float, entries.shape)
        self.entries, self.products = entries, 0

    def _matvec(self, x):
        self.products += 1
        return self.entries @ x

    def _rmatvec(self, y):
        self.products += 1
        return self.entries.T @ y


@pytest.mark.parametrize("kind", ["lasso", "stack", "uncertified", "logistic", "constraint"])
def test_the_default_counts_every_pass(kind):
    B = Counted(BLUR if kind == "stack" else A.T if kind == "constraint" else A)
    problem = {
        "lasso": lambda: Problem(fn.L1(), fn.SquaredDistance(b), B),
        "stack": lambda: Problem(
            fn.Zero(), [fn.SquaredDistance(BLURRED), fn.L21(0.02)], [B, Gradient(IMAGE.shape)]
        ),
        "uncertified": lambda: Problem(fn.NonNegative(), fn.SquaredDistance(b), B),
        "logistic": lambda: Problem(fn.L1(), f2=fn.Logistic(B, b)),
        "constraint": lambda: Problem(fn.L1(), fn.Equality(b[:12]), B),
    }[kind]()
    B.products = 0
    result = pdbench.solve(
        problem, measure="relative-residual" if problem.no_certificate else "relative-gap"
    )
    assert result.status == "converged"
    assert result.epochs - 1 < B.products / 2 <= result.epochs


def test_the_defaults_coordinate_steps_pay_for_their_checks():
    problem = problems.sqrt_lasso(A.T, b[:12])
    default, named = pdbench.solve(problem), pdbench.solve(problem, "pure-cd")
    assert default.algorithm == "pure-cd"
    assert named.epochs * 40 == named.iterations
    assert default.epochs >= default.iterations / 40 + len(default.log)
    assert pdbench.solve(problem, tol=0, max_epochs=57).epochs in (56, 57)


@pytest.mark.parametrize(
    "strategy", ["constant", "balance", "monitor", {"name": "monitor", "model": "ar1"}, "auto"]
)
def test_spdhg_on_a_table(strategy):
    program = cones.Program(12)
    program.l1(np.eye(12), 0.0, 2), program.squared(A, b)
    result, _ = assert_certified(
        problems.lasso(A, b, 2), program, {"name": "spdhg", "subsets": 4}, strategy
    )
    assert result.iterations == 4 * result.epochs


def test_spdhg_matches_numpy():
    problem = Problem(
        fn.L1(0.5), [fn.SquaredDistance(b), fn.L1(0.2)], [A, np.diff(np.eye(12), axis=0)]
    )
    seen = []
    result = pdbench.solve(
        problem,
        {"name": "spdhg", "subsets": 3},
        lambda step: seen.append(step._method.metric) or 1.0,
        max_epochs=40,
        tol=0,
    )
    tau, (sigma, other), C = (
        seen[0].tau.value,
        (each.value for each in seen[0].dual_steps),
        np.diff(np.eye(12), axis=0),
    )
    sigma *= 3
    largest = max(np.linalg.norm(A[k::3], 2) for k in range(3))
    assert 0.85 < tau * (3 * sigma * largest**2 + other * np.linalg.norm(C, 2) ** 2) < 1
    x, z, z_bar, y, v, draws = (
        *np.zeros((3, 12)),
        np.zeros(40),
        np.zeros(11),
        np.random.default_rng(0),
    )
    for i in np.concatenate([draws.permutation(3) for _ in range(40)]):
        x = plain.soft(x - tau * z_bar, 0.5 * tau)
        y_new = (y[i::3] + sigma * (A[i::3] @ x - b[i::3])) / (1 + sigma)
        v_new = np.clip(v + other * C @ x, -0.2, 0.2)
        d_i, d = A[i::3].T @ (y_new - y[i::3]), C.T @ (v_new - v)
        y[i::3], v, z = y_new, v_new, z + d_i + d
        z_bar = z + 3 * d_i + d
    assert_allclose(np.r_[result.x, result.y], np.r_[x, y, v], atol=1e-10)


def test_spdhg_refuses_what_it_cannot_split():
    with pytest.raises(ValueError, match="a matrix or a projector"):
        pdbench.solve(problems.tv_l2(IMAGE), "spdhg")
    with pytest.raises(ValueError, match="subsets must be"):
        pdbench.solve(problems.lasso(A, b), {"name": "spdhg", "subsets": 0})
