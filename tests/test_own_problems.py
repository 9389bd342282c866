"""Problems that users put together, each against a solver that shares no code with ours."""

import warnings

import numpy as np
import plain
import pylops
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.optimize import linprog, lsq_linear, minimize, nnls
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from scipy.special import huber
from sklearn.linear_model import ElasticNet, Lasso, LogisticRegression

import pdbench
from pdbench import Problem, datasets, operators
from pdbench import functions as fn

A, b = plain.table(m=40, n=12)
RESIDUAL = {"measure": "relative-residual", "tol": 1e-9}
LASSO = Lasso(2 / len(b), fit_intercept=False, tol=1e-14).fit(A, b).coef_


@pytest.mark.parametrize("algorithm", ["auto", "vu-condat", "tri-pd", "halpern", "rapdhg", "fista"])
@pytest.mark.parametrize("wrap", [pylops.MatrixMult, aslinearoperator])
def test_lasso_through_an_operator(wrap, algorithm):
    result = pdbench.solve(Problem(fn.L1(2), fn.SquaredDistance(b), wrap(A)), algorithm, tol=1e-11)
    assert result.status == "converged"
    assert_allclose(result.x, LASSO, atol=1e-6)


def test_pure_cd_refuses_an_operator_with_no_columns():
    wide = Problem(fn.L1(0.1), fn.SquaredDistance(b[:12]), aslinearoperator(A.T))
    with pytest.raises(ValueError, match="needs columns"):
        pdbench.solve(wide, "pure-cd")
    assert pdbench.solve(wide).status == "converged"


def interior_point(image, data_term, equal=None):
    """TV as a cone program, by Clarabel. `data_term` is (K, weight) for weight/2 ‖Kx − image‖²."""
    import clarabel

    n, D = image.size, plain.gradient_matrix(*image.shape)
    K, weight = data_term
    rows = np.zeros((n, 3, 2 * n))
    rows[:, 0, n:], rows[:, 1, :n], rows[:, 2, :n] = -np.eye(n), -D[:n], -D[n:]
    rows, right, cones = (
        rows.reshape(3 * n, 2 * n),
        np.zeros(3 * n),
        [clarabel.SecondOrderConeT(3)] * n,
    )
    if equal is not None:
        rows, right = (
            np.vstack([rows, np.eye(2 * n)[:n][equal]]),
            np.r_[right, image.ravel()[equal]],
        )
        cones.append(clarabel.ZeroConeT(int(equal.sum())))
    P = sp.triu(sp.block_diag([weight * K.T @ K, np.zeros((n, n))]), format="csc")
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    q = np.r_[-weight * K.T @ image.ravel(), np.ones(n)]
    solution = clarabel.DefaultSolver(P, q, sp.csc_matrix(rows), right, cones, settings).solve()
    return solution.obj_val + weight / 2 * np.sum(image**2), np.reshape(solution.x[:n], image.shape)


@pytest.mark.parametrize("form", ["stack", "f2", "uncertified"])
def test_tv_deblurring(form):
    sharp = datasets.load_image("cameraman", (14, 17)) * 0.8 + 0.1
    blur = pylops.signalprocessing.Convolve2D(sharp.shape, np.full((3, 3), 1 / 9), offset=(1, 1))
    blurred, gradient = blur @ sharp, operators.Gradient(sharp.shape)
    optimum, x = interior_point(blurred, (blur.todense(), 200))
    g = [fn.SquaredDistance(blurred, 200), fn.L21()]
    if form == "uncertified":
        result = pdbench.solve(Problem(fn.Zero(), g, [blur, gradient]), **RESIDUAL)
    else:
        f2 = fn.LeastSquares(200**0.5 * blur, 200**0.5 * blurred)
        parts = (g, [blur, gradient]) if form == "stack" else (fn.L21(), gradient, f2)
        result = pdbench.solve(Problem(fn.Box(0, 1), *parts))
        assert -1e-5 <= result.objective - optimum <= result.gap  # Clarabel is no more exact
    assert result.status == "converged"
    assert result.objective == pytest.approx(optimum, rel=1e-5)
    assert_allclose(result.x, x, atol=2e-3)


@pytest.mark.parametrize("form", ["box", "stack"])
def test_inpainting(form):
    image = datasets.load_image("coins", (14, 17))
    known = np.random.default_rng(0).random(image.shape) < 0.5
    optimum, _ = interior_point(image, (np.eye(image.size), 0), known.ravel())
    gradient = operators.Gradient(image.shape)
    if form == "box":
        f = fn.Box(np.where(known, image, 0), np.where(known, image, 1))
        result = pdbench.solve(Problem(f, fn.L21(), gradient))
    else:
        mask = sp.eye_array(image.size, format="csr")[np.flatnonzero(known)]
        result = pdbench.solve(
            Problem(fn.Zero(), [fn.Equality(image[known]), fn.L21()], [mask, gradient]), **RESIDUAL
        )
    assert result.status == "converged"
    assert result.objective == pytest.approx(optimum, rel=1e-5)
    assert_allclose(result.x[known], image[known], atol=1e-6)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
@pytest.mark.parametrize("algorithm", ["auto", "vu-condat", "pure-cd"])
def test_non_negative_least_squares_has_no_gap_and_says_so(algorithm, unit):
    with pytest.warns(UserWarning, match="no certified gap"):
        result = pdbench.solve(
            Problem(fn.NonNegative(), fn.SquaredDistance(unit * b), unit * A), algorithm
        )
    assert (result.status, result.measure) == ("converged", "relative-residual")
    assert np.isnan(result.gap)
    assert result.log.gap.isna().all()
    assert_allclose(result.x, nnls(A, b)[0], atol=1e-5)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_basis_pursuit(unit):
    wide, target = A.T, unit * b[:12]
    theirs = linprog(np.ones(80), A_eq=np.hstack([wide, -wide]), b_eq=b[:12])
    result = pdbench.solve(Problem(fn.L1(), fn.Equality(target), wide), **RESIDUAL)
    assert result.status == "converged"
    assert result.objective / unit == pytest.approx(theirs.fun, rel=1e-6)
    assert_allclose(result.x / unit, theirs.x[:40] - theirs.x[40:], atol=1e-6)


def test_an_infeasible_problem_does_not_converge():
    result = pdbench.solve(
        Problem(fn.L1(), fn.Equality(b), A), max_epochs=5000, measure="relative-residual"
    )
    assert result.status != "converged"


@pytest.mark.parametrize("algorithm", ["auto", "vu-condat", "tri-pd", "halpern"])
def test_l1_logistic_regression(algorithm):
    with warnings.catch_warnings(action="ignore"):  # `penalty` has a new name in later versions
        model = LogisticRegression(
            l1_ratio=1,
            penalty="elasticnet",
            C=2,
            solver="saga",
            fit_intercept=False,
            tol=1e-12,
            max_iter=10**5,
        )
        theirs = model.fit(A, b).coef_[0]
    result = pdbench.solve(Problem(fn.L1(0.5), f2=fn.Logistic(A, b)), algorithm, tol=1e-10)
    assert result.status == "converged"
    assert_allclose(result.x, theirs, atol=1e-6)
    assert result.objective == pytest.approx(
        np.logaddexp(0, -b * (A @ theirs)).sum() + np.abs(theirs).sum() / 2
    )


def test_elastic_net_box_and_huber():
    def ours(*parts):
        result = pdbench.solve(Problem(*parts), tol=1e-12)
        assert result.status == "converged"
        return result.x

    net = ElasticNet(5 / len(b), l1_ratio=0.4, fit_intercept=False, tol=1e-14).fit(A, b).coef_
    assert_allclose(ours(fn.ElasticNet(2, 3), fn.SquaredDistance(b), A), net, atol=1e-6)
    assert_allclose(
        ours(fn.L1(2), fn.SquaredDistance(b), A, fn.SquaredDistance(weight=3)), net, atol=1e-6
    )
    boxed = lsq_linear(A, b, (0.02, 0.1), method="bvls").x
    assert_allclose(ours(fn.Box(0.02, 0.1), fn.SquaredDistance(b), A), boxed, atol=1e-6)
    robust = minimize(lambda x: huber(0.3, A @ x - b).sum() + x @ x / 2, np.zeros(12), tol=1e-10).x
    assert_allclose(ours(fn.SquaredDistance(), fn.Huber(b, 0.3), A), robust, atol=1e-5)


class MyL1:
    def value(self, x):
        return 2 * np.abs(x).sum()

    def prox(self, v, step):
        return plain.soft(v, 2 * step)


class MySquares:
    def value(self, z):
        return np.sum((z - b) ** 2) / 2

    def prox(self, v, step):
        v += step * b  # in place, which must do no harm
        return v / (1 + step)


@pytest.mark.parametrize("algorithm", ["auto", "tri-pd"])
@pytest.mark.parametrize("parts", [(MyL1(), fn.SquaredDistance(b)), (fn.L1(2), MySquares())])
def test_a_function_of_ones_own(parts, algorithm):
    result = pdbench.solve(Problem(*parts, A), algorithm, **RESIDUAL)
    assert_allclose(result.x, LASSO, atol=1e-6)
    assert result.objective == pytest.approx(MyL1().value(LASSO) + MySquares().value(A @ LASSO))
    assert np.isnan(result.gap)


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_error_in_users_code_comes_through_the_kernel(error):
    class Faulty(MyL1):
        calls = 0

        def prox(self, v, step):
            self.calls += 1
            if self.calls == 7:
                raise error
            return super().prox(v, step)

    with pytest.raises(error):
        pdbench.solve(Problem(Faulty(), fn.SquaredDistance(b), A), "tri-pd", **RESIDUAL)


def test_anisotropic_tv_keeps_the_images_shape():
    result = pdbench.solve(
        Problem(fn.SquaredDistance(A, 1e-3), fn.L1(), operators.Gradient(A.shape)), tol=1e-9
    )
    assert_allclose(result.x, np.full(A.shape, A.mean()), atol=1e-3)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (
            (fn.L1(), fn.L1(), LinearOperator(A.shape, A.dot, (1.001 * A.T).dot)),
            "adjoint of A is wrong",
        ),
        ((fn.L1(), fn.L1(), LinearOperator(A.shape, A.dot)), "needs its adjoint"),
        ((fn.L1(), fn.Hinge(b), aslinearoperator(1j * A)), "Hinge takes real numbers"),
        ((fn.L1(), fn.SquaredDistance(b[1:]), A), "39 entries, but the rows of A number 40"),
        ((fn.L1(b=b), fn.L1(), A), "40 entries, but x has 12"),
        ((fn.L1, fn.L1(), A), "must be an instance"),
        ((abs, fn.L1(), A), "value.x. and prox"),
        ((fn.L1(), fn.Logistic(A, b), A), "can be f2"),
        ((fn.L1(), fn.L1(), A, fn.L1()), "f2 must be smooth"),
        ((fn.L1(), [fn.L1(), fn.L1()], A), "as many operators"),
        ((fn.L1(), [fn.L1(), fn.L1()], [A, A.T]), "the same x"),
        ((fn.L1(),), "give g and A"),
    ],
)
def test_a_problem_that_does_not_fit_together_is_refused(parts, message):
    with pytest.raises(ValueError, match=message):
        Problem(*parts)


def test_one_long_column_or_row_hides_no_errors():
    long = np.r_[1e7, np.ones(11)]
    loose = {"measure": "relative-residual", "max_epochs": 3000}
    result = pdbench.solve(
        Problem(fn.Zero(), fn.SquaredDistance(b), aslinearoperator(A * long)), **loose
    )
    best = np.linalg.lstsq(A, b, rcond=None)[1][0] / 2
    assert result.status != "converged" or result.objective == pytest.approx(best, rel=1e-4)
    result = pdbench.solve(
        Problem(fn.SquaredDistance(), fn.Equality(b[:12] * long), (A * long).T), **loose
    )
    assert result.status == "converged"
    assert_allclose(result.x, np.linalg.pinv(A.T) @ b[:12], atol=1e-5)


def test_a_warm_start_in_tiny_units_is_not_taken_for_solved():
    problem = Problem(fn.NonNegative(), fn.SquaredDistance(1e-8 * b), 1e-8 * A)
    result = pdbench.solve(problem, x0=np.ones(12), measure="relative-residual")
    assert_allclose(result.x, nnls(A, b)[0], atol=1e-5)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_basis_pursuit_in_other_units(unit):
    usual, scaled = (
        pdbench.solve(Problem(fn.L1(), fn.Equality(c * b[:12]), c * A.T), **RESIDUAL)
        for c in (1, unit)
    )
    assert_allclose(scaled.x, usual.x, atol=1e-6)
    assert scaled.epochs <= 2 * usual.epochs


def test_a_constraint_of_ones_own_is_no_divergence():
    class Ball:
        def value(self, x):
            return 0 if np.linalg.norm(x) < 0.1 else np.inf

        def prox(self, v, step):
            return v * 0.1 / max(0.1, np.linalg.norm(v))

    result = pdbench.solve(Problem(fn.SquaredDistance(np.ones(12)), Ball(), A), **RESIDUAL)
    assert result.status == "converged"
    assert np.linalg.norm(A @ result.x) == pytest.approx(0.1)


def test_f2_on_data_that_nobody_has_scaled():
    X, labels = datasets.load_table("breast_cancer")
    for problem in (
        Problem(fn.L1(), f2=fn.Logistic(X, labels)),
        pdbench.problems.fused_lasso(X, labels),
    ):
        assert pdbench.solve(problem).status == "converged"
