"""Plans and bounds within a fraction of a percent, at sizes where the LP is too slow.

One thread runs multiplicative weights at ever lower rates, while another turns the stage before
into a bound and a plan. Every stage is dealt with in turn, so the plan does not depend on which
thread is faster. The clock decides only what is cut short to meet the time limit.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from longcast.model.problem import Problem
from longcast.solvers.core.incumbent import Incumbent
from longcast.solvers.core.run import Run, Solution
from longcast.solvers.p2p.budgets import Aim, budgets_for, expected_trees, thinned
from longcast.solvers.p2p.dual_fitting import fitted_prices
from longcast.solvers.p2p.levelling import levelled
from longcast.solvers.p2p.multiplicative_weights import Estimate, MultiplicativeWeights
from longcast.solvers.p2p.renumbering import Renumbered
from longcast.solvers.p2p.rounding import PlanDraft, Rounding
from longcast.solvers.p2p.stages import Stage, Timetable
from longcast.solvers.p2p.working_set import WorkingSet
from longcast.solvers.pricing.arborescence import ArborescencePricer
from longcast.solvers.pricing.candidates import near_links


class Crowding:
    """The trees that long links need are hard to foresee, and a plan without room ends badly."""

    FIRST_FILL = 1.08  # times the room is planned for, as the lightest trees can be trimmed
    CAUTION = 1.2  # it shrinks by this power of the part of a plan that had room
    TELLING_TREES = 100  # a plan of fewer regular trees is too rough to go by
    ATTEMPTS = 3


class _Started(NamedTuple):
    estimate: Future[Estimate | None]  # none if the run ended first
    stage: Stage
    aim: Aim
    is_cut_short: bool


class Approximation:
    """Improves the incumbent stage by stage. Unless it ``levels``, it needs one kernel less."""

    def __init__(
        self,
        problem: Problem,
        pricer: ArborescencePricer,
        incumbent: Incumbent,
        run: Run,
        *,
        levels: bool = True,
    ) -> None:
        self._pricer, self._incumbent, self._run, self._levels = pricer, incumbent, run, levels
        self._problem = Renumbered(problem, pricer.search)
        self._rng = np.random.default_rng(run.seed)
        least, most = 1 / incumbent.upper_bound, 1 / incumbent.lifetime
        working_set = WorkingSet(self._problem, self._problem.links_from(near_links(problem)))
        drain = math.sqrt(least) * math.sqrt(most)
        self._method = MultiplicativeWeights(self._problem, working_set, least, drain)
        self.timetable = Timetable(problem.size, incumbent, run)
        self._estimate: Estimate | None = None
        self._regular_trees = 0  # of the last rounding; a coarser one would not beat it
        self._fill = Crowding.FIRST_FILL
        self._has_ended = False

    @property
    def estimate(self) -> Estimate | None:
        """What the last whole stage found, in the problem's own numbers."""
        if (local := self._estimate) is None:
            return None
        links, flow = self._problem.original_links(local.links, local.flow)
        return Estimate(links, flow, self._problem.original_values(local.prices), local.drain)

    def run(self, stages: Sequence[Stage], goes_on: Callable[[int], bool] | None = None) -> None:
        """Work until the gap closes, or the stages or the time end. This can be done once.

        ``goes_on`` is asked before each further stage, with the number that are done.
        """
        if self._is_over():
            return
        with ThreadPoolExecutor(1) as searcher, ThreadPoolExecutor(1) as stepper:
            try:
                ahead = self._start(stages, stepper, searcher)
                for done in range(1, len(stages) + 1):
                    running = ahead
                    self._run.clock.cut_short |= running.is_cut_short
                    if (estimate := running.estimate.result()) is None:
                        return
                    self._estimate = estimate
                    is_last = done == len(stages) or (goes_on and not goes_on(done))
                    if not is_last:
                        ahead = self._start(stages[done:], stepper, searcher)
                    self._take_bound(estimate, running.stage)
                    if done > 1 or is_last or ahead.is_cut_short:  # else too rough to pay
                        self._take_plan(estimate, running.aim)
                    if is_last or self._is_over():
                        return
            finally:
                self._has_ended = True

    def _start(self, left: Sequence[Stage], stepper: Executor, searcher: Executor) -> _Started:
        timetable, last, clock = self.timetable, self._estimate, self._run.clock
        was_cut_short = clock.cut_short
        trees = expected_trees(self._problem, last, timetable.aim(left[0])) if last else 0
        stage, moments = timetable.next_stage(left, trees)
        aim = timetable.aim(stage)
        # The gap may close before this stage counts, and then the clock has had no say.
        is_cut_short, clock.cut_short = clock.cut_short, was_cut_short
        estimate = stepper.submit(self._estimated, stage, moments, searcher)
        return _Started(estimate, stage, aim, is_cut_short)

    def _is_over(self, trees: int = 0) -> bool:
        return self._incumbent.closed or self.timetable.search_run(trees).expired()

    def _estimated(
        self, stage: Stage, moments: Iterator[float], searcher: Executor
    ) -> Estimate | None:
        steps, clock = self._method.stage(stage.rate, moments, searcher), self._run.clock
        while not self._has_ended and not self.timetable.search_run().expired():
            started = clock.working_seconds()
            try:
                next(steps)
            except StopIteration as finished:
                estimate: Estimate = finished.value
                return estimate
            self.timetable.note_step(stage, clock.working_seconds() - started)
        return None

    def _take_bound(self, estimate: Estimate, stage: Stage) -> None:
        problem = self._problem
        choices = [fitted_prices(problem, estimate, stage.rate)]
        # Fitting goes by links alone, and strips a node of the price that its fixed costs earn it.
        if problem.drain(problem.fixed_energy) > estimate.drain / 2:
            choices.append(np.maximum(choices[0], estimate.prices))
        for prices in map(problem.original_values, choices):
            self._incumbent.offer_bound(self._pricer.bound(prices, self._run))

    def _take_plan(self, estimate: Estimate, planned: Aim) -> None:
        """Round the estimate, and again with fewer long links if they took too many trees."""
        for _ in range(Crowding.ATTEMPTS):
            fill = self._fill
            fitted = planned._replace(most_trees=math.ceil(fill * planned.room))
            aim = self.timetable.in_time(fitted, expected_trees(self._problem, estimate, fitted))
            if aim.regular_trees < self._regular_trees or self._is_over():
                return
            self._regular_trees = aim.regular_trees
            with self._incumbent.packed():
                self._offer_last(self._drafts(estimate, aim))
            if self._fill > (1 - aim.margin) * fill:
                return

    def _offer_last(self, drafts: Iterator[PlanDraft | None]) -> None:
        problem, incumbent = self._problem, self._incumbent
        draft, lifetime = None, 0.0
        for draft in drafts:
            lifetime = 1 / problem.drain(draft.energy) if draft else 0.0
            is_enough = self._run.closed(lifetime, incumbent.upper_bound)
            if is_enough or self._is_over(draft.trees if draft else 0):
                break
        if draft and lifetime > incumbent.lifetime:
            parents, shares = draft.parents[: draft.trees], draft.shares[: draft.trees]
            problem.restore(parents)
            incumbent.offer(Solution(parents, shares / shares.sum()), lifetime)

    def _drafts(self, estimate: Estimate, aim: Aim) -> Iterator[PlanDraft | None]:
        """The plan in the making, after each piece of work."""
        problem = self._problem
        thin, aim = yield from thinned(problem, estimate, aim)
        budgets = budgets_for(problem, thin, aim)
        rounding = Rounding(problem, budgets, aim, self._rng)
        for draft in rounding.build():
            yield draft
        if aim.regular_trees >= Crowding.TELLING_TREES:
            self._fill *= rounding.completion**Crowding.CAUTION
        if self._levels:
            yield from levelled(problem, estimate, draft, aim, self._rng)
