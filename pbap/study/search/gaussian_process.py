"""A Gaussian process that predicts a run's score from its setting and its instance."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from pbap.solvers.arrays import Floats

# The cost grows with the cube of the runs, so a large study's model sees only so many.
RUNS_TO_FIT, RUNS_TO_PREDICT = 300, 1_500
FIT_STEPS = 25
# Log-normal priors, as a median and the deviation of the logarithm. Scores have a variance of 1.
LENGTH_PRIOR = 1.0, 1.0
SIGNAL_PRIOR, OFFSET_PRIOR, NOISE_PRIOR = (1.0, 1.0), (0.05, 1.5), (0.2, 1.5)
PRIOR_REACH = 4  # in deviations; it keeps the matrices well conditioned
# The prior mean, in deviations of the scores. Most runs are of chosen settings, so an untried one
# is likely worse than their mean. And a trend often ends in a cliff at the end of its range.
UNTRIED_SCORE, CURVATURE = 2.0, 1.0
# Rounding the fit hides the last digits, which differ between builds of the linear algebra.
FIT_DECIMALS = 2
JITTER = 1e-6


class Sample(NamedTuple):
    """Runs in the order of their trials."""

    points: Floats
    instances: NDArray[np.int64]
    scores: Floats

    def thinned(self, size: int) -> "Sample":
        """Returns at most so many runs: half are the latest, and half are spread over the rest."""
        count, latest = len(self.scores), size // 2
        if count <= size:
            return self
        earlier = np.arange(size - latest) * (count - latest) // (size - latest)
        kept = np.concatenate([earlier, np.arange(count - latest, count)])
        return Sample(self.points[kept], self.instances[kept], self.scores[kept])


class GaussianProcess:
    """A score is a smooth function of the setting, plus its instance's offset, plus noise.

    The function has a Matérn 5/2 kernel with one length scale for each parameter. Two choices of
    a categorical parameter are as far apart as the ends of a range. Its prior mean is poor
    everywhere, and least so in the middle of the ranges.
    """

    def __init__(self, sample: Sample, is_choice: NDArray[np.bool_]) -> None:
        self._is_choice = is_choice
        sample = sample._replace(scores=sample.scores - self._prior_mean(sample.points))
        *lengths, self._signal, offset, noise = _fit(sample.thinned(RUNS_TO_FIT), is_choice)
        self._weights = np.array(lengths) ** -2
        self._points, instances, scores = sample.thinned(RUNS_TO_PREDICT)
        covariance = self._kernel(self._points, self._points)
        covariance += offset * np.equal.outer(instances, instances) + noise * np.eye(len(scores))
        self._factor = linalg.cholesky(covariance, lower=True)
        self._coefficients = linalg.cho_solve((self._factor, True), scores)

    def mean(self, points: Floats) -> Floats:
        """Returns the score that each point is expected to have on an average instance."""
        learnt = self._kernel(points, self._points) @ self._coefficients
        return np.asarray(self._prior_mean(points) + learnt)

    def posterior(self, points: Floats) -> tuple[Floats, Floats]:
        """Returns the points' means, and the Cholesky factor of their covariance."""
        cross = self._kernel(self._points, points)
        explained = linalg.solve_triangular(self._factor, cross, lower=True)
        covariance = self._kernel(points, points) - explained.T @ explained
        covariance += JITTER * np.eye(len(points))
        means = self._prior_mean(points) + self._coefficients @ cross
        return means, linalg.cholesky(covariance, lower=True)

    def _prior_mean(self, points: Floats) -> Floats:
        off_centre = (points[:, ~self._is_choice].clip(0, 1) - 0.5) ** 2
        # A uniform coordinate has a mean square of 1/12, so the curvature adds nothing on average.
        return np.asarray(UNTRIED_SCORE + CURVATURE * (off_centre - 1 / 12).sum(axis=1))

    def _kernel(self, left: Floats, right: Floats) -> Floats:
        choice, number, weights = self._is_choice, ~self._is_choice, self._weights
        squares = cdist(left[:, number], right[:, number], "sqeuclidean", w=weights[number])
        for column in np.flatnonzero(choice):
            squares += weights[column] * np.not_equal.outer(left[:, column], right[:, column])
        return np.asarray(self._signal * _matern(squares)[0])


def _matern(squares: Floats) -> tuple[Floats, Floats]:
    """Returns the correlation at these squared distances, and its derivative by them."""
    distance = np.sqrt(5 * squares)
    decay = np.exp(-distance)
    linear = (1 + distance) * decay
    return linear + 5 / 3 * squares * decay, -5 / 6 * linear


def _fit(sample: Sample, is_choice: NDArray[np.bool_]) -> Floats:
    """Returns the most probable length scales, then the variances of signal, offsets and noise."""
    points, instances, scores = sample
    squares = np.array(
        [
            np.not_equal.outer(column, column) if choice else np.subtract.outer(column, column) ** 2
            for column, choice in zip(points.T, is_choice, strict=True)
        ],
        dtype=float,
    )
    same_instance, identity = np.equal.outer(instances, instances), np.eye(len(scores))
    priors = [LENGTH_PRIOR] * len(is_choice) + [SIGNAL_PRIOR, OFFSET_PRIOR, NOISE_PRIOR]
    medians, deviations = np.array(priors).T

    def loss(steps: Floats) -> tuple[float, Floats]:
        """Returns the negative log posterior and its gradient, at so many prior deviations."""
        *lengths, signal, offset, noise = medians * np.exp(deviations * steps)
        weights = np.array(lengths) ** -2
        correlation, slope = _matern(np.tensordot(weights, squares, 1))
        covariance = signal * correlation + offset * same_instance + noise * identity
        factor = linalg.cho_factor(covariance, lower=True, check_finite=False)
        inverse = linalg.cho_solve(factor, identity, check_finite=False)
        coefficients = inverse @ scores
        by_covariance = (inverse - np.outer(coefficients, coefficients)) / 2
        by_logarithm = [
            *(-2 * signal * weights * np.tensordot(squares, by_covariance * slope, 2)),
            signal * np.vdot(by_covariance, correlation),
            offset * by_covariance[same_instance].sum(),
            noise * by_covariance.trace(),
        ]
        value = (scores @ coefficients + steps @ steps) / 2 + np.log(factor[0].diagonal()).sum()
        return value, deviations * by_logarithm + steps

    found = optimize.minimize(
        loss,
        np.zeros(len(priors)),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-PRIOR_REACH, PRIOR_REACH)] * len(priors),
        options={"maxfun": FIT_STEPS, "ftol": 1e-4},
    )
    return np.asarray(medians * np.exp(deviations * found.x.round(FIT_DECIMALS)))
