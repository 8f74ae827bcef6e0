"""A network as its file describes it: nodes, and where known their places, batteries and links."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from longcast.arrays import Floats, Nodes


@dataclass(frozen=True, eq=False)
class LinkTable:
    """Directed links by node index, each pair at most once, with whatever is known of them.

    A column is ``None`` where no link has it, and NaN in the rows that lack it.
    """

    senders: Nodes
    receivers: Nodes
    cost: Floats | None = None
    gain: Floats | None = None  # dB; an RSSI counts as measured at 0 dBm
    pdr: Floats | None = None  # delivery ratio, 0 to 1


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes with positions, links or both. Where ``links`` is given, only those links exist."""

    ids: tuple[str, ...]
    positions: Floats | None = None  # one row a node, 1 to 3 columns
    batteries: Floats | None = None  # NaN where a node has none of its own, inf on mains
    links: LinkTable | None = None
    range: float | None = None  # the file's own limit on the length of a link
    # Degrees. With it, positions are metres east, north and up from the network's centre, in a
    # rigid frame, and distances follow the Earth's curve.
    latlon: Floats | None = None
    batteries_in_joules: bool = False
    name: str = ""
    format: str = ""
    notes: tuple[str, ...] = ()  # how the file was read: columns, units, assumptions

    def __len__(self) -> int:
        return len(self.ids)

    @classmethod
    def from_positions(
        cls,
        positions: ArrayLike,
        *,
        ids: Sequence[object] | None = None,
        batteries: ArrayLike | None = None,
    ) -> Self:
        """Build a network from coordinates in 1, 2 or 3 dimensions. Ids count from 1."""
        points = np.array(positions, dtype=np.float64)
        points = points.reshape(len(points), -1)
        return cls(_names(ids, len(points)), points, _charges(batteries))

    @classmethod
    def from_costs(
        cls,
        costs: ArrayLike,
        *,
        ids: Sequence[object] | None = None,
        batteries: ArrayLike | None = None,
        positions: ArrayLike | None = None,
    ) -> Self:
        """Build a network from ``costs[sender, receiver]``, where ``inf`` means no link."""
        matrix = np.array(costs, dtype=np.float64)
        np.fill_diagonal(matrix, np.inf)
        senders, receivers = np.nonzero(np.isfinite(matrix))
        links = LinkTable(
            senders.astype(np.int32), receivers.astype(np.int32), matrix[senders, receivers]
        )
        points = None if positions is None else np.array(positions, dtype=np.float64)
        return cls(_names(ids, len(matrix)), points, _charges(batteries), links)


def _names(ids: Sequence[object] | None, count: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, count + 1) if ids is None else ids))


def _charges(batteries: ArrayLike | None) -> Floats | None:
    return None if batteries is None else np.array(batteries, dtype=np.float64)
