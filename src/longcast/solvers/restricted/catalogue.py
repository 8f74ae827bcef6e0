"""Exact answers for tiny networks and any antenna, from a list of all their trees."""

import math
from functools import cached_property

import numpy as np

from longcast.arrays import Floats, Nodes
from longcast.model.problem import Problem
from longcast.solvers.paper.enumeration import MAX_ENUMERATED_NODES, energies, spanning_trees
from longcast.solvers.restricted.programs import Program
from longcast.solvers.run import Run

_MOST_TREES = 2500
_MOST_TREES_TO_CHOOSE_FROM = 400
_BRANCHES = 3000
_MARGIN = 1e-7  # covers the tolerances of HiGHS
_SECONDS_FOR_THE_LARGEST_LIST = 3  # listing cannot be interrupted


class Catalogue:
    """Lists the trees when it is first asked, keeping those that no other beats at every node."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem = problem
        self._run = run

    def best(
        self, max_trees: int | None, whole: bool, known: float
    ) -> tuple[tuple[Nodes, Floats] | None, float]:
        """Trees that beat the lifetime ``known``, with their rounds, if any; and a bound."""
        trees, drains = self._listed
        if not 0 < len(trees) <= (_MOST_TREES_TO_CHOOSE_FROM if max_trees else _MOST_TREES):
            return None, math.inf
        unit, wanted = (1.0, known + 1) if whole else (known, 1 + 2 * _MARGIN)
        program = _program(drains * unit, max_trees, whole, wanted)
        outcome = program.solve(self._run, _BRANCHES)
        if outcome == "infeasible":
            return None, known if whole else known * wanted
        if (values := program.values) is None:
            return None, math.inf
        rounds = np.rint(values[: len(trees)]) if whole else values[: len(trees)]
        used = np.argsort(-rounds, kind="stable")[:max_trees]
        used = used[rounds[used] > 1e-9]
        most = -program.least_cost * unit * (1 + _MARGIN) if outcome == "solved" else math.inf
        return (trees[used], rounds[used]) if len(used) else None, most

    @cached_property
    def _listed(self) -> tuple[Nodes, Floats]:
        problem, run = self._problem, self._run
        nothing = np.zeros((0, problem.size), np.int32), np.zeros((0, problem.size))
        if problem.size == MAX_ENUMERATED_NODES:
            run = run.reserving(_SECONDS_FOR_THE_LARGEST_LIST)
        if problem.size > MAX_ENUMERATED_NODES or run.expired():
            return nothing
        trees = spanning_trees(problem)
        drains = energies(problem, trees) / problem.batteries
        left = np.argsort(drains.sum(axis=1), kind="stable")
        rest, kept = np.ascontiguousarray(drains[left].T), []
        while len(left):
            if len(kept) == _MOST_TREES or run.expired():
                return nothing
            kept.append(left[0])
            somewhere_better = (rest < rest[:, :1]).any(axis=0)
            left, rest = left[somewhere_better], rest.compress(somewhere_better, axis=1)
        return trees[kept], drains[kept]


def _program(drains: Floats, max_trees: int | None, whole: bool, wanted: float) -> Program:
    """A column holds each tree's rounds. Under ``max_trees``, as many more say which are used."""
    count = len(drains)
    trees = np.arange(count)
    most = 1 / drains.max(axis=1)
    most = np.floor(most * (1 + 1e-9)) if whole else most
    costs, upper = -np.ones(count), most
    if max_trees:
        costs, upper = np.append(costs, np.zeros(count)), np.append(most, np.ones(count))
    program = Program(costs, upper, mip_rel_gap=0.0)
    program.make_whole((np.arange(len(costs)) >= count) | whole)
    usable, nodes = np.nonzero(drains * (most > 1e-9)[:, None])
    program.add_rows(nodes, usable, drains[usable, nodes], upper=1.0)
    program.add_rows(0, trees, 1.0, lower=wanted)
    if max_trees:
        switches = count + trees
        program.add_rows(trees, np.array([trees, switches]), [np.ones(count), -most], upper=0.0)
        program.add_rows(0, switches, 1.0, upper=max_trees)
    return program
