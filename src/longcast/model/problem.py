"""A network with a source and an energy model: all that decides how long a plan lasts."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from longcast.arrays import Floats, Ints, Nodes
from longcast.errors import InputError
from longcast.model import costs
from longcast.model.antenna import Antenna
from longcast.model.assumptions import describe_model
from longcast.model.links import DistanceLinks, Links, ListedLinks
from longcast.model.members import check_known, dead_nodes, living
from longcast.model.network import Network
from longcast.model.radio import Radio
from longcast.model.settings import Options, Quantity, Settings, basis_of
from longcast.model.wording import list_ids

_LARGEST = 1e290  # leaves room for sums over nodes and trees
_MAX_DENSE_SECTORS = 16


class EnergySplit(NamedTuple):
    """Each node's energy per round, by what it is spent on."""

    transmit: Floats
    receive: Floats
    idle: Floats

    @property
    def total(self) -> Floats:
        return self.receive + self.idle + self.transmit


class Problem:
    """One broadcast to plan. The keywords are the flags of ``longcast plan``.

    A quantity is text with a unit, such as ``"2500mAh@3V"``, or a number in joules, metres,
    seconds or bytes. ``cost_terms`` holds pairs of weight and exponent. An option that would have
    no effect raises ``InputError``.

    >>> network = Network.from_positions([[0, 0], [3, 4]])
    >>> problem = Problem(network, "1", battery=100)
    >>> problem.lifetime(problem.tree_energy(np.array([-1, 0])))
    4.0
    """

    network: Network  # the living nodes
    source: str
    root: int  # the source's index
    antenna: Antenna
    links: Links
    batteries: Floats  # above 0; inf on mains
    fixed_energy: Floats  # per round in any tree: one reception (not the source) and idling
    settings: Settings
    conversions: tuple[str, ...]  # how the options were understood

    def __init__(
        self,
        network: Network,
        source: str | int,
        *,
        exponent: float | None = None,
        cost_terms: Sequence[tuple[float, float]] | None = None,
        range: Quantity | None = None,
        battery: Quantity | None = None,
        receive_cost: Quantity | None = None,
        idle_cost: Quantity | None = None,
        antenna: str = "p2p",
        radio: Radio | str | os.PathLike[str] | None = None,
        payload: Quantity | None = None,
        period: Quantity | None = None,
        margin: float | None = None,
        min_pdr: float | None = None,
        without: Iterable[str | int] | str | int | None = None,
    ) -> None:
        if not isinstance(network, Network):
            raise InputError("a problem needs a Network, such as longcast.read(path) returns")
        self.source = str(source)
        check_known(network, [self.source], "source")
        dead = dead_nodes(network, self.source, without)
        self.network = living(network, dead)
        self.root = self.network.ids.index(self.source)
        options = Options(
            self.network,
            {
                "exponent": exponent,
                "cost_terms": cost_terms,
                "range": range,
                "battery": battery,
                "receive_cost": receive_cost,
                "idle_cost": idle_cost,
                "antenna": antenna,
                "radio": radio,
                "payload": payload,
                "period": period,
                "margin": margin,
                "min_pdr": min_pdr,
            },
            [f"Left out as dead: {list_ids(dead)}."] if dead else [],
        )
        self.settings = options.settings()
        self.conversions = tuple(options.said)
        self.antenna = Antenna.parse(self.settings.antenna)
        self.batteries = _batteries(self.network, self.settings)
        self.links = costs.build_links(self.network, self.settings)
        receives = np.arange(self.size) != self.root
        self._reception = np.where(receives, costs.reception(self.settings), 0.0)
        self._idle = np.full(self.size, costs.idling(self.settings))
        self.fixed_energy = self._reception + self._idle
        self._check_magnitudes()

    def __repr__(self) -> str:
        radio = "" if self.radio is None else f", radio {self.radio.name!r}"
        return f"<Problem: {self.size} nodes, source {self.source!r}, {self.antenna}{radio}>"

    @property
    def size(self) -> int:
        return len(self.network)

    @property
    def radio(self) -> Radio | None:
        """With a radio, energies are in joules and distances in metres."""
        return self.settings.radio

    @property
    def period(self) -> float | None:
        """Seconds from one round to the next."""
        return self.settings.period

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Unit conversions, defaults and the energy model, as sentences."""
        used = len(self.links.send) if isinstance(self.links, ListedLinks) else 0
        return (*self.conversions, *describe_model(self.network, self.settings, used))

    def sectors(self, senders: ArrayLike, receivers: ArrayLike) -> Ints:
        """The sender's sector in which each receiver lies; always 0 for ``omni``."""
        tails, heads = np.asarray(senders, np.int64), np.asarray(receivers, np.int64)
        positions = self.network.positions
        if self.antenna.sectors <= 1 or positions is None:
            return np.zeros(np.broadcast(tails, heads).shape, np.int64)
        offset = positions[heads] - positions[tails]
        north = offset[..., 1] if positions.shape[1] > 1 else np.zeros(offset.shape[:-1])
        return self.antenna.sector_of(offset[..., 0], north)

    def power_levels(self, senders: ArrayLike, receivers: ArrayLike) -> Floats:
        """Each link's transmit power in dBm; NaN where there is no link, or no level sets its cost.

        Of two links sent once, the dearer is the louder.
        """
        send, _ = self.links.costs(senders, receivers)
        radio = self.radio
        if radio is None or not radio.levels or basis_of(self.network, radio) == "cost":
            return np.full(send.shape, np.nan)
        if isinstance(self.links, DistanceLinks):
            return costs.curve_levels(self.settings, send)
        return np.where(np.isfinite(send), self._table_levels.costs(senders, receivers)[0], np.nan)

    @cached_property
    def _table_levels(self) -> ListedLinks:
        return costs.table_levels(self.network, self.settings)

    def tree_energy(self, parents: Nodes) -> Floats:
        """Each node's whole energy in one round of this tree."""
        transmit, repeats = next(self._tree_costs([parents]))
        return EnergySplit(transmit, self._reception + repeats, self._idle).total

    def mean_energy(self, parents: Nodes, shares: Floats) -> Floats:
        """Each node's mean energy per round, over the trees in the rows of ``parents``."""
        return self.split_energy(parents, shares).total

    def split_energy(self, parents: Nodes, shares: Floats) -> EnergySplit:
        """``mean_energy``, apart for transmitting, receiving and idling."""
        transmit, repeats = np.zeros(self.size), np.zeros(self.size)
        for (sent, repeated), share in zip(self._tree_costs(parents), shares, strict=True):
            transmit += share * sent
            repeats += share * repeated
        rounds = math.fsum(shares)
        return EnergySplit(transmit, self._reception * rounds + repeats, self._idle * rounds)

    def lifetime(self, energy: Floats) -> float:
        """Rounds until the first battery is empty at this energy per round; ``inf`` for never."""
        drain = float(np.max(energy / self.batteries))
        return 1 / drain if drain > 0 else math.inf

    def _tree_costs(self, trees: Iterable[Nodes]) -> Iterator[tuple[Floats, Floats]]:
        """Per tree, what each node spends on sending, and on receiving retransmissions.

        Only links that differ from the tree before are priced. The arrays are reused.
        """
        width = max(self.antenna.sectors, 1)
        send, repeats = np.zeros(self.size), np.zeros(self.size)
        beams = np.zeros(self.size, np.int64)
        previous = np.full(self.size, -1, np.int32)
        for tree in trees:
            changed = np.flatnonzero(tree != previous)
            send[changed] = repeats[changed] = 0.0
            children = changed[tree[changed] >= 0]
            senders = tree[children].astype(np.int64)
            send[children], repeats[children] = self.links.costs(senders, children)
            beams[children] = senders * width + self.sectors(senders, children)
            previous = tree
            yield self._transmit(beams, send), repeats

    def _transmit(self, beams: Ints, send: Floats) -> Floats:
        width = self.antenna.sectors
        if width > _MAX_DENSE_SECTORS:
            used, beams = np.unique(beams, return_inverse=True)
            loudest = np.zeros(len(used))
            np.maximum.at(loudest, beams, send)
            beams, send = used // width, loudest
        elif width:
            loudest = np.zeros(self.size * width)
            np.maximum.at(loudest, beams, send)
            summed: Floats = loudest.reshape(self.size, width).sum(axis=1)
            return summed
        return np.asarray(np.bincount(beams, send, self.size), np.float64)

    def _check_magnitudes(self) -> None:
        """Refuse figures whose sums and ratios would leave the range of floating point."""
        links, free = self.links, True
        with np.errstate(over="ignore", invalid="ignore"):
            if isinstance(links, ListedLinks):
                dearest = float((links.send + links.receive).max(initial=0.0))
            else:
                across = float(np.hypot.reduce(np.ptp(links.points, axis=0)))
                longest = np.minimum([across], links.curve.limits[-1] / costs.RANGE_SLACK)
                dearest = float(links.curve._replace(earth_radius=0.0).cost(longest**2)[0])
                free = not longest[0] or not links.curve.weights.any()
                if not across * across < _LARGEST:
                    raise InputError("the positions are too far apart to compute with")
        most = dearest + float(self.fixed_energy.max())
        finite = self.batteries[np.isfinite(self.batteries)].tolist() or [1.0]
        advice = "to compute with: use other units, or a smaller exponent"
        if not most < _LARGEST or not most / min(finite) < _LARGEST:
            raise InputError(f"the costs are too large {advice}")
        if (most or not free) and min(most, most / max(finite)) < 1 / _LARGEST:
            raise InputError(f"the costs are too small {advice}")


def _batteries(network: Network, settings: Settings) -> Floats:
    default = math.inf if settings.battery == "mains" else settings.battery
    own = np.full(len(network), np.nan) if network.batteries is None else network.batteries
    return np.where(np.isnan(own), default, own)
