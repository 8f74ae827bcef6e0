"""Searching all links of a problem, without holding them all where they follow from distance."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from longcast.arrays import Floats, Ints
from longcast.kernels.arborescence import contract_cycles
from longcast.kernels.space import Space, underpriced_partners
from longcast.model.links import DistanceLinks, ListedLinks
from longcast.solvers.pricing.edmonds import GroupLine, link_weights

# A link underpriced by less than this part of its receiver's depth is a rounding error.
_ROUNDING = 1e-13
# Up to this size, comparing all pairs is quicker than importing SciPy.
_FEW_NODES = 1200


class Underpriced(NamedTuple):
    """Links that weigh less than the duals of the groups that they enter, and by how much."""

    senders: Ints
    receivers: Ints
    amounts: Floats


class LinkSearch(ABC):
    """Questions about all links of a problem."""

    @abstractmethod
    def sufficient(self, root: int, prices: Floats) -> ListedLinks:
        """Links that hold the cheapest tree at these prices, and all that set its duals."""

    @abstractmethod
    def nearest(self, count: int) -> tuple[Ints, Ints]:
        """The senders and receivers of each node's ``count`` cheapest links in, and maybe more."""

    @abstractmethod
    def underpriced(self, line: GroupLine, prices: Floats, *, per_sender: bool) -> Underpriced:
        """The most underpriced link out of each node, or into each node."""

    def underpriced_both_ways(self, line: GroupLine, prices: Floats) -> Underpriced:
        found = (self.underpriced(line, prices, per_sender=way) for way in (False, True))
        return Underpriced(*map(np.concatenate, zip(*found, strict=True)))


class ListSearch(LinkSearch):
    """Scans a list of links."""

    def __init__(self, links: ListedLinks) -> None:
        self._links = links

    def sufficient(self, root: int, prices: Floats) -> ListedLinks:
        return self._links

    def nearest(self, count: int) -> tuple[Ints, Ints]:
        links = self._links
        keep = links.cheapest_into(count, links.send + links.receive)
        return links.senders[keep].astype(np.int64), links.receivers[keep].astype(np.int64)

    def underpriced(self, line: GroupLine, prices: Floats, *, per_sender: bool) -> Underpriced:
        links = self._links
        amounts = line.depth[links.receivers] * (1 - _ROUNDING) - link_weights(links, prices)
        found = np.flatnonzero(amounts > 0)
        amounts[found] -= line.shared_depth(links.senders[found], links.receivers[found])
        found = greatest_at_each(links, amounts, per_sender=per_sender)
        senders, receivers = links.senders[found], links.receivers[found]
        return Underpriced(senders.astype(np.int64), receivers.astype(np.int64), amounts[found])


class SpaceSearch(LinkSearch):
    """Searches a k-d tree, skipping boxes that are too far or too dear to matter."""

    def __init__(self, links: DistanceLinks, order: Ints | None = None) -> None:
        self._links = links
        # Neighbours in space are near in this order.
        self.order = _split_order(links.points) if order is None else order
        self.space = _space_of(links, self.order)

    def sufficient(self, root: int, prices: Floats) -> ListedLinks:
        size = self._links.size
        # Far below rounding, but it makes free senders serve their neighbours: searches stay local.
        prices = prices + (1e-60 * prices.max() or 1.0)
        senders, receivers = contract_cycles(root, size, None, (self.space, prices))[3:]
        senders, receivers = senders[senders >= 0], receivers[senders >= 0]
        return ListedLinks.sorted(size, senders, receivers, *self._links.costs(senders, receivers))

    def nearest(self, count: int) -> tuple[Ints, Ints]:
        points, relays = self.space.points, np.flatnonzero(self.space.may_send)
        count = min(count + 1, len(relays))
        if len(points) <= _FEW_NODES:
            squared = sum(np.subtract.outer(axis, axis[relays]) ** 2 for axis in points.T)
            closest = np.argpartition(squared, count - 1, axis=1)[:, :count].ravel()
        else:
            from scipy.spatial import KDTree

            closest = np.ravel(KDTree(points[relays]).query(points, count)[1])
        near, own = relays[closest], np.repeat(np.arange(len(points)), count)
        return np.concatenate([near, own]), np.concatenate([own, near])

    def underpriced(self, line: GroupLine, prices: Floats, *, per_sender: bool) -> Underpriced:
        depth = line.depth * (1 - _ROUNDING)
        groups = depth, line.place, line.shared_minima, line.levels
        partners, amounts = underpriced_partners(
            self.space, self.order, per_sender, prices, *groups
        )
        found = partners >= 0
        nodes, partners = self.order[found], partners[found]
        if per_sender:
            return Underpriced(nodes, partners, amounts[found])
        return Underpriced(partners, nodes, amounts[found])


def greatest_at_each(links: ListedLinks, amounts: Floats, *, per_sender: bool) -> Ints:
    """The link with the greatest amount above 0 out of each node, or into each node."""
    found = np.flatnonzero(amounts > 0)
    found = found[np.argsort(-amounts[found], kind="stable")]
    ends = links.senders if per_sender else links.receivers
    return found[np.unique(ends[found], return_index=True)[1]]


def _space_of(links: DistanceLinks, order: Ints) -> Space:
    size, curve = links.size, links.curve
    width = 1 << math.ceil(math.log2(max(size, 2)))
    slots = np.arange(size) * width // size
    leaves = order[np.searchsorted(slots, np.arange(width), side="right") - 1]

    def of_boxes(values: Floats, extreme: np.ufunc) -> Floats:
        levels = [values[leaves]]
        while len(levels[0]) > 1:
            levels.insert(0, extreme(levels[0][::2], levels[0][1::2]))
        return np.concatenate([levels[0], *levels])

    # Copies, so that the kernels always see the same types and are compiled once.
    ranges = np.full(size, np.inf) if links.ranges is None else links.ranges
    points, ranges, limits, weights, exponents = (
        np.array(each, np.float64, order="C") for each in (links.points, ranges, *curve[:3])
    )
    return Space(
        points=points,
        leaves=leaves,
        low=of_boxes(points, np.minimum),
        high=of_boxes(points, np.maximum),
        limits=limits,
        weights=weights,
        exponents=exponents,
        earth_radius=float(curve.earth_radius),
        ranges=ranges,
        box_ranges=of_boxes(ranges, np.maximum),
        is_reversed=links.is_reversed,
        reception=float(links.reception),
        may_send=np.ones(size, np.bool_) if links.may_send is None else links.may_send.copy(),
        is_root=np.isin(np.arange(size), [] if links.roots is None else links.roots),
    )


def _split_order(points: Floats) -> Ints:
    """Halve the nodes again and again along each part's widest axis."""
    size = len(points)
    order = np.arange(size)
    parts = 1
    while parts < size:
        part = np.arange(size) * parts // size
        starts = np.searchsorted(part, np.arange(parts))
        placed = points[order]
        extent = np.maximum.reduceat(placed, starts) - np.minimum.reduceat(placed, starts)
        along = placed[np.arange(size), extent.argmax(axis=1)[part]]
        order = order[np.lexsort((along, part))]
        parts *= 2
    return order
