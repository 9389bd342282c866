"""Which entries L21 takes for one vector."""

import numpy as np
import pylops
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import pdbench
from pdbench import Problem, operators
from pdbench.functions import L21, SquaredDistance

VOLUME = np.random.default_rng(0).random((3, 4, 4))
FIT = SquaredDistance(VOLUME.ravel(), 5)
Dx, Dy, Dz = (pylops.FirstDerivative(VOLUME.shape, axis, kind="forward") for axis in range(3))
THREE = pylops.VStack([Dx, Dy, Dz])


def total_variation(*derivatives):
    return np.sqrt(sum((D @ VOLUME) ** 2 for D in derivatives)).sum()


@pytest.mark.parametrize(
    "stack",
    [
        THREE,
        2 * THREE,
        pylops.Diagonal(np.ones(THREE.shape[0])) @ THREE,
        THREE @ pylops.Identity(VOLUME.size),
        pylops.VStack([pylops.VStack([Dx, Dy]), Dz]),
        pylops.VStack([Dx, Dy, Dz, Dx + Dy]),
    ],
)
def test_a_stack_that_is_not_of_halves_is_asked_for_its_components(stack):
    with pytest.raises(ValueError, match=r"how many.*components=3"):
        Problem(FIT, L21(), stack)


@pytest.mark.parametrize("A", [THREE, sp.csr_array(THREE.todense())])
def test_three_components_give_total_variation(A):
    expected = pdbench.solve(Problem(FIT, L21(), operators.Gradient(VOLUME.shape)))
    result = pdbench.solve(Problem(FIT, L21(components=3), A))
    assert result.status == "converged"
    assert result.objective == pytest.approx(expected.objective, rel=1e-5)


@pytest.mark.parametrize("A", [pylops.VStack([Dx, Dy]), pylops.VStack([Dx, Dy]).todense()])
def test_a_stack_of_two_is_two_halves(A):
    g = Problem(FIT, L21(), A).g
    assert g.value(A @ VOLUME.ravel()) == pytest.approx(total_variation(Dx, Dy))


def test_the_prox_shortens_each_vector_by_its_weight():
    v, weight = np.random.default_rng(1).standard_normal((3, 4)), np.array([0, 0.5, 1, 9])
    expected = v * np.maximum(0, 1 - weight / np.linalg.norm(v, axis=0))
    assert_allclose(L21(weight, components=3).prox(v, 1), expected)


def test_components_that_cannot_be_are_refused():
    for count in (1, 2.5, 65):
        with pytest.raises(ValueError, match="components must be"):
            L21(components=count)
    with pytest.raises(ValueError, match="a multiple of 5 entries"):
        Problem(FIT, L21(components=5), THREE)
    with pytest.raises(ValueError, match="the operator gives 3"):
        Problem(FIT, L21(components=2), operators.Gradient(VOLUME.shape))
