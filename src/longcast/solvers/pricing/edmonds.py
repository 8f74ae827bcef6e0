"""A minimum arborescence over some links, and what its duals say about all other links."""

from functools import cached_property

import numpy as np

from longcast.arrays import Floats, Ints, Nodes
from longcast.kernels.arborescence import contract_cycles, line_up_groups
from longcast.model.links import ListedLinks

_BLOCK = 30_000  # links at a time, so that the arrays in between stay small


def link_weights(links: ListedLinks, prices: Floats) -> Floats:
    weights: Floats = prices.take(links.senders) * links.send
    if links.receive.any():
        weights += prices.take(links.receivers) * links.receive
    return weights


def parents_of(links: ListedLinks, chosen: Ints) -> Nodes:
    """Trees given by each node's link, as each node's parent."""
    parents: Nodes = np.append(links.senders, np.int32(-1))[chosen]
    return parents


class Arborescence:
    """The cheapest spanning tree over ``links`` at these prices. One must exist."""

    def __init__(self, links: ListedLinks, root: int, prices: Floats) -> None:
        self.links = links
        self.prices = prices
        weights = link_weights(links, prices)
        self.chosen, self._enclosing, self.duals, entering, _ = contract_cycles(
            root, links.size, (links.starts, links.senders, weights), None
        )
        self.weight = float(weights[self.chosen[self.chosen >= 0]].sum())
        self._entering = entering[entering >= 0]

    @property
    def parents(self) -> Nodes:
        return parents_of(self.links, self.chosen)

    @property
    def tight_pairs(self) -> tuple[Nodes, Nodes]:
        """The senders and receivers of the links that set the duals, the tree's among them."""
        return self.links.senders[self._entering], self.links.receivers[self._entering]

    @cached_property
    def line(self) -> "GroupLine":
        return GroupLine(self.links.size, self._enclosing, self.duals)


class GroupLine:
    """The nodes in a line in which each contracted group is a run; see ``line_up_groups``."""

    def __init__(self, size: int, enclosing: Ints, duals: Floats) -> None:
        self.first, self.length, depth, shared = line_up_groups(size, enclosing, duals)
        self.place = self.first[:size]
        self.depth = depth[:size]
        self.levels = np.log2(np.maximum(np.arange(size + 1), 1)).astype(np.int64)
        self.shared_minima = np.tile(shared, (self.levels[-1] + 1, 1))
        for level in range(1, len(self.shared_minima)):
            below, half = self.shared_minima[level - 1], 1 << (level - 1)
            np.minimum(below[:-half], below[half:], out=self.shared_minima[level, :-half])

    def shared_depth(self, senders: Nodes, receivers: Nodes) -> Floats:
        """The duals of the groups that hold both ends of each link, summed."""
        if len(senders) > _BLOCK:
            blocks = (slice(start, start + _BLOCK) for start in range(0, len(senders), _BLOCK))
            return np.concatenate([self.shared_depth(senders[at], receivers[at]) for at in blocks])
        ends = self.place.take(senders), self.place.take(receivers)
        low, high = np.minimum(*ends), np.maximum(*ends)
        level = self.levels.take(high - low)
        row = level * len(self.place) + 1
        minima = self.shared_minima
        shared: Floats = np.minimum(minima.take(row + low), minima.take(row + high - (1 << level)))
        return shared

    def saving(self, senders: Nodes, receivers: Nodes) -> Floats:
        """The duals of the groups that each link enters: the weight at which it would be used."""
        return self.depth.take(receivers) - self.shared_depth(senders, receivers)
