"""Column generation for a large network, with a norm of the drains in place of their maximum.

This is the fully corrective Frank-Wolfe method on a potential function: Grigoriadis and Khachiyan,
"Fast approximation schemes for convex programs with many blocks and coupling constraints", SIAM J.
Optimization 4, 1994. The norm's gradient gives prices that are far steadier than an LP's.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from scipy.sparse import csr_array, vstack

from longcast.arrays import Floats, Nodes
from longcast.kernels.soft_maxima import soft_maxima
from longcast.model.problem import Problem
from longcast.solvers.core.run import Run
from longcast.solvers.pricing.beams.levels import parents_of
from longcast.solvers.pricing.beams.smoothing import lowered
from longcast.solvers.pricing.beams.trees import Annealer, spent_on
from longcast.solvers.pricing.protocol import supplies_of

Batch = list[tuple[Nodes, Floats]]  # trees, each with its drains beyond the fixed ones


class _Tuning:
    # A round's batches have a tree for so many nodes, up to a limit. Fewer renews prices sooner.
    BATCHES, NODES_A_TREE, MOST_TREES = 4, 50, 10
    MOVES = 3  # of annealing, for each node; more gives better trees, and fewer of them
    FRESH = 0.15  # the part of the trees that start anew; more is more varied and less refined
    REPULSION, MOST_REPULSION = 2.5, 0.3  # how far a batch's trees raise the prices that they pay
    STEPS = 15  # of L-BFGS in a round; more fits the shares better, and leaves less time for trees
    # The norm that stands for the peak. A higher one is nearer to it, and its prices jump more.
    FIRST_POWER, GROWTH, LAST_POWER = 2.0, 0.25, 200.0
    SMOOTHING = 0.7  # of the prices; more is steadier and slower to follow
    LEAST_PRICE = 1e-4  # of the mean; less leaves more to nodes that have charge to spare
    NEW, LEAST = 0.2, 0.01  # of the mean share: a new tree's, and the least that keeps a tree
    # The norms for a plan's shares, and the steps at each. More of either lives longer, slowly.
    FINAL_POWERS, FINAL_STEPS = (100.0, 300.0, 1000.0), 120


class SmoothedColumns:
    """A pool of trees with shares. A round is ``batches``, which may run at once, then ``mix``."""

    def __init__(self, problem: Problem, annealer: Annealer, trees: Nodes, seed: int) -> None:
        self._problem, self._annealer = problem, annealer
        self._rng = np.random.default_rng(seed)
        self._supplies, self._fixed = supplies_of(problem), problem.fixed_energy / problem.batteries
        self._trees = list(trees)
        spent = np.array([problem.tree_energy(tree) for tree in trees]) - problem.fixed_energy
        self._drains = csr_array(np.maximum(spent, 0.0) / problem.batteries)
        self._shares = np.ones(len(trees))
        self._worth = np.isfinite(problem.batteries) + _Tuning.LEAST_PRICE  # of whole batteries
        self._power = _Tuning.FIRST_POWER

    def batches(self, run: Run) -> list[Callable[[], Batch]]:
        count = min(1 + self._problem.size // _Tuning.NODES_A_TREE, _Tuning.MOST_TREES)
        return [partial(self._batch, count, rng, run) for rng in self._rng.spawn(_Tuning.BATCHES)]

    def mix(self, batches: Iterable[Batch], run: Run) -> None:
        """Take in the new trees, and renew the shares and the prices."""
        if not (found := [each for batch in batches for each in batch]):
            return
        trees, drains = zip(*found, strict=True)
        self._trees += trees
        self._drains = vstack([self._drains, csr_array(np.array(drains))], "csr")
        start = np.append(self._shares / self._shares.mean(), np.full(len(trees), _Tuning.NEW))
        shares = lowered(partial(self._norm, self._drains, self._power), start, _Tuning.STEPS, run)
        _, worth = self._norm_of(shares @ self._drains + self._fixed, self._power)
        if worth.any():
            worth = worth / worth.mean() + _Tuning.LEAST_PRICE
            self._worth = _Tuning.SMOOTHING * self._worth + (1 - _Tuning.SMOOTHING) * worth
        kept = np.flatnonzero(shares > _Tuning.LEAST * shares.mean())
        self._trees = [self._trees[index] for index in kept]
        self._drains, self._shares = self._drains[kept], shares[kept]
        self._power = min(self._power + _Tuning.GROWTH, _Tuning.LAST_POWER)

    def plan(self, run: Run) -> tuple[Nodes, Floats, Floats]:
        """The trees with shares for the lowest peak, and their mean energy."""
        kept, shares = np.arange(len(self._trees)), self._shares
        for power in _Tuning.FINAL_POWERS:
            norm = partial(self._norm, self._drains[kept], power)
            shares = lowered(norm, shares, _Tuning.FINAL_STEPS, run)
            used = shares > _Tuning.LEAST * shares.mean()
            kept, shares = kept[used], shares[used] / shares[used].sum()
        energy = self._problem.fixed_energy + shares @ self._drains[kept] * self._supplies
        return np.array([self._trees[index] for index in kept]), shares, energy

    def _batch(self, count: int, rng: np.random.Generator, run: Run) -> Batch:
        """Each tree makes the nodes that it drains dearer, so that the next one spares them."""
        annealer, worth, batch = self._annealer, self._worth, []
        for index in rng.integers(len(self._trees), size=count):
            if run.expired():
                break
            start = None if rng.random() < _Tuning.FRESH else self._trees[index]
            seed = int(rng.integers(2**32))
            chosen = annealer.improved(worth / self._supplies, start, _Tuning.MOVES, seed)
            drain = spent_on(annealer.levels, chosen) / self._problem.batteries
            batch.append((parents_of(annealer.levels, chosen), drain))
            part = np.minimum(drain / (drain.sum() or 1.0), _Tuning.MOST_REPULSION)
            worth = worth * np.exp(_Tuning.REPULSION * part)
        return batch

    def _norm(self, drains: csr_array, power: float, shares: Floats) -> tuple[float, Floats]:
        value, worth = self._norm_of(shares @ drains + self._fixed, power)
        return value, drains @ worth + float(self._fixed @ worth)

    @staticmethod
    def _norm_of(drain: Floats, power: float) -> tuple[float, Floats]:
        value, _ = soft_maxima(drain, np.ones(len(drain)), np.array([0, len(drain)]), round(power))
        return value, drain
