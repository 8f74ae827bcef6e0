"""Naming a network's nodes, and leaving out the dead."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from longcast.arrays import Flags, Floats
from longcast.errors import InputError
from longcast.model.network import LinkTable, Network
from longcast.model.wording import list_ids

_MAX_COMPARED = 5000


def check_known(network: Network, names: Iterable[str], role: str) -> None:
    """Raise ``InputError``, with the ids that come nearest, for a name that is no node's."""
    known = set(network.ids)
    for name in names:
        if name in known:
            continue
        wanted = name.strip().lower()
        near = sorted((each for each in network.ids if wanted and wanted in each.lower()), key=len)
        near = near[:3] or difflib.get_close_matches(name, network.ids[:_MAX_COMPARED])
        hint = f". Did you mean {list_ids(near, last='or')}?" if near else ""
        raise InputError(f"unknown {role} {name!r}: the nodes are {list_ids(network.ids, 5)}{hint}")


def dead_nodes(network: Network, source: str, without: object) -> list[str]:
    """The distinct ids in ``without``, which is one id, several, or ``None``."""
    if isinstance(without, str) or not isinstance(without, Iterable):
        without = [] if without is None else [without]
    dead = list(dict.fromkeys(map(str, without)))
    check_known(network, dead, "--without node")
    if source in dead:
        raise InputError(f"--without names the source, {source!r}")
    return dead


def living(network: Network, dead: Sequence[str]) -> Network:
    """The network without these nodes and their links."""
    if not dead:
        return network
    gone = set(dead)
    alive = np.array([name not in gone for name in network.ids])
    table = network.links
    if table is not None:
        index = (np.cumsum(alive) - 1).astype(np.int32)
        kept = alive[table.senders] & alive[table.receivers]
        columns = {name: values[kept] for name, values in table.columns().items()}
        table = LinkTable(index[table.senders[kept]], index[table.receivers[kept]], **columns)
    return replace(
        network,
        ids=tuple(name for name in network.ids if name not in gone),
        positions=_rows(network.positions, alive),
        batteries=_rows(network.batteries, alive),
        latlon=_rows(network.latlon, alive),
        links=table,
    )


def _rows(values: Floats | None, kept: Flags) -> Floats | None:
    return None if values is None else values[kept]
