"""Least squares with a penalty on squared coefficients, whose strengths are chosen by GCV or by validation."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import linalg, sparse

from loadspec.base.clock import Array
from loadspec.estimators.factoring import gram_of
from loadspec.estimators.least_squares import Solution, solve, weighted

Score = Callable[[Array], Array]
"""For the penalty on each column: the derivatives of the log of what is to be made least."""

_JITTER = 1e-9  # lets the search run on a design with redundant columns
_RANGE = (-18.0, 10.0)  # of the log of a strength, from one that halves the smoothest of its columns
_BLOCKS, _MOST_STEPS, _NEGLIGIBLE = 4, 60, 0.01


@dataclass(frozen=True, eq=False)
class Penalties:
    weights: Array
    """A row for each penalty, with the weight of each column's squared coefficient."""
    strengths: Array
    """What multiplies each row. It is missing if it is to be chosen."""
    choose_by: str
    caution: float


def _factor(gram: Array, penalty: Array) -> Array:
    return np.asarray(linalg.lapack.dpotrf(gram + np.diag(penalty + _JITTER), lower=True)[0])


def _solved(factor: Array, right: Array) -> Array:
    return np.asarray(linalg.lapack.dpotrs(factor, right, lower=True)[0])


def _gcv(design: sparse.csr_array, target: Array, gram: Array, caution: float) -> Score:
    """Generalised cross-validation: RSS / (n - caution x effective columns)^2."""
    across, total = design.T @ target, float(target @ target)

    def score(penalty: Array) -> Array:
        factor, whole = _factor(gram, penalty), penalty + _JITTER
        estimate, lower = _solved(factor, across), linalg.lapack.dpotri(factor, lower=True)[0] ** 2
        own = np.sqrt(np.diag(lower))
        squares = max(total - estimate @ (across + whole * estimate), 1e-13 * total, 1e-300)
        room = len(target) - caution * (len(gram) - own @ whole)
        shrinking = own - (
            lower @ whole + whole @ lower - own**2 * whole
        )  # what a penalty takes off the columns' count
        misfit = estimate * _solved(factor, whole * estimate) / squares
        return np.asarray(2 * (misfit - caution * shrinking / max(room, 1e-9)))

    return score


def _validation(design: sparse.csr_array, target: Array) -> Score:
    """The squared errors in the later half of the rows, each quarter of it predicted from all that comes before."""
    edges = [0, *(len(target) * np.linspace(0.5, 1, _BLOCKS + 1)).astype(int)]
    blocks = [(gram_of(design[i:j]), design[i:j].T @ target[i:j]) for i, j in pairwise(edges) if j > i]
    grams, acrosses = (np.cumsum(own, axis=0) for own in zip(*blocks, strict=True))
    total = float(target[edges[1] :] @ target[edges[1] :])

    def score(penalty: Array) -> Array:
        squares, slopes = total, np.zeros(len(penalty))
        for earlier, across, (gram, later) in zip(grams, acrosses, blocks[1:], strict=False):
            factor = _factor(earlier, penalty)
            estimate = _solved(factor, across)
            squares += estimate @ (gram @ estimate - 2 * later)
            slopes -= 2 * estimate * _solved(factor, gram @ estimate - later)
        squares = max(squares, 1e-13 * total, 1e-300)
        return np.asarray(slopes / squares)

    return score


def _chosen(score: Score, weights: Array, strengths: Array, rows: int) -> Array:
    """By resilient propagation: each log strength steps downhill, further while the slope keeps its sign.

    The score is flat at both ends of the range, where a method that trusts the slope's size lands and stays.
    """
    free = np.isnan(strengths)
    units = 1 / np.where(weights[free] > 0, weights[free], np.inf).min(axis=1)
    fixed, own = strengths[~free] @ weights[~free], weights[free] * units[:, None]
    logs, steps, before = np.full(len(own), -3.0), np.full(len(own), 1.5), np.zeros(len(own))
    for _ in range(_MOST_STEPS):
        slopes = np.exp(logs) * (own @ score(fixed + np.exp(logs) @ own)) * rows / 2  # as of a log-likelihood
        steps = (steps * np.where(slopes * before < 0, 0.4, np.where(slopes * before > 0, 1.15, 1))).clip(max=2)
        moved = (logs - np.sign(slopes) * steps).clip(*_RANGE)
        if np.abs(slopes * (moved - logs)).max() < _NEGLIGIBLE:
            break
        logs, before = moved, slopes
    strengths = strengths.copy()
    strengths[free] = np.exp(logs) * units
    return strengths


def solve_penalised(design: sparse.csr_array, target: Array, weights: Array | None, penalties: Penalties) -> Solution:
    """The penalty is fitted as further rows, so redundant columns are dropped just as they are without one."""
    scaled, scale, aim = weighted(design, target, weights)
    gram, strengths = gram_of(scaled), penalties.strengths
    if np.isnan(strengths).any():
        by_gcv = penalties.choose_by == "gcv"
        score = _gcv(scaled, aim, gram, penalties.caution) if by_gcv else _validation(scaled, aim)
        strengths = _chosen(score, penalties.weights / scale**2, strengths, len(target))
    penalty = strengths @ penalties.weights
    rows = sparse.diags_array(np.sqrt(penalty) / scale, format="csr")[penalty > 0]
    longer = sparse.vstack([scaled, rows], format="csr")
    fit = solve(longer, np.pad(aim, (0, rows.shape[0])), gram=gram + np.diag(penalty / scale**2))
    effective = np.where(
        fit.kept, 1 - np.einsum("ij,ij->i", fit.root, fit.root) * penalty / (scale * fit.scale) ** 2, 0
    )
    return replace(
        fit,
        coefficients=fit.coefficients / scale,
        residuals=fit.residuals[: len(target)],
        design=fit.design[: len(target)],
        scale=fit.scale * scale,
        weights=weights,
        effective=effective,
        strengths=strengths,
    )
