"""Triangular factors of a design that skip each column which the columns before it already span.

Both take columns of unit length (or zero), and return R with R'R = X'X on the kept columns. R has a row
for each kept column and a column for every column, so a skipped column's entries say how to rebuild it.
"""

import numpy as np
from scipy import linalg, sparse

from loadspec.base.clock import Array
from loadspec.base.zones import Mask

_GRAM_TOLERANCE = 1e-9  # on a column's squared distance from the span, which is all that X'X resolves
_QR_TOLERANCE = 1e-11  # on the distance itself
_ROWS_PER_PATTERN = 4  # with fewer, a general sparse product is faster
_CELLS_AT_ONCE = 2_000_000
_BLOCK = 48
_ROWS_AT_ONCE = 8192


def from_gram(design: sparse.csr_array) -> tuple[Array, Mask]:
    """Cholesky factor of X'X, in column order. Fast, but it squares the condition number."""
    gram = _gram(design)
    count = len(gram)
    factor, kept = np.zeros((count, count)), np.zeros(count, dtype=bool)
    for start in range(0, count, _BLOCK):
        stop = min(start + _BLOCK, count)
        rows = gram[start:stop, start:] - factor[:start, start:stop].T @ factor[:start, start:]
        for i, column in enumerate(range(start, stop)):
            row = rows[i, i:] - factor[start:column, column] @ factor[start:column, column:]
            if row[0] > _GRAM_TOLERANCE:
                factor[column, column:], kept[column] = row / np.sqrt(row[0]), True
    return factor[kept], kept


def from_qr(design: sparse.csr_array) -> tuple[Array, Mask]:
    """Householder factor of X, a block of rows at a time. Slower, and accurate for any design."""
    count = design.shape[1]
    factor = np.zeros((count, count))
    for start in range(0, design.shape[0], _ROWS_AT_ONCE):
        stacked = np.vstack([factor, design[start : start + _ROWS_AT_ONCE].toarray()])
        factor = linalg.qr(stacked, mode="r", overwrite_a=True, check_finite=False)[0][:count]
    kept, rank = np.zeros(count, dtype=bool), 0
    for column in range(count):
        # Each skipped column leaves one more entry below the diagonal, to be reflected away.
        rest = factor[rank : column + 1, column:]
        distance = np.linalg.norm(rest[:, 0])
        if distance <= _QR_TOLERANCE:
            rest[:, 0] = 0
            continue
        mirror = rest[:, 0].copy()
        mirror[0] += np.copysign(distance, mirror[0])
        rest -= np.outer(mirror, mirror @ rest) * (2 / (mirror @ mirror))
        rest[1:, 0] = 0
        kept[column], rank = True, rank + 1
    return factor[:rank], kept


def _gram(design: sparse.csr_array) -> Array:
    """X'X. Rows that use the same columns, such as all Monday noons in July, make one small dense product."""
    rows, count = design.shape
    lengths = np.diff(design.indptr)
    if lengths.min() == lengths.max():
        columns, entries = design.indices.reshape(rows, -1), design.data.reshape(rows, -1)
        hashes = columns @ np.random.default_rng(0).integers(2**62, size=columns.shape[1])
        order = np.argsort(hashes)
        starts = np.flatnonzero(np.diff(hashes[order], prepend=hashes[order[0]] - 1))
        if len(starts) * _ROWS_PER_PATTERN < rows:
            gram = np.zeros(count * count)
            groups = np.split(order, starts[1:])
            step = max(_CELLS_AT_ONCE // columns.shape[1] ** 2, 1)
            for some in (groups[i : i + step] for i in range(0, len(groups), step)):
                blocks = [block.T @ block for group in some for block in [entries.take(group, axis=0)]]
                used = columns[[group[0] for group in some]].astype(np.int64)
                places = used[:, :, None] * count + used[:, None, :]
                gram += np.bincount(places.ravel(), np.array(blocks).ravel(), len(gram))
            return gram.reshape(count, count)
    return np.asarray((design.T @ design).toarray())
