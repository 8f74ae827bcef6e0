"""A network with a source and an energy model: all that decides how long a plan lasts."""

import math

import numpy as np
from numpy.typing import ArrayLike

from longcast.arrays import Floats, Ints, Nodes
from longcast.model.antenna import Antenna
from longcast.model.links import CostCurve, DistanceLinks, Links, ListedLinks
from longcast.model.network import Network

EARTH_RADIUS = 6_371_008.8


class Problem:
    """One broadcast to plan."""

    network: Network
    source: str
    root: int  # the source's index
    antenna: Antenna
    links: Links
    batteries: Floats  # above 0; inf on mains
    fixed_energy: Floats  # per round in any tree: one reception (not the source) and idling

    def __init__(
        self,
        network: Network,
        source: str | int,
        *,
        exponent: float | None = None,
        range: float | None = None,
        battery: float | None = None,
        receive_cost: float | None = None,
        idle_cost: float | None = None,
        antenna: str = "p2p",
    ) -> None:
        size = len(network)
        self.network = network
        self.source = str(source)
        self.root = network.ids.index(self.source)
        self.antenna = Antenna.parse(antenna)
        own = np.full(size, np.nan) if network.batteries is None else network.batteries
        self.batteries = np.where(np.isnan(own), battery or 1.0, own)
        self.fixed_energy = np.full(size, (receive_cost or 0.0) + (idle_cost or 0.0))
        self.fixed_energy[self.root] = idle_cost or 0.0
        table = network.links
        if table is not None and table.cost is not None:
            free = np.zeros(len(table.cost))
            self.links = ListedLinks.sorted(size, table.senders, table.receivers, table.cost, free)
        elif network.positions is not None:
            curve = CostCurve(
                np.array([(range or network.range or math.inf) * (1 + 1e-12)]),
                np.ones((1, 1)),
                np.array([exponent or 2.0], dtype=np.float64),
                0.0 if network.latlon is None else EARTH_RADIUS,
            )
            points = np.zeros((size, 3))
            points[:, : network.positions.shape[1]] = network.positions
            self.links = DistanceLinks(points, curve)

    @property
    def size(self) -> int:
        return len(self.network)

    def sectors(self, senders: ArrayLike, receivers: ArrayLike) -> Ints:
        """The sender's sector in which each receiver lies; always 0 for ``omni``."""
        tails, heads = np.asarray(senders, np.int64), np.asarray(receivers, np.int64)
        positions = self.network.positions
        if self.antenna.sectors <= 1 or positions is None:
            return np.zeros(np.broadcast(tails, heads).shape, np.int64)
        offset = positions[heads] - positions[tails]
        north = offset[..., 1] if positions.shape[1] > 1 else np.zeros(offset.shape[:-1])
        return self.antenna.sector_of(offset[..., 0], north)

    def tree_energy(self, parents: Nodes) -> Floats:
        """Each node's whole energy in one round of this tree."""
        children = np.flatnonzero(parents >= 0)
        senders = parents[children].astype(np.int64)
        send, receive = self.links.costs(senders, children)
        energy = self.fixed_energy.copy()
        energy[children] += receive
        if self.antenna.is_p2p:
            return energy + np.bincount(senders, send, self.size)
        beams = np.zeros((self.size, self.antenna.sectors))
        np.maximum.at(beams, (senders, self.sectors(senders, children)), send)
        transmit: Floats = beams.sum(axis=1)
        return energy + transmit

    def mean_energy(self, parents: Nodes, shares: Floats) -> Floats:
        """Each node's mean energy per round, over the trees in the rows of ``parents``."""
        mean = np.zeros(self.size)
        for tree, share in zip(parents, shares, strict=True):
            mean += share * self.tree_energy(tree)
        return mean

    def lifetime(self, energy: Floats) -> float:
        """Rounds until the first battery is empty at this energy per round; ``inf`` for never."""
        drain = float(np.max(energy / self.batteries))
        return 1 / drain if drain > 0 else math.inf
