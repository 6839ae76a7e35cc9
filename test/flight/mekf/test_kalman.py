"""The in-place block algebra, against the textbook's dense matrices."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from cubesat_adcs.flight.mekf.kalman import SIZE, empty_beliefs, transform, update
from cubesat_adcs.geometry.vectors import as_mat3


@pytest.fixture
def case():
    random = np.random.default_rng(1)
    root = random.standard_normal((SIZE, SIZE))
    belief = empty_beliefs(1)[0]
    belief[:SIZE] = root @ root.T
    terms = tuple((block, as_mat3(random.standard_normal((3, 3)))) for block in (0, 6, 18))
    dense = np.zeros((3, SIZE))
    for block, matrix in terms:
        dense[:, block : block + 3] = matrix
    return belief, belief[:SIZE].copy(), terms, dense


def test_an_update_is_the_kalman_update(case):
    belief, before, terms, dense = case
    residual = (1.0, -2.0, 3.0)
    taken, surprise = update(belief, terms, residual, 0.5, 1.0)
    spread = dense @ before @ dense.T + 0.5 * np.eye(3)
    gain = before @ dense.T @ np.linalg.inv(spread)
    assert taken
    assert belief[:SIZE] == pytest.approx(before - gain @ dense @ before, abs=1e-10)
    assert belief[SIZE] == pytest.approx(gain @ residual)
    log_likelihood = multivariate_normal(cov=spread).logpdf(residual)
    assert surprise == pytest.approx(-2 * log_likelihood - 3 * np.log(2 * np.pi))


@pytest.mark.parametrize("wild", [1e3, np.nan, np.inf])
def test_an_outlier_changes_nothing(case, wild):
    belief, before, terms, _ = case
    assert not update(belief, terms, (wild, 0.0, 0.0), 0.5, 1.0)[0]
    assert (belief[:SIZE] == before).all()
    assert not belief[SIZE].any()


def test_a_transform_is_f_p_f_transposed(case):
    belief, before, terms, dense = case
    transform(belief, 6, terms)
    whole = np.eye(SIZE)
    whole[6:9] = dense
    assert belief[:SIZE] == pytest.approx(whole @ before @ whole.T, abs=1e-10)
