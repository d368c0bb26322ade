"""Least squares on a sparse design, with redundant columns dropped in order."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from loadspec.base.clock import Array
from loadspec.base.zones import Mask
from loadspec.estimators.factoring import from_gram, from_qr

_SMALL = 5e7  # rows x columns^2, up to which QR takes only milliseconds
_MOST_INFLATION = 1e10  # beyond this variance inflation X'X has too few digits left


@dataclass(frozen=True, eq=False)
class Solution:
    """A fit. The columns in ``design``, ``root`` and ``null`` are the weighted ones, over ``scale``."""

    coefficients: Array
    """In the user's units, and zero for a dropped column."""
    kept: Mask
    residuals: Array
    """Multiplied by the square root of the weights."""
    design: sparse.csr_array
    scale: Array
    root: Array
    """``root @ root.T`` is the inverse of X'X, with zero rows for dropped columns."""
    null: Array
    """For each dropped column, a combination of columns that is zero on every row."""
    loglik: float

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.residuals) - int(self.kept.sum())


def solve(design: sparse.csr_array, target: Array, weights: Array | None = None) -> Solution:
    """Minimise the weighted sum of squared residuals."""
    rows, count = design.shape
    entries = design.data
    if weights is not None:
        entries = entries * np.repeat(np.sqrt(weights), np.diff(design.indptr))
        target = target * np.sqrt(weights)
    scale = np.sqrt(np.bincount(design.indices, entries * entries, count))
    scale[scale == 0] = 1
    design = sparse.csr_array((entries / scale[design.indices], design.indices, design.indptr), design.shape)

    for factorise in (from_qr,) if rows * count**2 < _SMALL else (from_gram, from_qr):
        factor, kept = factorise(design)
        root, null = _invert(factor, kept)
        if _confirm(design, root, null):
            break

    # The first pass solves the normal equations. Later ones solve for what rounding left in the residuals.
    scaled, residuals = np.zeros(count), target
    for _ in range(3):
        scaled = scaled + root @ (root.T @ (design.T @ residuals))
        residuals = target - design @ scaled
    with np.errstate(divide="ignore"):
        loglik = -rows / 2 * (np.log(2 * np.pi * (residuals @ residuals) / rows) + 1)
    loglik += 0 if weights is None else np.log(weights).sum() / 2
    return Solution(scaled / scale, kept, residuals, design, scale, root, null, float(loglik))


def _invert(factor: Array, kept: Mask) -> tuple[Array, Array]:
    root = np.zeros((len(kept), len(factor)))
    if len(factor):
        root[kept] = linalg.lapack.dtrtri(factor[:, kept])[0]
    null = -(root @ factor[:, ~kept])
    null[~kept] = np.eye(null.shape[1])
    return root, null


def _confirm(design: sparse.csr_array, root: Array, null: Array) -> bool:
    """Refine ``null`` against X itself. Are the dropped columns redundant there, and the kept ones well apart?"""
    spanned = np.flatnonzero(np.count_nonzero(null, axis=0) > 1)  # the others are columns of zeros
    for some in (spanned[i : i + 16] for i in range(0, len(spanned), 16)):
        null[:, some] -= root @ (root.T @ (design.T @ (design @ null[:, some])))
    mixture = null @ np.random.default_rng(0).uniform(1, 2, null.shape[1])
    inflation = np.einsum("ij,ij->i", root, root).max(initial=0)
    return bool(inflation < _MOST_INFLATION and np.linalg.norm(design @ mixture) < 1e-10)
