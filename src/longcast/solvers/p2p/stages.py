"""The stages of the approximation, and how they are fitted into the time that is left."""

import itertools
import math
import statistics
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from longcast.solvers.core.incumbent import Incumbent
from longcast.solvers.core.run import Run
from longcast.solvers.p2p.budgets import Aim
from longcast.solvers.p2p.multiplicative_weights import even_moments


class Stage(NamedTuple):
    """A lower rate comes closer to the optimum, but needs more steps and trees."""

    rate: float
    steps: int
    trees: int  # the regular trees that its flow is rounded to
    gap: float  # roughly what it reaches


STAGES = (
    Stage(0.4, 30, 20, 0.6),
    Stage(0.2, 70, 80, 0.2),
    Stage(0.1, 150, 180, 0.06),
    Stage(0.05, 300, 400, 0.02),
    Stage(0.025, 500, 800, 0.01),
    Stage(0.012, 800, 1600, 0.005),
    Stage(0.006, 1000, 2000, 0.003),
    Stage(0.012, 2000, 2000, 0.003),
    Stage(0.006, 3000, 2000, 0.002),
    Stage(0.003, 5000, 2000, 0.001),
)


class Workload:
    """How the time is shared out, and how large a plan may be. *Work* counts low-rate steps."""

    MOST_PARENTS = 10**8  # trees times nodes in one plan: 400 MB
    REGULAR_TREES = 0.8  # of the trees, at most; the rest are for long links
    DELIVERY_TIME = 0.55  # of the time left, at most; more allows more trees but fewer steps
    # Beyond so many, most trees differ little from the one before, and take this part of the time.
    UNLIKE_TREES, LIKE_TREE = 1000, 0.55
    MARGIN_PER_RATE, LEAST_MARGIN = 0.1, 0.001  # a smaller margin aims higher and misses more
    WORK_PER_RATE = 3.0  # that a step takes more, as noisy prices keep more links active
    WORK_PER_TREE, WORK_PER_BOUND = 0.8, 40  # of rounding, for each regular tree; and of a bound
    WORK_TO_THIN = 150  # where long links need more trees than there is room for
    STEP_MEMORY, OVERHEAD = 40, 1.4  # the steps that are timed, and their mean over their median
    FIRST_STAGE = 0.4  # of the time, at most
    FEWEST_STEPS = 6
    SHORTEST_STAGE = 0.6  # of its work; a shorter one is no better than the one before


class Timetable:
    """Forecasts from the speed of recent steps. What it cuts short, it notes on the run's clock."""

    def __init__(self, size: int, incumbent: Incumbent, run: Run) -> None:
        self._incumbent, self._run = incumbent, run
        self._room = min(size, Workload.MOST_PARENTS // size)
        unlike, most = Workload.UNLIKE_TREES, Workload.UNLIKE_TREES + size
        work = np.array([0, unlike, unlike + Workload.LIKE_TREE * size])
        self._delivery = np.array([0, unlike, most]), work * incumbent.seconds_to_deliver(1)
        self._timings: deque[float] = deque(maxlen=Workload.STEP_MEMORY)

    @property
    def step_seconds(self) -> float:
        """The time of a step at a low rate."""
        timings = self._timings.copy()
        return Workload.OVERHEAD * statistics.median(timings) if timings else 0.0

    def note_step(self, stage: Stage, seconds: float) -> None:
        self._timings.append(max(seconds, 0.0) / _work_per_step(stage))

    def search_run(self, trees: int = 0) -> Run:
        """The run, less the time to deliver the plan in hand or one of so many trees."""
        trees = max(len(self._incumbent.plan.weights), trees)
        return self._run.reserving(float(np.interp(trees, *self._delivery)))

    def aim(self, stage: Stage) -> Aim:
        """How closely the stage is to be rounded, if it starts now."""
        room, seconds = self._room, Workload.DELIVERY_TIME * self._run.remaining()
        if (deliverable := np.interp(seconds, *self._delivery[::-1])) < room:
            self._run.clock.cut_short, room = True, max(int(deliverable), 1)
        margin = max(Workload.MARGIN_PER_RATE * stage.rate, Workload.LEAST_MARGIN)
        return Aim(margin, min(stage.trees, math.ceil(Workload.REGULAR_TREES * room)), room, room)

    def in_time(self, aim: Aim, trees: int) -> Aim:
        """The aim with the regular trees that there is time for, if the plan has so many in all."""
        work = max(self._work_left(trees), (1 - Workload.DELIVERY_TIME) * self._work_left(0))
        if (possible := work / Workload.WORK_PER_TREE) >= aim.regular_trees:
            return aim
        self._run.clock.cut_short = True
        return aim._replace(regular_trees=max(int(possible), Workload.FEWEST_STEPS))

    def next_stage(self, stages: Sequence[Stage], trees: int) -> tuple[Stage, Iterator[float]]:
        """The first of the stages that are left, with its moments, if a plan has so many trees.

        The last that can be rounded grows or shrinks to fill the time. Any later one is for its
        bound alone.
        """
        if not self._timings:
            return stages[0], self._untimed(stages[0].steps)
        stage, left = stages[0], self._work_left(trees) - Workload.WORK_PER_BOUND
        left -= Workload.WORK_TO_THIN * (trees >= self._room)
        work = _work_of(stage) + self._work_to_round(stage)
        needed = [_work_of(each) + self._work_to_round(each) for each in stages[1:2]]
        if left >= max(work, _work_of(stage) + Workload.SHORTEST_STAGE * sum(needed)):
            return stage, even_moments(stage.steps)
        self._run.clock.cut_short = True
        if (scale := left / work) < Workload.SHORTEST_STAGE:
            work = min(self._work_left(0) - Workload.WORK_PER_BOUND, _work_of(stage))
            return stage, self._by_the_clock(work * self.step_seconds)
        rate, trees = min(stage.rate / scale**0.8, STAGES[0].rate), math.ceil(stage.trees * scale)
        moments = self._by_the_clock(scale * _work_of(stage) * self.step_seconds)
        return stage._replace(rate=rate, trees=trees), moments

    def reachable(self, stages: Sequence[Stage]) -> Stage:
        """The last of these stages that the time left allows, or else the first."""
        work = np.array([_work_of(stage) for stage in stages])
        work = work.cumsum() + [self._work_to_round(stage) for stage in stages]
        return stages[max(int((work <= self._work_left(self._room // 2)).sum()) - 1, 0)]

    def _work_left(self, trees: int) -> float:
        return self.search_run(trees).remaining() / (self.step_seconds or 1e-300)

    def _work_to_round(self, stage: Stage) -> float:
        return Workload.WORK_PER_TREE * min(stage.trees, self._room)

    def _untimed(self, steps: int) -> Iterator[float]:
        """With no speed to go by, the first stage breaks off where it would leave too little."""
        run = self._run.part(Workload.FIRST_STAGE)
        for moment in even_moments(steps):
            yield moment
            if run.expired():
                return

    def _by_the_clock(self, seconds: float) -> Iterator[float]:
        started = self._run.clock.seconds()
        for fewest in itertools.count(0.5):
            spent = (self._run.clock.seconds() - started) / max(seconds, 1e-9)
            if (moment := min(spent, fewest / Workload.FEWEST_STEPS)) >= 1:
                return
            yield moment


def _work_per_step(stage: Stage) -> float:
    return 1 + Workload.WORK_PER_RATE * stage.rate


def _work_of(stage: Stage) -> float:
    return stage.steps * _work_per_step(stage)
