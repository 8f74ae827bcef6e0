"""The longest-lived plan for omni and sector antennas, and as much proof as time allows."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor

from longcast.errors import SolverError
from longcast.model.problem import Problem
from longcast.solvers.beams.columns import AnnealedColumns
from longcast.solvers.beams.equal_shares import rotate
from longcast.solvers.beams.exact_pricing import close_gap
from longcast.solvers.beams.least_energy import with_least_energy
from longcast.solvers.core.incumbent import Incumbent
from longcast.solvers.core.run import Run, Solution
from longcast.solvers.pricing.arborescence import minimum_spanning_tree
from longcast.solvers.pricing.beams.cut_bound import cut_bound
from longcast.solvers.pricing.beams.levels import has_all_levels
from longcast.solvers.pricing.beams.local_bounds import local_bound
from longcast.solvers.pricing.beams.pricer import bottleneck_tree, fits_exact_pricing
from longcast.solvers.pricing.beams.trees import Annealer, fits_annealing

_OUT_OF_TIME = "time ran out"
_TOO_LARGE = "the network is too large for exact pricing, and heuristic pricing proves nothing"


class Tuning:
    SEARCH_TIME = 0.98  # the rest is for saving energy where it does not limit the lifetime
    LOCAL_TIME, SIMPLEX_TIME = 0.3, 0.5  # of the time left; more leaves less for the plan
    SMALL = 60  # up to so many nodes, the simplex is quicker than smoothing
    FIRST_TREES = 16  # with equal shares, before column generation; more is a better, later start
    PIVOTS, PIVOTS_A_NODE = 2000, 200  # more lets the cut LP finish, and delays exact pricing
    SIMPLEX_GAP = 0.02  # in a wider gap, the little that the simplex adds to dual ascent is lost
    LAST_MOVES = (200, 1000)  # of annealing for each node, where there is nothing else left to do


def solve_beams(problem: Problem, run: Run) -> Solution:
    if not has_all_levels(problem) and run.expired():
        incumbent = Incumbent(problem, run, minimum_spanning_tree(problem))
        return incumbent.solution(_open_gap(_OUT_OF_TIME))
    incumbent, cause = Incumbent(problem, run, bottleneck_tree(problem)), ""
    if math.isfinite(incumbent.lifetime):
        search = run.part(Tuning.SEARCH_TIME)
        incumbent.offer_bound(local_bound(problem, search.part(Tuning.LOCAL_TIME)))
        try:
            with ThreadPoolExecutor(2) as threads:
                cause = _improve(problem, incumbent, threads, search)
        except SolverError as error:
            cause = str(error)
    notes = [] if incumbent.closed else [_open_gap(cause)]
    return with_least_energy(problem, incumbent.solution(*notes), run)


def _open_gap(cause: str) -> str:
    return f"The gap stays open: {cause}. A longer-lived plan may or may not exist."


def _improve(problem: Problem, incumbent: Incumbent, threads: Executor, run: Run) -> str:
    """Raise the lifetime and lower the bound. Returns what kept them apart, if anything did."""
    if not fits_annealing(problem):
        rotate(problem, incumbent, run)
        return _TOO_LARGE
    trees = rotate(problem, incumbent, run, min(problem.size, Tuning.FIRST_TREES))
    if incumbent.closed or run.expired():
        return _OUT_OF_TIME
    annealer = Annealer(problem)
    if problem.size > Tuning.SMALL:
        # SciPy is slow to import.
        from longcast.solvers.beams.approximate import approximate, merge_trees

        approximate(problem, incumbent, annealer, trees, threads, run)
        merge_trees(problem, incumbent, run)
    if incumbent.closed or run.expired():
        return _OUT_OF_TIME
    columns = AnnealedColumns(problem, incumbent, annealer, threads, run.seed)
    for tree in (*incumbent.plan.parents, *trees):
        columns.add(tree)
    if not columns.mix(run):
        return _OUT_OF_TIME
    columns.improve(run)
    if not fits_exact_pricing(problem):
        columns.improve(run, Tuning.LAST_MOVES)
        return _TOO_LARGE
    is_worthwhile = problem.size <= Tuning.SMALL or incumbent.gap <= Tuning.SIMPLEX_GAP
    if is_worthwhile and not incumbent.closed and not run.expired():
        pivots = Tuning.PIVOTS + Tuning.PIVOTS_A_NODE * problem.size
        simplex = run.part(Tuning.SIMPLEX_TIME)
        incumbent.offer_bound(cut_bound(problem, incumbent.lifetime, simplex, pivots))
    return close_gap(problem, incumbent, columns, run)
