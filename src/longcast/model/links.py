"""The links of a problem with their costs: a list, or a rule that prices every pair by distance."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from longcast.arrays import Floats, Ints, Nodes


class CostCurve(NamedTuple):
    """Cost as a function of distance. It never falls as distance grows; solvers rely on that.

    Piece ``k`` covers distances up to and including ``limits[k]`` and costs
    ``sum(weights[k] * distance ** exponents)``. There is no link past the last limit.
    """

    limits: Floats
    weights: Floats
    exponents: Floats
    earth_radius: float = 0.0  # above 0, a straight line is a chord and its arc is the distance

    def squared_distance(self, squared_chord: Floats) -> Floats:
        if not self.earth_radius:
            return squared_chord
        diameter = 2 * self.earth_radius
        arc: Floats = diameter * np.arcsin(np.minimum(np.sqrt(squared_chord) / diameter, 1.0))
        return arc * arc

    def cost(self, squared_chord: Floats) -> Floats:
        """Costs for squared straight-line lengths, which keep even exponents exact."""
        squared = self.squared_distance(squared_chord)
        piece = np.searchsorted(self.limits, np.sqrt(squared))
        inside = np.minimum(piece, len(self.limits) - 1)
        total = np.zeros_like(squared)
        for term, exponent in enumerate(self.exponents):
            total += self.weights[:, term][inside] * squared ** (exponent / 2)
        return np.where(piece == inside, total, np.inf)


@dataclass(frozen=True, eq=False)
class ListedLinks:
    """Links sorted by receiver, then sender."""

    size: int
    senders: Nodes
    receivers: Nodes
    send: Floats
    receive: Floats  # what the receiver pays for retransmissions, beyond its one reception

    @classmethod
    def sorted(
        cls, size: int, senders: ArrayLike, receivers: ArrayLike, send: Floats, receive: Floats
    ) -> Self:
        """Sort links, keeping one of each pair and none that is a loop or costs ``inf``."""
        tails, heads = np.asarray(senders, np.int32), np.asarray(receivers, np.int32)
        _, keep = np.unique(heads.astype(np.int64) * size + tails, return_index=True)
        keep = keep[np.isfinite(send[keep]) & (tails[keep] != heads[keep])]
        return cls(size, tails[keep], heads[keep], send[keep], receive[keep])

    @cached_property
    def starts(self) -> Ints:
        """The links into node ``j`` are those from ``starts[j]`` to ``starts[j + 1]``."""
        return np.searchsorted(self.receivers, np.arange(self.size + 1))

    @cached_property
    def _keys(self) -> Ints:
        return np.append(self.receivers.astype(np.int64) * self.size + self.senders, self.size**2)

    def find(self, senders: ArrayLike, receivers: ArrayLike) -> Ints:
        """The index of each pair's link, or -1."""
        keys = np.asarray(receivers, np.int64) * self.size + np.asarray(senders, np.int64)
        index = np.searchsorted(self._keys, keys)
        return np.where(self._keys[index] == keys, index, -1)

    def costs(self, senders: ArrayLike, receivers: ArrayLike) -> tuple[Floats, Floats]:
        """What each pair's sender and receiver pay; the first is ``inf`` where there is no link."""
        index = self.find(senders, receivers)
        if not len(self.send):
            return np.full(index.shape, np.inf), np.zeros(index.shape)
        found = index >= 0
        return np.where(found, self.send[index], np.inf), np.where(found, self.receive[index], 0.0)

    def listed(self) -> Self:
        return self


@dataclass(frozen=True, eq=False)
class DistanceLinks:
    """Every pair within the curve's reach is linked. Nothing of size N×N is held."""

    points: Floats  # always three columns
    curve: CostCurve

    @property
    def size(self) -> int:
        return len(self.points)

    def costs(self, senders: ArrayLike, receivers: ArrayLike) -> tuple[Floats, Floats]:
        """What each pair's sender and receiver pay; the first is ``inf`` where there is no link."""
        tails, heads = np.asarray(senders, np.int64), np.asarray(receivers, np.int64)
        x, y, z = (axis[heads] - axis[tails] for axis in self.points.T)
        send = np.where(tails == heads, np.inf, self.curve.cost(x * x + y * y + z * z))
        return send, np.zeros(send.shape)

    def listed(self) -> ListedLinks:
        """All links. Without a range that is N² of them: for small networks only."""
        receivers, senders = np.divmod(np.arange(self.size**2), self.size)
        return ListedLinks.sorted(self.size, senders, receivers, *self.costs(senders, receivers))


Links: TypeAlias = ListedLinks | DistanceLinks
