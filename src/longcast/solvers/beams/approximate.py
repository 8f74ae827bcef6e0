"""A good plan and a certified bound for a large network, side by side on two threads.

Both go by stages of fixed work, so the result does not depend on which thread is quicker.
"""

from concurrent.futures import Executor
from operator import call

from longcast.arrays import Nodes
from longcast.model.plan import relative_gap
from longcast.model.problem import Problem
from longcast.solvers.beams.smoothed_columns import SmoothedColumns
from longcast.solvers.core.incumbent import Incumbent
from longcast.solvers.core.merging import merged_weights
from longcast.solvers.core.run import Run, Solution
from longcast.solvers.pricing.beams.cut_packing import CutPacking, fits_cut_packing
from longcast.solvers.pricing.beams.trees import Annealer


class _Tuning:
    ROUNDS = 3  # of the plan in a stage, which take about as long as one round of the bound
    FEWEST_STAGES = 9  # before either side is judged; fewer may mistake a slow start for the end
    SLOW = 0.02  # of the gap: a side that closed less in its last third rests. Less goes on longer
    FINEST_GAP = 3e-3  # smoothing resolves no less, so the simplex takes over
    SIMPLEX_NODES = 200  # up to here the simplex mixes better, and takes over when the bound rests
    SPACING = 1.2  # the factor of stages between two plans; less shows gains sooner, and slows them
    SEARCH_TIME = 0.98  # the rest is for merging the trees, which are valid unmerged too
    FEWER_TREES = 1e-9  # what merging may lose to rounding
    OUTLOOK = 2.0  # prices are fitted to a bound of at most this times the plan's lifetime


def approximate(
    problem: Problem,
    incumbent: Incumbent,
    annealer: Annealer,
    trees: Nodes,
    threads: Executor,
    run: Run,
) -> None:
    """Improve on ``trees`` and on the bound, until neither gains much."""
    run = run.part(_Tuning.SEARCH_TIME)
    columns = SmoothedColumns(problem, annealer, trees, run.seed)
    packing = CutPacking(problem) if fits_cut_packing(problem) else None
    lifetimes, drains = [0.0], [0.0]  # by stage, the best so far of the plan and of the bound
    search, due, is_small = run, 1.0, problem.size <= _Tuning.SIMPLEX_NODES
    while not incumbent.closed and incumbent.gap > _Tuning.FINEST_GAP:
        bound, lifetime = None, lifetimes[-1]
        if packing and _is_rising(drains, 1 / incumbent.lifetime, 1 / incumbent.upper_bound):
            about = min(incumbent.upper_bound, _Tuning.OUTLOOK * incumbent.lifetime)
            bound = threads.submit(packing.bound, about, search)
        elif is_small or not _is_rising(lifetimes, incumbent.upper_bound):
            return
        for _ in range(_Tuning.ROUNDS):
            columns.mix(threads.map(call, columns.batches(search)), search)
        if (is_last := search.expired()) or len(lifetimes) >= due:
            started, due = run.clock.seconds(), _Tuning.SPACING * len(lifetimes)
            parents, shares, energy = columns.plan(run)
            incumbent.offer_mixture(parents, shares, energy)
            lifetime = max(lifetime, problem.lifetime(energy))
            search = run.reserving(_Tuning.SPACING * (run.clock.seconds() - started))
        lifetimes.append(lifetime)
        if bound:
            incumbent.offer_bound(bound.result())
            drains.append(max(drains[-1], 1 / bound.result().lifetime))
        if is_last:
            return


def merge_trees(problem: Problem, incumbent: Incumbent, run: Run) -> None:
    """Bring the plan down to N + 1 trees, where ``approximate`` left more."""
    parents, shares = incumbent.plan.parents, incumbent.plan.weights
    if len(shares) > problem.size + 1:
        shares = merged_weights(problem, parents, shares, run)
        parents, shares = parents[shares > 0], shares[shares > 0] / shares.sum()
        lifetime = problem.lifetime(problem.mean_energy(parents, shares))
        incumbent.offer(Solution(parents, shares), lifetime, _Tuning.FEWER_TREES)


def _is_rising(values: list[float], limit: float, rival: float = 0.0) -> bool:
    """Whether the last third of the values went a fair part of the way to ``limit``.

    As much again must also take them past a ``rival``.
    """
    if len(values) <= _Tuning.FEWEST_STAGES:
        return True
    gain = relative_gap(values[len(values) * 2 // 3 - 1], values[-1])
    may_lead = values[-1] > rival * (1 - gain)
    return may_lead and gain > _Tuning.SLOW * relative_gap(values[-1], limit)
