"""The plans that the restricted searches pass around: each traffic's trees, and their lifetime."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from longcast.arrays import Floats, Nodes
from longcast.errors import SolverError
from longcast.model.problem import Problem
from longcast.solvers.core.master import MasterLP, Mixture
from longcast.solvers.core.run import Run, Solution

ROUNDING = 5e-13  # of a battery, which a plan may overdraw: ten rounds of 0.1 fit in 1
SLACK = 2 * ROUNDING  # of a battery, which every proof grants; the excess covers its own rounding
TIE = 1e-15  # lifetimes that differ by less than this part are equal


class Trees(NamedTuple):
    """One traffic's trees, with shares or with whole rounds."""

    parents: Nodes
    weights: Floats

    def heaviest(self, count: int | None = None) -> Self:
        rows = np.argsort(-self.weights, kind="stable")[:count]
        return type(self)(self.parents[rows], self.weights[rows])


class TrialPlan(NamedTuple):
    """Trees for each traffic, and their true lifetime."""

    parts: tuple[Trees, ...]
    lifetime: float

    @classmethod
    def mixed(cls, problem: Problem, parts: Iterable[Trees]) -> Self:
        """The plan that uses each traffic's trees in proportion to their weights."""
        shared = tuple(Trees(parents, weights / weights.sum()) for parents, weights in parts)
        return cls(shared, problem.lifetime(total_energy(problem, shared)))

    @classmethod
    def single(cls, problem: Problem, tree: Nodes) -> Self:
        return cls.mixed(problem, (Trees(row[None], np.ones(1)) for row in np.atleast_2d(tree)))

    @classmethod
    def of(cls, problem: Problem, found: Solution) -> Self:
        return cls.mixed(problem, parts_of(found))

    @property
    def tree_count(self) -> int:
        """Of the traffic that has the most."""
        return max(len(part.weights) for part in self.parts)

    def heaviest(self, problem: Problem, count: int) -> Self:
        """The plan of each traffic's ``count`` most used trees."""
        return self.mixed(problem, (part.heaviest(count) for part in self.parts))

    def solution(self, *, whole: bool = False) -> Solution:
        found = Solution.of_parts([part.heaviest() for part in self.parts])
        return replace(found, rounds=found.weights.astype(np.int64)) if whole else found


def parts_of(found: Solution) -> list[Trees]:
    """Each traffic's trees that are in use."""
    ends = np.cumsum(found.tree_counts or len(found.weights))[:-1]
    parts = zip(np.split(found.parents, ends), np.split(found.weights, ends), strict=True)
    # A large plan takes hundreds of megabytes: copy it only to drop trees.
    return [
        Trees(rows, weights) if (used := weights > 0).all() else Trees(rows[used], weights[used])
        for rows, weights in parts
    ]


def total_energy(problem: Problem, parts: Sequence[Trees]) -> Floats:
    """What each node spends when every tree runs as many rounds as its weight."""
    spent = [each.mean_energy(*trees) for each, trees in zip(problem.parts, parts, strict=True)]
    total: Floats = np.sum(spent, axis=0)
    return total


def longest_lived(*plans: TrialPlan) -> TrialPlan:
    """The first, unless a later one is better by more than rounding."""
    best = max(plan.lifetime for plan in plans)
    return next(plan for plan in plans if plan.lifetime >= best * (1 - TIE))


def best_mixture(problem: Problem, parts: Sequence[Trees], run: Run) -> Mixture | None:
    """None if the run ends or HiGHS fails, for every search here has a plan without it."""
    if run.expired():
        return None
    master = MasterLP(problem)
    for traffic, part in enumerate(parts):
        for tree in part.parents:
            master.add(tree, traffic)
    try:
        return master.mix(run)
    except SolverError:
        return None


def with_best_shares(problem: Problem, plan: TrialPlan, run: Run) -> TrialPlan:
    mixture = best_mixture(problem, plan.parts, run)
    return longest_lived(TrialPlan.of(problem, mixture.plan), plan) if mixture else plan
