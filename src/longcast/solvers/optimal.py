"""The method ``optimal``: picks the solver that fits the antenna and the restrictions."""

from longcast.model.problem import Problem
from longcast.solvers.antennas import unrestricted
from longcast.solvers.run import Run, Solution


def optimal(
    problem: Problem, run: Run, *, max_trees: int | None = None, whole_rounds: bool = False
) -> Solution:
    if max_trees is None and not whole_rounds:
        return unrestricted(problem, run)
    from longcast.solvers.restricted import solve_restricted

    return solve_restricted(problem, run, max_trees=max_trees, whole_rounds=whole_rounds)
