"""The incumbent: the best plan, the best single tree and the best bound of a run so far."""

import math
import timeit
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np

from longcast.arrays import Floats, Nodes
from longcast.model.plan import relative_gap
from longcast.model.problem import Problem
from longcast.solvers.core.run import Bound, Run, Solution

_ROUNDING = 1e-11  # of a gap, once the lifetime is recomputed from the trees
_PASSES_TO_DELIVER = 1.5  # checking and writing a tree, as a multiple of summing its energy


class Incumbent:
    """Keeps the best of what it is offered, and reports each offer as progress.

    In a mix, a "tree" has one row for each traffic.
    """

    def __init__(self, problem: Problem, run: Run, tree: Nodes, bound: Bound | None = None) -> None:
        self._problem, self._run = problem, run
        self.plan, self.single_tree = Solution.of_one_tree(tree), tree
        self.lifetime = self.single_lifetime = problem.lifetime(problem.tree_energy(tree))
        self.certified = bound or Bound()  # the best that `verify` can check in full
        self._searched, self._search = math.inf, ""

    @property
    def bound(self) -> Bound:
        """The best certificate, lowered to what a search proved and with that search's name."""
        certified = self.certified
        if self._searched >= certified.lifetime:
            return certified
        names = "; ".join(filter(None, [certified.proof.get("search"), self._search]))
        return Bound(self._searched, certified.prices, {**certified.proof, "search": names})

    @property
    def upper_bound(self) -> float:
        return min(self.certified.lifetime, self._searched)

    @property
    def gap(self) -> float:
        return relative_gap(self.lifetime, self.upper_bound)

    @property
    def closed(self) -> bool:
        return self.gap <= max(self._run.gap - _ROUNDING, 2 * _ROUNDING)

    def offer(self, plan: Solution, lifetime: float, bonus: float = 0.0) -> bool:
        """Keep any kind of plan, if its lifetime raised by the part ``bonus`` is the longest."""
        if better := lifetime * (1 + bonus) > self.lifetime:
            self.plan, self.lifetime = plan, lifetime
        if len(plan.weights) == len(self._problem.parts) and lifetime > self.single_lifetime:
            self.single_tree = plan.parents if self._problem.is_mix else plan.parents[0]
            self.single_lifetime = lifetime
        self._report()
        return better

    def offer_tree(self, tree: Nodes) -> bool:
        lifetime = self._problem.lifetime(self._problem.tree_energy(tree))
        return self.offer(Solution.of_one_tree(tree), lifetime)

    def offer_mixture(self, trees: Nodes, shares: Floats, energy: Floats) -> bool:
        """Offer trees of one traffic, whose mean ``energy`` per round is known."""
        return self.offer(Solution(np.asarray(trees), shares), self._problem.lifetime(energy))

    def offer_bound(self, bound: Bound) -> bool:
        if better := bound.lifetime < self.certified.lifetime:
            self.certified = bound
        self._report()
        return better

    def offer_searched(self, lifetime: float, search: str) -> bool:
        """Offer a bound that has no certificate, with the name of the search that proved it."""
        if better := lifetime < self.upper_bound:
            self._searched, self._search = lifetime, search
        self._report()
        return better

    @contextmanager
    def packed(self) -> Iterator[None]:
        """Hold only the differences between the plan's trees, while a rival takes their memory."""
        shape, before = self.plan.parents.shape, np.full(self._problem.size, -1, np.int32)
        differences = []
        for tree in self.plan.parents:
            differences.append((np.packbits(differs := tree != before), tree[differs]))
            before[:] = tree
        self.plan = hollow = replace(self.plan, parents=np.empty(0, np.int32))
        del tree  # a view keeps all rows alive
        try:
            yield
        finally:
            if self.plan is hollow:
                self.plan = replace(hollow, parents=np.full(shape, -1, np.int32))
                for row, (bits, parents) in enumerate(differences):
                    tree = self.plan.parents[row]
                    tree[:] = self.plan.parents[row - 1]
                    tree[np.unpackbits(bits, count=len(tree)).view(np.bool_)] = parents

    def solution(self, *notes: str) -> Solution:
        return replace(self.plan, bound=self.bound, single_tree=self.single_tree, notes=notes)

    def seconds_to_deliver(self, trees: int) -> float:
        """The time to keep back for checking, summarising and writing so many trees."""
        return _PASSES_TO_DELIVER * trees * self._seconds_per_tree

    @cached_property
    def _seconds_per_tree(self) -> float:
        timings = timeit.Timer(lambda: self._problem.tree_energy(self.single_tree)).repeat(3, 1)
        return min(timings) / len(self._problem.parts)

    def _report(self) -> None:
        self._run.report(self.lifetime, self.upper_bound)
