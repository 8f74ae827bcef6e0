"""Near-optimal prices and link shares without an LP, by multiplicative weights.

Each step takes a softened cheapest tree and raises every node's price by the load that it got, as
in Garg and Könemann, "Faster and simpler algorithms for multicommodity flow and other fractional
packing problems" (2007). Averaged over a stage, the prices give a bound and the trees give link
shares, both off by a fraction of the stage's rate.
"""

import math
from collections.abc import Generator, Iterator
from concurrent.futures import Executor
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from longcast.arrays import Floats
from longcast.errors import SolverError
from longcast.kernels.arborescence import contract_cycles, line_up_groups
from longcast.kernels.spreading import Groups, PricedLinks, heavy_links_last, spread
from longcast.model.links import ListedLinks
from longcast.model.problem import Problem
from longcast.solvers.core.linksets import energy_of
from longcast.solvers.p2p.loads import Payers, payers_of
from longcast.solvers.p2p.renumbering import Renumbered
from longcast.solvers.p2p.working_set import WorkingSet
from longcast.solvers.pricing.edmonds import link_weights

_MOST_LOG_PRICE = 100.0  # far from overflow


class Tuning:
    """How prices move. A price is per whole battery, and the least is 1."""

    MEAN_PRICE = 1e3  # higher loses less of the bound, but lets idle nodes waste more energy
    MAINS_PRICE = 1e-3  # only picks the frugal tree among equals
    MOST_RISE = 4.0  # of a log price in one step; higher punishes overload sooner but for longer
    LEVEL_STEPS = 20  # in which prices return to their mean; fewer make them swing
    BLOCK = 10  # steps on the same links; more save time but miss links that have become useful
    # Above this rate the long links are still unknown: blocks are short, and wait for the search.
    FIRST_RATE, FIRST_BLOCK = 0.25, 3
    ROUGH_RATE = 0.15  # above it prices move fast: links are sought every block, with no momentum
    BLOCKS_PER_SEARCH = 3  # below that rate
    MOMENTUM = 5.0  # speeds the prices of a slightly overloaded region; too much overshoots
    MOMENTUM_STEPS = 60  # over which it builds up


class Estimate(NamedTuple):
    """What one stage found. The flow is a mixture of trees, or very nearly."""

    links: ListedLinks
    flow: Floats
    prices: Floats
    drain: float  # the flow's price-weighted mean, close to the optimum's 1 / lifetime

    def payers(self, problem: Problem | Renumbered) -> Payers:
        return payers_of(self.links, self.drain * problem.batteries)


def even_moments(steps: int) -> Iterator[float]:
    return ((step + 0.5) / steps for step in range(steps))


class MultiplicativeWeights:
    """Loads are measured against ``drain``, a running guess of the optimum's 1 / lifetime."""

    def __init__(
        self,
        problem: Renumbered,
        working_set: WorkingSet,
        least_drain: float,
        drain: float,
        prices: Floats | None = None,
    ) -> None:
        self._problem, self._working_set = problem, working_set
        self._least_drain, self._drain = least_drain, drain
        self._finite = np.isfinite(problem.batteries)
        mains_price = Tuning.MAINS_PRICE / problem.batteries[self._finite].max()
        self._price_unit = np.where(self._finite, 1 / problem.batteries, mains_price)
        self._log_prices = math.log(Tuning.MEAN_PRICE) * self._finite
        if prices is not None:
            self._log_prices = np.log(prices / self._price_unit)
        self._velocity = np.zeros(problem.size)

    def stage(
        self, rate: float, moments: Iterator[float], searcher: Executor | None
    ) -> Generator[None, None, Estimate]:
        """Take a step at each of the ``moments``, which rise from 0 to 1, and yield after it.

        New links are sought on the ``searcher``, if there is one.
        """
        problem, working_set = self._problem, self._working_set
        mean_log_prices, total = np.zeros(problem.size), 0.0
        steps = Tuning.FIRST_BLOCK if rate > Tuning.FIRST_RATE else Tuning.BLOCK
        for block, first in enumerate(moments):
            seeks = rate > Tuning.ROUGH_RATE or block % Tuning.BLOCKS_PER_SEARCH == 0
            links = self._choose_links(rate, searcher if seeks else None)
            yield
            payers = payers_of(links, self._drain * problem.batteries)
            strain, block_flow, block_weight = rate * payers.loads, np.zeros(len(links.send)), 0.0
            for moment in chain([first], islice(moments, steps - 1)):
                # A Hann window cancels the ripple of the prices far better than a plain mean.
                weight = math.sin(math.pi * moment) ** 2 + 1e-12
                mean_log_prices += weight * self._log_prices
                flow, tree_weight = self._softened_tree(links, payers, strain)
                self._move_prices(energy_of(problem, links, flow), tree_weight, rate)
                block_flow += weight * flow
                block_weight += weight
                yield
            total += block_weight
            working_set.add_flow(block_flow)
            self._update_drain(energy_of(problem, links, block_flow / block_weight))
        links, flow = working_set.known, working_set.take_flow() / total
        mean_log_prices /= total
        drain = self._mean_drain(mean_log_prices, energy_of(problem, links, flow))
        return Estimate(links, flow, np.exp(mean_log_prices) * self._price_unit, drain)

    def _prices(self) -> Floats:
        prices: Floats = np.exp(self._log_prices) * self._price_unit
        return prices

    def _choose_links(self, rate: float, searcher: Executor | None) -> ListedLinks:
        links, lifts = self._working_set.choose(
            self._prices(), self._drain, rate, searcher, rate > Tuning.FIRST_RATE
        )
        # A new link that is far too cheap would take over its cut and overload its payer.
        self._log_prices += np.maximum(lifts - 2 * rate, 0.0) * self._finite
        return links

    def _softened_tree(
        self, links: ListedLinks, payers: Payers, strain: Floats
    ) -> tuple[Floats, float]:
        """Each link's share in the softened tree, and the weight of the cheapest tree."""
        problem, prices = self._problem, self._prices()
        weights = link_weights(links, prices)
        chosen, enclosing, duals, entering, entered = contract_cycles(
            problem.root, problem.size, (links.starts, links.senders, weights), None
        )
        if not len(duals):
            raise SolverError("the prices left the range of floating point")
        first, length, depth, _ = line_up_groups(problem.size, enclosing, duals)
        flow = spread(
            PricedLinks(links.starts, links.senders, weights, payers.nodes, payers.costs, strain),
            prices,
            Groups(enclosing, entering, entered, first, length, depth),
            heavy_links_last(problem.root, links.senders, strain, chosen),
        )
        return flow, float(duals.sum() + (prices * problem.fixed_energy).sum())

    def _move_prices(self, energy: Floats, tree_weight: float, rate: float) -> None:
        loads = energy / self._problem.batteries / self._drain
        rise = np.minimum(rate * loads, Tuning.MOST_RISE) - rate
        if rate < Tuning.ROUGH_RATE:
            self._velocity += (Tuning.MOMENTUM * rise - self._velocity) / Tuning.MOMENTUM_STEPS
            self._velocity -= self._weighted_mean(self._velocity, self._log_prices)
            rise += np.clip(self._velocity, -rate, rate)
        # The tree's weight gauges the price level; the sum of prices would follow every spike.
        level = tree_weight / self._drain / Tuning.MEAN_PRICE / self._finite.sum()
        excess = math.log(level + 1e-300)
        self._log_prices += rise - np.clip(excess / Tuning.LEVEL_STEPS, -rate / 2, rate / 2)
        idle = (self._log_prices < 0) | ~self._finite
        self._log_prices[idle] = self._velocity[idle] = 0
        self._log_prices -= max(self._log_prices.max() - _MOST_LOG_PRICE, 0)

    def _update_drain(self, energy: Floats) -> None:
        """Move halfway to this energy's drain, and at most twofold."""
        change = math.sqrt(self._mean_drain(self._log_prices, energy) / self._drain)
        self._drain *= min(max(change, 0.5), 2)

    def _mean_drain(self, log_prices: Floats, energy: Floats) -> float:
        drain = self._weighted_mean(energy / self._problem.batteries, log_prices)
        return max(drain, self._least_drain)

    def _weighted_mean(self, values: Floats, log_prices: Floats) -> float:
        return float(np.average(values, weights=np.exp(log_prices) * self._finite))
