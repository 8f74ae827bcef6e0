"""Fewer trees with the same mean energy at every node, by Carathéodory's theorem."""

import numpy as np

from longcast.arrays import Floats, Nodes
from longcast.model.problem import Problem
from longcast.solvers.core.run import Run

_MAX_NODES = 1500  # a pass takes time in proportion to the cube of this
_GROUPS = 3  # for each node, in a pass; more saves passes, and takes memory
_NEGLIGIBLE = 1e-12


def merged_weights(problem: Problem, trees: Nodes, weights: Floats, run: Run) -> Floats:
    """New weights, of which at most N + 1 are above 0, if size and time allow.

    Each pass treats the trees as a few groups for each node, and drops all but N + 1 of the groups.
    """
    rank = problem.size + 1
    if len(trees) <= rank or problem.size > _MAX_NODES:
        return weights
    points = np.ones((len(trees), rank))
    for point, tree in zip(points, trees, strict=True):
        if run.expired():
            return weights
        point[1:] = problem.tree_energy(tree)
    weights = weights / float(weights.sum())
    mean = np.einsum("t,tn->n", weights, points)
    points /= np.where(mean > 0, mean, 1.0)
    while len(used := np.flatnonzero(weights)) > rank and not run.expired():
        groups = np.array_split(used, min(len(used), _GROUPS * rank))
        sums = np.array([weights[group] @ points[group] for group in groups])
        for group, factor in zip(groups, _sparse_factors(sums, run), strict=True):
            weights[group] *= factor
    return weights


def _sparse_factors(sums: Floats, run: Run) -> Floats:
    """Factors of 0 or more that keep the rows' total.

    No more are above 0 than there are columns, unless the run ends first.
    """
    from scipy.linalg import blas, lu, solve_triangular  # slow to import

    rank, factors = sums.shape[1], np.ones(len(sums))
    places, lower, _ = lu(sums, p_indices=True, overwrite_a=True)
    basis, others = np.split(np.argsort(places), [rank])
    # A column for each other row, which it gives as a combination of the basis.
    tableau = solve_triangular(lower[:rank], lower[rank:].T, trans="T", lower=True)
    tableau = np.asfortranarray(tableau)
    for column, row in enumerate(others):
        if run.expired():
            break
        # Hand this row's factor to the basis, until it or one of theirs reaches 0.
        parts, later = tableau[:, column], tableau[:, column + 1 :]
        room = np.where(parts < -_NEGLIGIBLE, factors[basis], np.inf) / np.maximum(-parts, 1e-100)
        leaving = int(room.argmin())
        step = min(room[leaving], 1.0)
        factors[basis] = np.maximum(factors[basis] + step * parts, 0.0)
        factors[row] -= step
        if factors[row] > 0:
            factors[basis[leaving]], basis[leaving] = 0.0, row
            if later.size:
                scaled = later[leaving] / parts[leaving]
                blas.dger(-1.0, parts, scaled, a=later, overwrite_a=True)
                later[leaving] = scaled
    return factors
