"""Fewer trees with the same mean energy at every node, by Carathéodory's theorem."""

import numpy as np

from longcast.arrays import Floats, Nodes
from longcast.model.problem import Problem
from longcast.solvers.run import Run

_CUBED_NODES_PER_SECOND = 1e9  # of the factorisation, which cannot be stopped


def merged_weights(problem: Problem, trees: Nodes, weights: Floats, run: Run) -> Floats:
    """New weights, of which at most N + 1 are above 0 unless the run ends first.

    Each pass treats the trees as 2(N + 1) groups and drops half of the groups.
    """
    rank = problem.size + 1
    run = run.reserving(problem.size**3 / _CUBED_NODES_PER_SECOND)
    if len(trees) <= rank:
        return weights
    points = np.ones((len(trees), rank))
    for point, tree in zip(points, trees, strict=True):
        if run.expired():
            return weights
        point[1:] = problem.tree_energy(tree)
    weights = weights / weights.sum()
    mean = weights @ points
    points /= np.where(mean > 0, mean, 1.0)
    while len(used := np.flatnonzero(weights)) > rank and not run.expired():
        groups = np.array_split(used, min(len(used), 2 * rank))
        sums = np.array([weights[group] @ points[group] for group in groups])
        for group, factor in zip(groups, _sparse_factors(sums, run), strict=True):
            weights[group] *= factor
    return weights


def _sparse_factors(rows: Floats, run: Run) -> Floats:
    """Factors of 0 or more that keep the sum of the rows, with no more above 0 than columns."""
    factors = np.ones(len(rows))
    neutral = np.linalg.qr(rows, mode="complete")[0].T[rows.shape[1] :].copy()
    while len(neutral) and not run.expired():
        direction = neutral[0]
        if direction.max() < -direction.min():
            direction = -direction
        falling = np.flatnonzero(direction > 1e-12 * direction.max())
        dropped = falling[np.argmin(factors[falling] / direction[falling])]
        factors = np.maximum(factors - factors[dropped] / direction[dropped] * direction, 0.0)
        factors[dropped] = 0.0
        # The directions left must leave that row at 0. The largest pivot keeps them accurate.
        pivot = np.abs(neutral[:, dropped]).argmax()
        neutral[[0, pivot]] = neutral[[pivot, 0]]
        neutral = neutral[1:] - np.outer(neutral[1:, dropped] / neutral[0, dropped], neutral[0])
        neutral[:, dropped] = 0.0
    return factors
