"""The longest-lived point-to-point plan."""

import numpy as np

from longcast.model.problem import Problem
from longcast.solvers.p2p.exact import solve_exactly
from longcast.solvers.p2p.pricer import ArborescencePricer
from longcast.solvers.p2p.record import Record
from longcast.solvers.p2p.repair import repaired
from longcast.solvers.run import Run, Solution


def solve_p2p(problem: Problem, run: Run) -> Solution:
    pricer = ArborescencePricer(problem)
    record = Record(problem, run, pricer.spanning_tree)
    record.offer_bound(pricer.bound(1 / problem.batteries, run))
    if np.isinf(record.bound.lifetime):
        tree = pricer.cheapest_tree(1 / problem.batteries)
        return Solution(tree[None], np.ones(1), record.bound)
    if problem.size > 1:
        tree = pricer.cheapest(record.bound.prices)
        record.offer_bound(pricer.bound(repaired(problem, pricer.search, tree), run))
        solve_exactly(problem, pricer, record, run)
    return Solution(record.parents, record.shares, record.bound)
