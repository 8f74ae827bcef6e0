"""Edge exchanges that take load off the busiest nodes of a plan with thousands of trees.

``balance`` keeps child lists for a few trees. Here a tree is a bare row of parents. Moves lower the
sum of ``exp(sharpness * load)`` over all nodes, whose terms act as *prices*.
"""

import math
from typing import NamedTuple

import numpy as np

from longcast.arrays import Floats, Ints, Nodes
from longcast.kernels import helper, kernel
from longcast.kernels.relief import is_below

_MOST_EXPONENT = 200.0  # far from overflow
_ENTRIES = 24  # nodes at which a loose subtree may be entered; more finds more, slowly
_PATIENCE = 2  # trees in a row in which a link finds no exchange; then this call leaves it be
_COARSE = 0.5  # a rise in a log price; a link that brings more is moved for a part of its tree
_WORTHWHILE, _WORTH_A_TREE = 0.9, 0.5  # the most that a move may add, of what it saves


class LoadedLinks(NamedTuple):
    """Links sorted by receiver, then sender, with what a round of each adds to its ends' loads."""

    starts: Ints
    senders: Nodes
    send: Floats
    receive: Floats


class Loads(NamedTuple):
    """Each node's load and price. The price is 1 at the ``level``."""

    load: Floats
    price: Floats
    level: float
    sharpness: float


class _Entries(NamedTuple):
    """Nodes of a loose subtree, each with the path to its top turned round."""

    node: Ints
    before: Ints  # the entry of its parent
    own: Ints  # its link from that parent
    back: Ints  # and the link the other way
    rise: Floats  # of the sum of prices
    work: Ints  # one entry: the links looked at


@helper
def _link_between(links: LoadedLinks, sender: int, receiver: int) -> int:
    low, high = links.starts[receiver], links.starts[receiver + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        if links.senders[middle] < sender:
            low = middle + 1
        else:
            high = middle
    return int(low)


@helper
def _growth(exponent: float) -> float:
    if abs(exponent) < 0.2:
        return exponent * (1 + exponent * (0.5 + exponent / 6))
    return math.expm1(min(exponent, _MOST_EXPONENT))


@helper
def _rise(links: LoadedLinks, loads: Loads, link: int, receiver: int, share: float) -> float:
    """What the sum of prices gains if the link runs for this much longer."""
    scale = loads.sharpness * share
    rise: float = loads.price[links.senders[link]] * _growth(scale * links.send[link])
    if links.receive[link]:
        rise += loads.price[receiver] * _growth(scale * links.receive[link])
    return rise


@helper
def _charge(loads: Loads, node: int, amount: float) -> None:
    loads.load[node] += amount
    exponent = loads.sharpness * (loads.load[node] - loads.level)
    loads.price[node] = math.exp(min(max(exponent, -_MOST_EXPONENT / 8), _MOST_EXPONENT))


@helper
def _best_exchange(
    links: LoadedLinks,
    loads: Loads,
    tree: Nodes,
    entries: _Entries,
    verdicts: Ints,
    share: float,
    limit: float,
) -> tuple[int, int]:
    """The entry and link that feed the first entry's subtree at the least rise below ``limit``."""
    best_entry, best_link, done, count = -1, -1, 0, 1
    verdicts[-1] += 1
    while done < count:
        node, so_far = entries.node[done], entries.rise[done]
        entries.work[0] += links.starts[node + 1] - links.starts[node]
        for link in range(links.starts[node], links.starts[node + 1]):
            sender = links.senders[link]
            if tree[sender] == node:
                if count < _ENTRIES:
                    own = _link_between(links, node, sender)
                    rise = so_far + _rise(links, loads, link, node, share)
                    entries.rise[count] = rise + _rise(links, loads, own, sender, -share)
                    entries.node[count], entries.before[count] = sender, done
                    entries.own[count], entries.back[count] = own, link
                    count += entries.rise[count] < limit
            elif so_far + loads.price[sender] * links.send[link] * loads.sharpness * share < limit:
                rise = so_far + _rise(links, loads, link, node, share)
                if rise < limit and not is_below(
                    tree, sender, entries.node[0], verdicts, verdicts[-1]
                ):
                    best_entry, best_link, limit = done, link, rise
        done += 1
    return best_entry, best_link


@kernel
def level(
    links: LoadedLinks, loads: Loads, trees: Nodes, shares: Floats, count: int, visits: Ints
) -> tuple[int, int]:
    """Exchange the links of the ``visits`` trees that load a node beyond the level.

    Where a whole tree's worth of a link is too much to move, the tree is split in two, as far as
    ``trees`` has rows to spare. Changes all in place, and returns the new ``count`` of trees and
    the number of links that it looked at.
    """
    size, load = len(loads.load), loads.load
    for node in range(size):
        _charge(loads, node, 0.0)
    verdicts = np.full(size + 1, 0)  # the last entry counts the queries
    failures = np.full(len(links.senders), 0, np.int8)
    entries = _Entries(
        np.full(_ENTRIES, 0),
        np.full(_ENTRIES, -1),
        np.full(_ENTRIES, 0),
        np.full(_ENTRIES, 0),
        np.full(_ENTRIES, 0.0),
        np.full(1, 0),
    )
    for row in visits:
        tree = trees[row]
        for top in range(size):
            parent = tree[top]
            if parent < 0 or max(load[parent], load[top]) <= loads.level:
                continue
            cut = _link_between(links, parent, top)
            if failures[cut] == _PATIENCE:
                continue
            cost, excess = links.send[cut], load[parent] - loads.level
            if links.receive[cut] * loads.price[top] > cost * loads.price[parent]:
                cost, excess = links.receive[cut], load[top] - loads.level
            share, coarse = shares[row], _COARSE / loads.sharpness
            splits = share * cost > max(coarse, 2 * excess)
            if excess <= 0 or not cost or (splits and (count == len(trees) or excess < coarse)):
                continue
            if splits:
                share = excess / cost / 2
            limit = -_rise(links, loads, cut, top, -share)
            limit *= _WORTH_A_TREE if splits else _WORTHWHILE
            entries.node[0], entries.own[0] = top, cut
            entry, link = _best_exchange(links, loads, tree, entries, verdicts, share, limit)
            failures[cut] = failures[cut] + 1 if entry < 0 else 0
            if entry >= 0 and splits:
                for node in range(size):
                    trees[count, node] = tree[node]
                shares[count], shares[row] = shares[row] - share, share
                count += 1
            while entry >= 0:
                node, own = entries.node[entry], entries.own[entry]
                _charge(loads, tree[node], -share * links.send[own])
                _charge(loads, node, share * (links.receive[link] - links.receive[own]))
                tree[node] = links.senders[link]
                _charge(loads, tree[node], share * links.send[link])
                entry, link = entries.before[entry], entries.back[entry]
    return count, entries.work[0]
