import numpy as np
import pytest
from scipy import special

from gridrisk.kernels import gamma, vectormath
from gridrisk.kernels.lmoments import sorting_network


def test_log_and_exp_equal_numpy():
    x = np.geomspace(1e-300, 1e300, 2001)
    np.testing.assert_allclose([vectormath.log(each) for each in x], np.log(x), 1e-13, 1e-13)
    x = np.linspace(-690, 690, 2001)
    np.testing.assert_allclose([vectormath.exp(each) for each in x], np.exp(x), 1e-9)


def test_normal_functions_equal_scipy():
    z = np.linspace(-8.2, 8.2, 4001)
    logits = special.log_ndtr(z) - special.log_ndtr(-z)
    np.testing.assert_allclose([vectormath.score_from_logit(x) for x in logits], z, atol=5e-6)
    tails = [vectormath.normal_tail(each) for each in z]
    np.testing.assert_allclose(tails, special.ndtr(-np.abs(z)), 1e-6)


def test_gamma_scores_equal_scipy_for_every_shape():
    shape, z = np.geomspace(0.05, 1e5, 128), np.linspace(-7, 7, 561)[:, None]
    x = np.where(
        z < 0,
        special.gammaincinv(shape, special.ndtr(z)),
        special.gammainccinv(shape, special.ndtr(-z)),
    )
    parameters = np.array([0 * shape, 0 * shape + 1, shape, 0 * shape])[:, None]
    scores = np.empty((1, *x.shape), np.float32)
    gamma.to_scores(x[None], parameters, scores)
    np.testing.assert_allclose(scores[0], np.broadcast_to(z, x.shape), atol=2e-5)


@pytest.mark.parametrize("size", [1, 2, 3, 10, 31, 32, 33, 123, 406])
def test_the_network_sorts(size):
    rows = np.random.default_rng(size).random((size, 200))
    expected = np.sort(rows, axis=0)
    for low, high in sorting_network(size):
        rows[[low, high]] = np.sort(rows[[low, high]], axis=0)
    np.testing.assert_array_equal(rows, expected)
