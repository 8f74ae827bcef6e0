"""The longest-lived plan of a point-to-point broadcast or an aggregated gathering.

Picks the methods from the size, the gap asked for and the time.
"""

import logging
import math

from longcast.errors import SolverError
from longcast.model.problem import Problem
from longcast.solvers.core.incumbent import Incumbent
from longcast.solvers.core.run import Run, Solution
from longcast.solvers.lp.exact import FAILED, ROUNDED
from longcast.solvers.p2p.approximate import Approximation
from longcast.solvers.p2p.exact import solve_exactly
from longcast.solvers.p2p.stages import STAGES, Timetable
from longcast.solvers.pricing.arborescence import ArborescencePricer
from longcast.wording import spoken


class Tuning:
    """When the exact LP is used. It alone closes a tight gap, but it has no plan until the end."""

    SMALL = 120  # nodes: the LP is done in a blink, and goes first
    SMALL_ROUNDS, SMALL_TIME = 60, 0.5  # after these, even a small network needs a first plan
    MEDIUM = 1500  # the LP is done in seconds
    MOST_FOR_LP = 20_000
    QUICK_STAGES, FULL_STAGES = 3, 7  # before the LP, up to MEDIUM and above; more shorten it
    LOOSE_GAP = 2e-3  # from here on, the stages may get there without the LP
    # The LP takes at least as long as LP_STEPS * (nodes / 1000) ** LP_GROWTH steps. Lower
    # values try it more often, and lose the time where it does not finish.
    LP_STEPS, LP_GROWTH = 4000, 1.7


def solve_p2p(problem: Problem, run: Run) -> Solution:
    pricer = ArborescencePricer(problem)
    bound = pricer.bound(1 / problem.batteries, run)
    if math.isinf(bound.lifetime) and (endless := pricer.endless_tree()) is not None:
        return Solution.of_one_tree(endless, bound)
    incumbent = Incumbent(problem, run, pricer.spanning_tree, bound)
    fixed_drain = problem.fixed_energy / problem.batteries
    if not incumbent.closed and float(fixed_drain.max()) * bound.lifetime > 1:
        incumbent.offer_bound(pricer.bound(1.0 * (fixed_drain == fixed_drain.max()), run))
    # The minimum spanning tree spends least of all, so where it is proven nothing is left to do.
    if incumbent.closed and incumbent.gap <= 1e-10:
        return incumbent.solution()
    try:
        _improve(problem, pricer, incumbent, run)
    except SolverError as error:
        Approximation(problem, pricer, incumbent, run).run(STAGES[: Tuning.FULL_STAGES])
        return incumbent.solution(FAILED.format(error))
    if incumbent.closed or run.clock.cut_short:
        return incumbent.solution()
    if problem.size > Tuning.MOST_FOR_LP:
        return incumbent.solution(
            f"Beyond {Tuning.MOST_FOR_LP:,} nodes there is no exact method to close the gap."
        )
    return incumbent.solution(ROUNDED)


def _improve(problem: Problem, pricer: ArborescencePricer, incumbent: Incumbent, run: Run) -> None:
    size, loose = problem.size, run.gap >= Tuning.LOOSE_GAP
    if size <= Tuning.SMALL and solve_exactly(
        problem, pricer, incumbent, run.part(Tuning.SMALL_TIME), None, Tuning.SMALL_ROUNDS
    ):
        return
    approximation = Approximation(problem, pricer, incumbent, run, levels=size > Tuning.MEDIUM)

    def goes_on(stages_done: int) -> bool:
        has_time_for_lp = _has_time_for_lp(size, approximation.timetable, run)
        if stages_done == 1 and not has_time_for_lp and not run.is_quiet:
            _forecast(size, approximation.timetable, incumbent, run)
        if stages_done == Tuning.FULL_STAGES and size <= Tuning.MOST_FOR_LP:
            run.clock.cut_short |= not has_time_for_lp
            return not has_time_for_lp
        return True

    if size <= Tuning.MEDIUM:
        approximation.run(STAGES[: Tuning.QUICK_STAGES])
    else:
        approximation.run(STAGES, goes_on)
    if size > Tuning.MOST_FOR_LP or (incumbent.closed and (loose or size > Tuning.MEDIUM)):
        return
    trees = size if size <= Tuning.MEDIUM else len(incumbent.plan.weights)
    run = run.reserving(incumbent.seconds_to_deliver(trees))
    if not run.expired():
        solve_exactly(problem, pricer, incumbent, run, approximation.estimate)


def _has_time_for_lp(size: int, timetable: Timetable, run: Run) -> bool:
    steps = Tuning.LP_STEPS * math.pow(size / 1000, Tuning.LP_GROWTH)
    return size <= Tuning.MOST_FOR_LP and steps * timetable.step_seconds <= run.remaining()


def _forecast(size: int, timetable: Timetable, incumbent: Incumbent, run: Run) -> None:
    """Say what gap the time allows, where that is wider than the one asked for."""
    gap = timetable.reachable(STAGES[1:]).gap
    if run.gap < gap < incumbent.gap and run.remaining():
        logging.getLogger("longcast").info(
            spoken(
                f"with {size:,} nodes, expect a gap of roughly {100 * gap:g}% in the time allowed: "
                f"a longer --time-limit narrows it, and --gap {gap:g} stops there"
            )
        )
