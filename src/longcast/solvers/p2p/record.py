"""The best plan and the best bound of a run so far."""

import numpy as np

from longcast.arrays import Floats, Nodes
from longcast.model.plan import relative_gap
from longcast.model.problem import Problem
from longcast.solvers.run import Bound, Run


class Record:
    def __init__(self, problem: Problem, run: Run, tree: Nodes) -> None:
        self._problem, self._run = problem, run
        self.parents, self.shares = tree[None], np.ones(1)
        self.energy = problem.tree_energy(tree)
        self.bound = Bound(prices=np.zeros(problem.size))

    @property
    def lifetime(self) -> float:
        return self._problem.lifetime(self.energy)

    @property
    def gap(self) -> float:
        return relative_gap(self.lifetime, self.bound.lifetime)

    @property
    def closed(self) -> bool:
        return self.gap <= self._run.gap

    def set_plan(self, parents: Nodes, shares: Floats, energy: Floats) -> None:
        self.parents, self.shares, self.energy = parents, shares, energy
        self._run.report(self.lifetime, self.bound.lifetime)

    def offer_bound(self, bound: Bound) -> None:
        if bound.lifetime < self.bound.lifetime:
            self.bound = bound
        self._run.report(self.lifetime, self.bound.lifetime)
