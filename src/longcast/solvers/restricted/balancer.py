"""Running the local search of ``kernels.balance`` on a problem, for a fixed amount of work."""

import math
from typing import NamedTuple, Self

import numpy as np

from longcast.arrays import Floats, Nodes
from longcast.kernels.balance import PEAK, RANDOM, WORK, Graph, Search, balance
from longcast.model.antenna import MAX_SECTORS
from longcast.model.links import ListedLinks
from longcast.model.problem import Problem
from longcast.solvers.p2p.arborescence import parents_of
from longcast.solvers.restricted.candidates import with_trees
from longcast.solvers.run import Run

ROUNDING = 5e-13  # of a battery: ten rounds of 0.1 fit in 1
MOST_PLACES = 2_000_000  # trees times nodes in one search
_WORK_BETWEEN_POLLS = 2_000_000  # a unit of work is about one link looked at
_FARTHEST_ENTRY = 48
_COARSE_STRIDE = 3e-3
_HOPELESS = 1e30  # a cap on loads, which keeps sums finite


class Trees(NamedTuple):
    """Trees, with shares that sum to 1 or with whole rounds, and their true lifetime."""

    parents: Nodes
    weights: Floats
    lifetime: float

    @classmethod
    def mixed(cls, problem: Problem, parents: Nodes, shares: Floats) -> Self:
        shares = shares / shares.sum()
        return cls(parents, shares, problem.lifetime(problem.mean_energy(parents, shares)))

    @classmethod
    def single(cls, problem: Problem, tree: Nodes) -> Self:
        return cls.mixed(problem, tree[None], np.ones(1))


def longest_lived(*plans: Trees) -> Trees:
    """The first, unless a later one is better by more than rounding."""
    best = max(plan.lifetime for plan in plans)
    return next(plan for plan in plans if plan.lifetime >= best * (1 - 1e-15))


class Balancer:
    """Improves trees and their shares. Its results depend on the seed and on earlier calls."""

    def __init__(self, problem: Problem, links: ListedLinks, seed: int) -> None:
        self._problem = problem
        self._random = np.random.default_rng(seed)
        self.links = links
        self._graph = _graph_of(problem, self.links)
        self._weight = np.ones(problem.size)

    @property
    def prices(self) -> Floats:
        """What the search has learnt of the worth of each node's energy."""
        return self._weight / self._problem.batteries

    def admit(self, trees: Nodes) -> None:
        """Let the search use these trees' links."""
        self.widen(with_trees(self._problem, self.links, trees))

    def widen(self, links: ListedLinks) -> None:
        """Search these links from now on. They must include the present ones."""
        if links is not self.links:
            self.links = links
            self._graph = _graph_of(self._problem, links)

    def improve(self, start: Trees, enough: float, work: int, run: Run) -> Trees:
        """As many trees that live no shorter. Stops early at the lifetime ``enough``."""
        if start.lifetime >= enough or run.expired():
            return start
        parents, shares = start.parents, start.weights
        goal = start.lifetime / enough * (1 + 1e-13)
        fine_stride = 1e-9 if len(shares) == 1 else 1e-4
        for stride, part in ((_COARSE_STRIDE, 0.8), (fine_stride, 0.2)):
            search = self._search(parents, shares)
            self._run(search, start.lifetime, goal, stride, int(part * work), run)
            parents, shares = self._best_of(search)
        return Trees.mixed(self._problem, parents, shares)

    def fit(self, parents: Nodes, rounds: Floats, work: int, run: Run) -> tuple[Nodes, Floats]:
        """Trees with as many whole rounds in all, which overdraw no battery if the search wins."""
        search = self._search(parents, rounds)
        self._run(search, 1.0, 1 + ROUNDING, 1.0, work, run, rounds=float(rounds.sum()))
        return self._best_of(search)

    def _run(
        self,
        search: Search,
        scale: float,
        goal: float,
        stride: float,
        work: int,
        run: Run,
        rounds: float = 0.0,
    ) -> None:
        graph = self._graph
        with np.errstate(over="ignore"):
            graph = graph._replace(
                send=np.minimum(graph.send * scale, _HOPELESS),
                receive=np.minimum(graph.receive * scale, _HOPELESS),
                fixed=graph.fixed * scale * (rounds or 1.0),
            )
        while search.counts[WORK] < work and search.levels[PEAK] > goal and not run.expired():
            until = min(work, int(search.counts[WORK]) + _WORK_BETWEEN_POLLS)
            balance(graph, search, goal, stride, rounds > 0, until)

    def _search(self, parents: Nodes, shares: Floats) -> Search:
        self.admit(parents)
        size = self._problem.size
        link = np.where(parents < 0, -1, self.links.find(np.maximum(parents, 0), np.arange(size)))
        counts = np.zeros(8, np.int64)
        counts[RANDOM] = self._random.integers(2**62)
        return Search(
            link=link,
            parent=np.full_like(link, -1),
            child=np.full_like(link, -1),
            sibling=np.full_like(link, -1),
            drain=np.zeros(link.shape),
            shares=shares.astype(np.float64),
            load=np.zeros(size),
            weight=self._weight,
            waiting=np.zeros(size, np.int64),
            is_waiting=np.zeros(size, np.bool_),
            entries=np.zeros(_FARTHEST_ENTRY, np.int64),
            entry_change=np.zeros(_FARTHEST_ENTRY),
            loudest=np.zeros(MAX_SECTORS + 1),  # the last is for point-to-point, and stays 0
            counts=counts,
            levels=np.full(3, math.inf),
            best_link=link.copy(),
            best_shares=shares.astype(np.float64),
        )

    def _best_of(self, search: Search) -> tuple[Nodes, Floats]:
        return parents_of(self.links, search.best_link), search.best_shares


def _graph_of(problem: Problem, links: ListedLinks) -> Graph:
    senders, receivers, batteries = links.senders, links.receivers, problem.batteries
    sectors = problem.sectors(senders, receivers)
    return Graph(
        starts=links.starts,
        senders=senders.astype(np.int64),
        reverse=links.find(receivers, senders),
        sector=np.full_like(sectors, -1) if problem.antenna.is_p2p else sectors,
        send=links.send / batteries[senders],
        receive=links.receive / batteries[receivers],
        fixed=problem.fixed_energy / batteries,
    )
