"""Plans and bounds within a fraction of a percent, at sizes where the LP is too slow.

One core balances prices at ever lower rates, while the other casts trees from the latest flow.
They keep step by counts of work, so the plan does not depend on which is faster.
"""

import itertools
import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from longcast.model.problem import Problem
from longcast.solvers.p2p.arborescence import Arborescence
from longcast.solvers.p2p.balancer import Balancer, Estimate
from longcast.solvers.p2p.casting import Casting
from longcast.solvers.p2p.pricer import ArborescencePricer
from longcast.solvers.p2p.record import Record, seconds_to_deliver
from longcast.solvers.p2p.repair import repaired
from longcast.solvers.run import Run

_log = logging.getLogger(__name__)
_MOST_PARENTS = 10**8  # trees times nodes in one plan: 400 MB
_TREES_PER_STEP = 4  # take about as long as one step of the balancer
_NODE_STEPS_PER_TURN = 50_000  # between two looks at the clock


class Stage(NamedTuple):
    rate: float
    steps: int
    trees: int = _MOST_PARENTS  # the most that are worth casting from its flow


QUICK = (Stage(0.3, 10, 12), Stage(0.3, 40, 40), Stage(0.2, 100, 150), Stage(0.1, 200, 400))
FULL = (*QUICK, Stage(0.05, 400, 1200), Stage(0.025, 600), Stage(0.012, 800), Stage(0.006, 1000))
PATIENT = (*FULL, Stage(0.012, 2000), Stage(0.006, 3000), Stage(0.003, 5000))


def approximate(
    problem: Problem, pricer: ArborescencePricer, record: Record, run: Run, stages: Sequence[Stage]
) -> Estimate | None:
    """Improve the record until its gap closes or the stages end. Return the last estimate."""
    pipeline = _Pipeline(problem, pricer, record, run, stages)
    turn = max(1, min(_NODE_STEPS_PER_TURN // problem.size, 20))
    with ThreadPoolExecutor(1) as second_core:
        while not (record.closed or pipeline.finished or pipeline.out_of_time()):
            casting = second_core.submit(pipeline.cast, turn * _TREES_PER_STEP)
            pipeline.balance(turn)
            casting.result()
            pipeline.hand_over()
    pipeline.collect_plan()
    return pipeline.estimate


class _Pipeline:
    def __init__(
        self,
        problem: Problem,
        pricer: ArborescencePricer,
        record: Record,
        run: Run,
        stages: Sequence[Stage],
    ) -> None:
        self._problem, self._pricer, self._record, self._run = problem, pricer, record, run
        self._rng = np.random.default_rng(run.seed)
        self._stages = stages
        balancer = Balancer(problem, pricer, 1 / record.bound.lifetime, 1 / record.lifetime)
        self._steps: Iterator[Estimate | None] = itertools.chain.from_iterable(
            balancer.stage(stage.rate, stage.steps) for stage in stages
        )
        self.estimate: Estimate | None = None
        self._stages_done = self._stages_cast = self._steps_done = 0
        self._casting: Casting | None = None
        self._started = run.clock.seconds()

    @property
    def finished(self) -> bool:
        return self._stages_cast == len(self._stages) and self._casting is None

    def out_of_time(self) -> bool:
        trees = max(len(self._record.shares), self._casting.trees if self._casting else 0)
        return self._run.reserving(seconds_to_deliver(trees, self._problem.size)).expired()

    def balance(self, steps: int) -> None:
        for estimate in itertools.islice(self._steps, steps):
            self._steps_done += 1
            if estimate:
                self.estimate = estimate
                self._stages_done += 1
                tree = Arborescence(estimate.links, self._problem.root, estimate.prices)
                prices = repaired(self._problem, self._pricer.search, tree)
                self._record.offer_bound(self._pricer.bound(prices, self._run))
                _log.debug(f"stage {self._stages[self._stages_done-1]} lb {1/self._record.bound.lifetime:.5g} gap {self._record.gap:.4f}")

    def cast(self, trees: int) -> None:
        for _ in range(trees):
            if self._casting and not self._casting.finished:
                self._casting.cast_tree()

    def collect_plan(self) -> None:
        if self._casting and self._casting.trees:
            self._record.offer_plan(*self._casting.plan())
            _log.debug(f"   cast {self._casting.trees} {self._casting.plan()[2].max():.5g} gap {self._record.gap:.4f}")
        self._casting = None

    def hand_over(self) -> None:
        """Take a finished casting, and start the next one if there is a newer flow."""
        if self._casting and self._casting.finished:
            self.collect_plan()
        if self._casting or self._stages_cast == self._stages_done or self._record.closed:
            return
        assert self.estimate is not None
        self._stages_cast = self._stages_done
        stage = self._stages[self._stages_done - 1]
        margin = max(stage.rate / 15, 0.001)
        self._casting = Casting(self._problem, self.estimate, margin, self._trees(stage), self._rng)

    def _trees(self, stage: Stage) -> int:
        """The most trees to cast now: the stage's number, unless the time limit is near."""
        size, run = self._problem.size, self._run
        most = min(size, _MOST_PARENTS // size)
        wanted = min(stage.trees, most)
        step_seconds = (run.clock.seconds() - self._started) / self._steps_done
        tree_seconds = step_seconds / _TREES_PER_STEP + seconds_to_deliver(1, size)
        affordable = 0.9 * run.remaining() / tree_seconds
        coming = self._stages[self._stages_done : self._stages_done + 1]
        wait = sum(stage.steps for stage in coming) * step_seconds / tree_seconds
        # If waiting for the next flow would leave time for few trees, this casting is the last.
        trees = wanted if affordable - wait > 2 * wanted else int(min(max(affordable, 1), most))
        run.clock.cut_short |= trees != wanted
        return trees
