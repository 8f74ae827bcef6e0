"""The least price-weighted energy of any point-to-point tree, exactly and over all links.

This is Edmonds' algorithm in its path-growing form. A group of nodes pays for the cheapest link
that enters it, which makes all links that enter it cheaper by as much; groups on a cycle of such
links merge. The payments add up to the weight of a minimum arborescence.
"""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from longcast.arrays import Floats, Ints
from longcast.model.links import DistanceLinks, Links, ListedLinks

_KEPT_ROWS = 128
_SHORTLIST = 48

# The senders of a receiver's links, and the links' weights.
_Incoming = Callable[[int], tuple[Ints, Floats]]


def least_tree_weight(links: Links, root: int, prices: Floats) -> float:
    """A link weighs what each of its ends pays, times that end's price. ``inf`` for no tree."""
    groups = _groups_for(links, prices)
    connected = {root}
    payments = []
    for start in range(links.size):
        path: dict[int, None] = {}  # a stack that is quick to search
        group = int(groups.label[start])
        while group not in connected:
            while group in path:
                group = groups.merge_cycle(path, group)
            path[group] = None
            payment, sender = groups.pay_for_entry(group)
            if payment == math.inf:
                return math.inf
            payments.append(payment)
            group = int(groups.label[sender])
        connected.update(path)
        for group in path:
            groups.forget(group)
    return math.fsum(payments)


class _Groups(ABC):
    """A link's key is its weight less its receiver's ``shift``; a group has ``paid`` of that."""

    def __init__(self, size: int) -> None:
        self.label = np.arange(size)
        self.members = [[node] for node in range(size)]
        self.shift = np.zeros(size)
        self.paid = [0.0] * size

    def pay_for_entry(self, group: int) -> tuple[float, int]:
        key, sender = self.cheapest_entry(group)
        payment, self.paid[group] = key - self.paid[group], key
        return payment, sender

    def merge_cycle(self, path: dict[int, None], first: int) -> int:
        """Take the groups from ``first`` on off the path, and merge them into the largest."""
        cycle = [path.popitem()[0]]
        while cycle[-1] != first:
            cycle.append(path.popitem()[0])
        largest = max(cycle, key=lambda group: len(self.members[group]))
        cycle.remove(largest)
        for group in cycle:
            ahead = self.paid[group] - self.paid[largest]
            self.move_entries(group, largest, ahead)
            self.forget(group)
            nodes, self.members[group] = self.members[group], []
            self.shift[nodes] += ahead
            self.label[nodes] = largest
            self.members[largest] += nodes
        return largest

    @abstractmethod
    def cheapest_entry(self, group: int) -> tuple[float, int]:
        """The least key of a link from outside the group, and its sender."""

    @abstractmethod
    def move_entries(self, group: int, into: int, ahead: float) -> None:
        """Give one group's entering links to another, with keys lower by ``ahead``."""

    @abstractmethod
    def forget(self, group: int) -> None:
        """Free what is held for a group that is merged or connected."""


class _DenseGroups(_Groups):
    """A group keeps a row of each sender's least key. Time is N squared whatever the prices."""

    def __init__(self, links: DistanceLinks, prices: Floats) -> None:
        super().__init__(links.size)
        self._axes = [axis.copy() for axis in links.points.T]
        self._curve = links.curve
        self._prices = prices
        self._rows: dict[int, Floats] = {}

    def cheapest_entry(self, group: int) -> tuple[float, int]:
        row = self._row(group)
        row[self.label == group] = np.inf
        sender = int(row.argmin())
        return float(row[sender]), sender

    def move_entries(self, group: int, into: int, ahead: float) -> None:
        moved = self._row(group) - ahead
        self._rows[into] = np.minimum(self._row(into), moved)

    def forget(self, group: int) -> None:
        self._rows.pop(group, None)

    def _row(self, group: int) -> Floats:
        if group not in self._rows:
            if len(self._rows) >= _KEPT_ROWS:
                self.forget(min(self._rows, key=lambda kept: len(self.members[kept])))
            row = np.full(len(self.label), np.inf)
            for node in self.members[group]:
                x, y, z = (axis - axis[node] for axis in self._axes)
                weights = _priced(self._prices, self._curve.cost(x * x + y * y + z * z))
                np.minimum(row, weights - self.shift[node], out=row)
            self._rows[group] = row
        return self._rows[group]


class _SparseGroups(_Groups):
    """A group keeps a heap with one link a member, renewed once it is found to come from inside."""

    def __init__(self, size: int, incoming: _Incoming) -> None:
        super().__init__(size)
        self._incoming = incoming
        self._heaps = {node: [(-math.inf, node, node)] for node in range(size)}
        self._shortlists: dict[int, tuple[Ints, Floats]] = {}

    def cheapest_entry(self, group: int) -> tuple[float, int]:
        heap = self._heaps[group]
        while self.label[heap[0][1]] == group and heap[0][0] < math.inf:
            heapq.heapreplace(heap, self._entry_from_outside(heap[0][2], group))
        return heap[0][:2]

    def move_entries(self, group: int, into: int, ahead: float) -> None:
        for key, sender, receiver in self._heaps[group]:
            heapq.heappush(self._heaps[into], (key - ahead, sender, receiver))

    def forget(self, group: int) -> None:
        del self._heaps[group]

    def _entry_from_outside(self, receiver: int, group: int) -> tuple[float, int, int]:
        if receiver in self._shortlists:
            senders, weights = self._shortlists[receiver]
            outside = self.label[senders] != group
            if outside[first := outside.argmax()]:
                return float(weights[first] - self.shift[receiver]), int(senders[first]), receiver
            if len(senders) < _SHORTLIST:
                return math.inf, receiver, receiver
        senders, weights = self._incoming(receiver)
        order = np.argsort(weights)
        order = order[self.label[senders[order]] != group][:_SHORTLIST]
        if not len(order):
            return math.inf, receiver, receiver
        self._shortlists[receiver] = senders[order], weights[order]
        return float(weights[order[0]] - self.shift[receiver]), int(senders[order[0]]), receiver


def _groups_for(links: Links, prices: Floats) -> _Groups:
    if isinstance(links, ListedLinks):
        return _SparseGroups(links.size, _listed_senders(links, prices))
    reach = links.curve.limits[-1] * (1 + 1e-9)  # a chord is never longer than its arc
    if reach > np.ptp(links.points, axis=0).max() / 4:
        return _DenseGroups(links, prices)
    return _SparseGroups(links.size, _nearby_senders(links, prices, reach))


def _listed_senders(links: ListedLinks, prices: Floats) -> _Incoming:
    senders = links.senders.astype(np.int64)
    weights = prices[senders] * links.send + prices[links.receivers] * links.receive

    def incoming(receiver: int) -> tuple[Ints, Floats]:
        span = slice(links.starts[receiver], links.starts[receiver + 1])
        return senders[span], weights[span]

    return incoming


def _nearby_senders(links: DistanceLinks, prices: Floats, reach: float) -> _Incoming:
    from scipy.spatial import cKDTree

    index = cKDTree(links.points)

    def incoming(receiver: int) -> tuple[Ints, Floats]:
        senders = np.array(index.query_ball_point(links.points[receiver], reach), np.int64)
        return senders, _priced(prices[senders], links.costs(senders, receiver)[0])

    return incoming


def _priced(prices: Floats, costs: Floats) -> Floats:
    """A missing link stays missing at a price of 0."""
    weights: Floats = np.multiply(prices, costs, out=costs, where=costs < np.inf)
    return weights
