"""Budgets for far links: those that cost their sender too much to be paced tree by tree."""

from typing import NamedTuple

import numpy as np

from longcast.arrays import Flags, Floats, Ints
from longcast.model.links import ListedLinks

_FAR_LOAD = 0.02  # a link is far if one regular tree on it takes this part of its sender's budget
_FEW_TREES = 5  # a share of fewer regular trees than this is a lump


class FarLinks(NamedTuple):
    is_far: Flags
    flow: Floats  # of all links; the far ones' shares are their budgets


def budget_far_links(
    links: ListedLinks, flow: Floats, loads: Floats, tree_share: float, margin: float, most: int
) -> FarLinks:
    """Pick the far links, and trim them to at most ``most``, since each costs a tree of its own.

    ``loads`` is each link's cost over its sender's budget per round; ``margin`` is the part of a
    budget that may be lost.
    """
    flow = flow.copy()
    lump = flow < _FEW_TREES * tree_share
    far = loads * tree_share > _FAR_LOAD
    _keep_one_per_sender(links, flow, loads, np.flatnonzero(far & lump & (flow > 0)))
    flow[far & (flow * loads < margin / 2)] = 0
    # A nearer link can still overshoot the margin if its whole share is a tree or two.
    coarse = ~far & lump & (loads * tree_share > margin)
    flow[coarse & (flow * loads < 3 * margin)] = 0
    far |= coarse
    budgeted = np.flatnonzero(far & (flow > 0))
    surplus = max(len(budgeted) - most, 0)
    flow[budgeted[np.argsort(flow[budgeted], kind="stable")[:surplus]]] = 0
    return FarLinks(far, flow)


def _keep_one_per_sender(links: ListedLinks, flow: Floats, loads: Floats, lumps: Ints) -> None:
    """Move each sender's energy in ``lumps`` to the link whose receiver is owed most so far."""
    senders = links.senders[lumps]
    totals = np.bincount(senders, flow[lumps], links.size)
    lumps = lumps[np.lexsort((senders, -totals[senders]))]
    firsts = np.flatnonzero(np.diff(links.senders[lumps], prepend=-1))
    owed = np.zeros(links.size)
    for own in np.split(lumps, firsts)[1:]:
        receivers, energies = links.receivers[own], flow[own] * loads[own]
        owed[receivers] += flow[own]
        kept = np.argmax(np.where(energies >= energies.mean() / 10, owed[receivers], -np.inf))
        flow[own] = 0
        flow[own[kept]] = energies.sum() / loads[own[kept]]
        owed[receivers[kept]] -= flow[own[kept]]
