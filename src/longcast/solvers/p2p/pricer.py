"""The cheapest tree over all links, found on a few candidates that grow as prices ask."""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from longcast.arrays import Floats, Nodes
from longcast.errors import SolverError
from longcast.model.links import DistanceLinks, ListedLinks
from longcast.model.problem import Problem
from longcast.solvers.p2p.arborescence import Arborescence
from longcast.solvers.p2p.linksets import joined, listed, union
from longcast.solvers.p2p.search import ListSearch, Search, SpaceSearch
from longcast.solvers.run import Bound, Run

_NEIGHBOURS = 8
_FEW_LINKS = 5000  # so few that all are candidates

# Several parts of one run need a pricer for the same problem.
_STARTS: WeakKeyDictionary[Problem, tuple[Search, ListedLinks, Nodes]] = WeakKeyDictionary()


class ArborescencePricer:
    """Treats any problem as point-to-point. ``candidates`` always holds a spanning tree."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        if problem not in _STARTS:
            _STARTS[problem] = _start(problem)
        self.search, self.candidates, self.spanning_tree = _STARTS[problem]
        self.holds_all_links = _has_few_links(problem)

    def cheapest(self, prices: Floats, run: Run | None = None) -> tuple[Arborescence, float]:
        """The cheapest tree, and a weight that no tree undercuts: its own, if time allowed."""
        problem = self._problem
        if self.holds_all_links:
            tree = Arborescence(self.candidates, problem.root, prices)
            return tree, tree.weight
        tree, least = _cheapest(problem, self.search, self.candidates, prices, run)
        if tree.links is not self.candidates:
            self.offer(tree.links.senders[tree.tight_links], tree.links.receivers[tree.tight_links])
        return tree, least

    def offer(self, senders: ArrayLike, receivers: ArrayLike) -> None:
        """Make these links candidates."""
        self.candidates = joined(self._problem, self.candidates, senders, receivers)

    def cheapest_tree(self, prices: Floats) -> Nodes:
        return self.cheapest(prices)[0].parents

    def bound(self, prices: Floats, run: Run) -> Bound:
        prices = np.where(np.isinf(self._problem.batteries), 0.0, prices)
        return bound_from(self._problem, prices, self.cheapest(prices, run)[1])


def bound_from(problem: Problem, prices: Floats, least_weight: float) -> Bound:
    """What prices prove, given a weight that no tree undercuts. They must be 0 on mains."""
    priced = prices > 0
    worth = float(prices[priced] @ problem.batteries[priced])
    spent = max(least_weight, 0.0) + float(prices @ problem.fixed_energy)
    return Bound(worth / spent if spent > 0 else np.inf, prices / worth if worth else prices)


def minimum_spanning_tree(problem: Problem) -> Nodes:
    """The tree whose links cost least in all."""
    return ArborescencePricer(problem).spanning_tree.copy()


def _cheapest(
    problem: Problem, search: Search, links: ListedLinks, prices: Floats, run: Run | None = None
) -> tuple[Arborescence, float]:
    while True:
        tree = Arborescence(links, problem.root, prices)
        missing = search.underpriced(tree)
        links = joined(problem, links, missing.senders, missing.receivers)
        if links is tree.links or (run and run.expired()):
            # Lowering each node's dual by its amount makes the duals hold for every link.
            return tree, tree.weight - float(missing.amounts.sum())


def _has_few_links(problem: Problem) -> bool:
    links = problem.links
    return (len(links.send) if isinstance(links, ListedLinks) else links.size**2) <= _FEW_LINKS


def _start(problem: Problem) -> tuple[Search, ListedLinks, Nodes]:
    """A search over all links, the first candidates, and the minimum spanning tree."""
    links, equal = problem.links, np.ones(problem.size)
    search: Search
    if isinstance(links, ListedLinks) or _has_few_links(problem):
        every = links.listed()
        search, tree = ListSearch(every), Arborescence(every, problem.root, equal)
        if _has_few_links(problem):
            return search, every, tree.parents
        near = listed(problem, *search.nearest(_NEIGHBOURS))
    else:
        search = SpaceSearch(links)
        near = listed(problem, *search.nearest(_NEIGHBOURS))
        tree, _ = _cheapest(problem, search, _spanning(problem, links, search, near), equal)
    tight = tree.links.senders[tree.tight_links], tree.links.receivers[tree.tight_links]
    return search, joined(problem, near, *tight), tree.parents


def _spanning(
    problem: Problem, links: DistanceLinks, search: SpaceSearch, near: ListedLinks
) -> ListedLinks:
    """``near`` with links that join its islands.

    Stand-in links from the source, dearer than any real one, make the real ones underpriced.
    """
    size, curve = problem.size, links.curve
    across = 2 * float(np.linalg.norm(np.ptp(links.points, axis=0)))
    dear = 2 * float(np.max(curve.weights @ across**curve.exponents)) or 1.0
    stand_ins = ListedLinks.sorted(
        size, np.full(size, problem.root), np.arange(size), np.full(size, dear), np.zeros(size)
    )
    while True:
        tree = Arborescence(union(near, stand_ins), problem.root, np.ones(size))
        if not np.any(tree.links.send[tree.tight_links] == dear):
            return near
        missing = search.underpriced(tree)
        near, before = joined(problem, near, missing.senders, missing.receivers), near
        if near is before:
            raise SolverError("the source cannot reach every node")
