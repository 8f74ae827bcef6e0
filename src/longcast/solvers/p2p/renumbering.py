"""A problem with neighbours numbered alike, so that kernels find them in the processor's cache."""

from dataclasses import replace

import numpy as np

from longcast.arrays import Floats, Ints, Nodes
from longcast.model.links import ListedLinks
from longcast.model.problem import Problem
from longcast.solvers.pricing.link_search import LinkSearch, SpaceSearch


class Renumbered:
    """What the approximation needs of a problem. Node ``i`` here is ``order[i]`` there."""

    def __init__(self, problem: Problem, search: LinkSearch) -> None:
        self.size, self.is_gathering = problem.size, problem.model.traffic.is_gathering
        self._order = search.order if isinstance(search, SpaceSearch) else np.arange(problem.size)
        self._place = np.argsort(self._order)
        self.root = int(self._place[problem.root])
        self.batteries = problem.batteries[self._order]
        self.fixed_energy = problem.fixed_energy[self._order]
        self.tree_links, self.search = problem.tree_links, search
        if not isinstance(links := problem.tree_links, ListedLinks):
            self.tree_links = replace(
                links,
                points=links.points[self._order],
                ranges=None if links.ranges is None else links.ranges[self._order],
                may_send=None if links.may_send is None else links.may_send[self._order],
                roots=None if links.roots is None else self._place[links.roots].astype(np.int32),
            )
            self.search = SpaceSearch(self.tree_links, np.arange(self.size))

    def drain(self, energy: Floats) -> float:
        """The largest part of a battery that a round of this energy takes."""
        return float(np.max(energy / self.batteries))

    def links_from(self, original: ListedLinks) -> ListedLinks:
        return _mapped(original, self._place)

    def original_links(self, links: ListedLinks, flow: Floats) -> tuple[ListedLinks, Floats]:
        original = _mapped(links, self._order)
        ends = self._place[original.senders], self._place[original.receivers]
        return original, flow[links.find(*ends)]

    def original_values(self, values: Floats) -> Floats:
        return values[self._place]

    def restore(self, trees: Nodes) -> None:
        """Give these trees the original numbers in place, as they may fill much of the memory."""
        numbers = np.append(self._order, -1)
        for tree in trees:
            tree[:] = numbers.take(tree.take(self._place))


def _mapped(links: ListedLinks, numbers: Ints) -> ListedLinks:
    ends = numbers[links.senders], numbers[links.receivers]
    return ListedLinks.sorted(links.size, *ends, links.send, links.receive)
