"""``solve``: run a method within its limits and turn what it found into a plan."""

import inspect
import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from longcast.arrays import Nodes
from longcast.errors import InputError, SolverError
from longcast.model.plan import Plan, StopReason
from longcast.model.problem import Problem
from longcast.model.reach import check_reachable
from longcast.model.trees import tree_faults
from longcast.solvers.compiling import KernelClock
from longcast.solvers.interrupts import on_interrupt
from longcast.solvers.p2p.pricer import minimum_spanning_tree
from longcast.solvers.quick_bound import quick_bound
from longcast.solvers.registry import METHODS
from longcast.solvers.run import Bound, Clock, Progress, Run, Solution

_ROUNDING = 1e-10  # relative; well inside what `verify` accepts
_MAX_RANKED_PARENTS = 300_000  # trees times nodes, in the search for the best single tree


def solve(
    problem: Problem,
    *,
    method: str = "optimal",
    gap: float = 1e-6,
    time_limit: float = 60.0,
    seed: int = 0,
    max_trees: int | None = None,
    whole_rounds: bool = False,
    progress: Callable[[Progress], None] | None = None,
    **method_options: Any,
) -> Plan:
    """Plan the broadcast, until the proven gap is ``gap`` or ``time_limit`` seconds have passed.

    The time limit and Ctrl-C both end the search with the best plan so far; ``plan.stopped``
    says which did. ``progress`` is called with the seconds, lifetime, bound and gap as they move.
    An option that ``method`` cannot honour raises ``InputError``.

    >>> import longcast
    >>> plan = solve(longcast.Problem(longcast.generate("line", 3), source="1"))
    >>> plan.status, round(plan.lifetime, 5)
    ('optimal', 1.0)
    """
    clock = KernelClock()
    check_limits(gap, time_limit, seed, max_trees)
    options = dict(method_options)
    if max_trees is not None:
        options["max_trees"] = int(max_trees)
    if whole_rounds:
        options["whole_rounds"] = True
    search = _bind(method, problem, options)
    run = Run(float(gap), int(seed), float(time_limit), progress, clock)
    with clock.watching(), on_interrupt(partial(setattr, clock, "interrupted", True)):
        check_reachable(problem)
        mst = minimum_spanning_tree(problem)
        started = clock.working_seconds()
        # Checking and bounding the result take less than half as long as this start did.
        found = search(problem, run.reserving(started / 2))
        seconds = clock.working_seconds() - started
        plan = replace(
            _plan_of(problem, found, mst, run),
            max_trees=options.get("max_trees"),
            method=method,
            seconds=seconds,
        )
        return _with_consistent_bound(plan)


def check_limits(gap: float, time_limit: float, seed: int, max_trees: int | None = None) -> None:
    """Raise ``InputError`` for a limit that makes no sense."""
    if not isinstance(gap, numbers.Real) or not 0 <= gap < 1:
        raise InputError(f"the gap must be at least 0 and below 1, not {gap!r}")
    if not isinstance(time_limit, numbers.Real) or not time_limit >= 0:
        raise InputError(f"the time limit must be 0 seconds or more, not {time_limit!r}")
    if not isinstance(seed, numbers.Integral) or not 0 <= seed < 2**63:
        raise InputError(f"the seed must be a whole number from 0 to 2**63 - 1, not {seed!r}")
    if max_trees is not None and (not isinstance(max_trees, numbers.Integral) or max_trees < 1):
        raise InputError(f"--max-trees must be a whole number, 1 or more, not {max_trees!r}")


def _bind(
    name: str, problem: Problem, options: Mapping[str, Any]
) -> Callable[[Problem, Run], Solution]:
    """The method with its options, if it can honour them and the antenna."""
    if name not in METHODS:
        raise InputError(f"unknown method {name!r}: use {', '.join(METHODS)}")
    kind = "p2p" if problem.antenna.is_p2p else "multicast"
    if not getattr(METHODS[name], kind):
        fitting = ", ".join(other for other, method in METHODS.items() if getattr(method, kind))
        raise InputError(
            f"method {name} does not work with the {problem.antenna} antenna: use {fitting}"
        )
    for option in options:
        if option not in options_of(name):
            takers = ", ".join(other for other in METHODS if option in options_of(other))
            raise InputError(
                f"method {name} cannot honour --{option.replace('_', '-')}: "
                + (f"it is for {takers}" if takers else "no method has that option")
            )
    return partial(METHODS[name].load(), **options)


def options_of(method: str) -> list[str]:
    """The options that a method honours."""
    return inspect.getfullargspec(METHODS[method].load()).kwonlyargs


def _plan_of(problem: Problem, found: Solution, mst: Nodes, run: Run) -> Plan:
    counted = found.rounds is not None and found.rounds.any()
    weights = np.asarray(found.rounds if counted else found.weights, np.float64)
    used = np.flatnonzero(weights > 0)
    if not len(used) or not np.isfinite(weights).all():
        raise SolverError("the method returned no tree with a share")
    # A large plan takes hundreds of megabytes: copy it only to drop trees.
    parents = np.asarray(
        found.parents[used] if len(used) < len(weights) else found.parents, np.int32
    )
    singles = [mst] if found.single_tree is None else [mst, found.single_tree.astype(np.int32)]
    for _, fault in tree_faults(problem, [*singles[1:], *parents]):
        raise SolverError(f"the method returned a tree in which {fault}")
    heaviest = np.argsort(-weights[used], kind="stable")
    singles += list(parents[heaviest[: 1 + _MAX_RANKED_PARENTS // problem.size]])
    lifetimes = [problem.lifetime(problem.tree_energy(tree)) for tree in singles]
    bound = found.bound
    if bound is None:
        bound = Bound() if math.isinf(max(lifetimes)) else quick_bound(problem, run)
    return Plan(
        problem,
        parents,
        weights[used] / weights[used].sum(),
        bound.lifetime,
        bound.prices,
        bound.proof,
        rounds=None if found.rounds is None else found.rounds[used],
        target_gap=run.gap,
        stopped=_stop_reason(run.clock),
        baselines={"mst": lifetimes[0], "single_tree": max(lifetimes)},
        single_tree=singles[int(np.argmax(lifetimes))],
        notes=found.notes,
    )


def _stop_reason(clock: Clock) -> StopReason:
    if clock.interrupted:
        return "interrupted"
    return "time_limit" if clock.cut_short else "finished"


def _with_consistent_bound(plan: Plan) -> Plan:
    if plan.upper_bound >= plan.lifetime:
        return plan
    if plan.upper_bound >= plan.lifetime * (1 - _ROUNDING):
        return replace(plan, upper_bound=plan.lifetime)
    raise SolverError(
        f"the method's bound, {plan.upper_bound!r}, is below its own lifetime, {plan.lifetime!r}"
    )
