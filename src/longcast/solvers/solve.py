"""``solve``: run a method within its limits and turn what it found into a plan."""

from collections.abc import Callable
from typing import Any

import numpy as np

from longcast.model.plan import Plan
from longcast.model.problem import Problem
from longcast.solvers.antennas import pricer_for
from longcast.solvers.registry import METHODS
from longcast.solvers.run import Progress, Run


def solve(
    problem: Problem,
    *,
    method: str = "optimal",
    gap: float = 1e-6,
    time_limit: float = 60.0,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Plan:
    run = Run(gap, seed, time_limit, progress)
    found = METHODS[method].load()(problem, run, **options)
    bound = found.bound or pricer_for(problem).bound(1 / problem.batteries, run)
    used = np.flatnonzero(found.weights > 0)
    return Plan(
        problem,
        found.parents[used],
        found.weights[used] / found.weights[used].sum(),
        bound.lifetime,
        bound.prices,
        bound.proof,
        rounds=None if found.rounds is None else found.rounds[used],
        max_trees=options.get("max_trees"),
        method=method,
        target_gap=gap,
        stopped="time_limit" if run.clock.cut_short else "finished",
        seconds=run.clock.seconds(),
        single_tree=found.single_tree,
        notes=found.notes,
    )
