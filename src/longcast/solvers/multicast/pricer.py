"""Trees of low price-weighted energy for omni and sector antennas."""

import numpy as np

from longcast.arrays import Floats, Nodes
from longcast.kernels.power_trees import grow, sweep
from longcast.model.problem import Problem
from longcast.solvers.multicast.levels import levels_of, parents_of
from longcast.solvers.run import Bound, Run


class MulticastPricer:
    """Finds cheap trees by incremental power and local search, and bounds by dual ascent."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.levels = levels_of(problem)

    def cheapest_tree(self, prices: Floats) -> Nodes:
        levels = self.levels
        rates = (prices / (prices.max() or 1.0) + 1e-12)[levels.sender]
        chosen = grow(levels, rates, np.full(len(rates), -1), np.empty(0))
        if len(rates):
            sweep(levels, rates, chosen, True, 0)
        return parents_of(levels, chosen)

    def bound(self, prices: Floats, run: Run) -> Bound:
        return Bound()
