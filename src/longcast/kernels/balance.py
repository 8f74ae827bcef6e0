"""Local search that lowers the largest load of a few trees with shares, for any antenna.

A node's *load* is the part of its battery that the trees drain. The search keeps a target just
below the best peak so far, picks a node above it, and makes the best *exchange* near that node:
cut a link, and enter the loose subtree at any of its nodes, turning the path between them round.
Where no exchange or shift of share helps, the node's load counts for more from then on, so the
weights come to act as prices.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from longcast.arrays import Floats
from longcast.kernels import helper, kernel

_THRIFT = 0.7  # what load costs below the target; above it, 1 more
_LEAST_TOLL = 0.02  # for being above the target at all, as a part of the target
_RAISE = 1.2
_FORGET = 0.02
_HEAVIEST = 1e7
_TIE_CREDIT = 0.05
_TREES_A_STEP = 24
_NEAR_ENTRIES, _FAR_ENTRIES = 4, 1024

# Arrays of the records below. A few of them compile much faster than many plain arrays.
Records: TypeAlias = Any
# One integer width for all arguments, so that each helper is compiled once.
_wide: Callable[[int], Any] = np.int64


def _record(whole: str, real: str) -> np.dtype[np.void]:
    fields = [(name, "f8") for name in real.split()] + [(name, "i4") for name in whole.split()]
    return np.dtype(fields, align=True)


# Sorted by receiver. Costs are parts of the payer's battery. -1: no reverse, or point-to-point.
LINK = _record("sender reverse sector", "send receive")
# A node in a tree. Its children are `child` and that one's siblings. -1 stands for none.
PLACE = _record("link parent child sibling best_link", "drain")
# The links into a node run from `first` to `end`. `queued` is a list of nodes, not the node's own.
NODE = _record("first end is_queued queued", "fixed load weight")
STATE = np.dtype(
    [(name, "i8") for name in ("random", "work", "queued", "raises", "cut", "entry", "link")]
    + [(name, "f8") for name in ("goal", "stride", "target", "toll", "peak", "change")]
    + [("entries", "i8", _FAR_ENTRIES), ("changes", "f8", _FAR_ENTRIES)]
)


@helper
def _draw(state: Records) -> int:
    """A random number of 31 bits."""
    state.random = state.random * 6364136223846793005 + 1442695040888963407
    return int((state.random >> 33) & 0x7FFFFFFF)


@helper
def _price(node: Records, change: float, state: Records) -> float:
    """What a change of its load adds to the node's penalty."""
    before = node.load - state.target
    price = _THRIFT * change
    if before + change > 0:
        price += before + change + state.toll
    if before > 0:
        price -= before + state.toll
    return float(node.weight * price)


@helper
def _added(links: Records, tree: Records, state: Records, link: Records, ignored: int) -> float:
    """What a link costs its sender beyond its children but one; below 0 if they cover it."""
    covered = 0.0
    if link.sector >= 0 and link.send > 0:
        child = tree[link.sender].child
        while child >= 0:
            other = links[tree[child].link]
            if child != ignored and other.sector == link.sector:
                covered = max(covered, other.send)
            child = tree[child].sibling
            state.work += 1
    return float(link.send - covered)


@helper
def _queue_if_over(nodes: Records, state: Records, node: int) -> None:
    if nodes[node].load > state.target and not nodes[node].is_queued:
        nodes[node].is_queued = 1
        nodes[state.queued].queued = node
        state.queued += 1


@helper
def _recount(links: Records, tree: Records, state: Records, node: int, loudest: Floats) -> float:
    """Work out a node's drain afresh, so that no errors pile up, and return how much it rose."""
    place = tree[node]
    drain = links[place.link].receive if place.link >= 0 else 0.0
    for clearing in range(2):
        child = place.child
        while child >= 0:
            link = links[tree[child].link]
            if clearing:
                loudest[link.sector] = 0.0
            elif link.send > loudest[link.sector]:
                drain += link.send - loudest[link.sector]
                if link.sector >= 0:
                    loudest[link.sector] = link.send
            child = tree[child].sibling
            state.work += 1
    rise, place.drain = drain - place.drain, drain
    return float(rise)


@helper
def _weigh_exchanges(
    links: Records, tree: Records, nodes: Records, state: Records, cut: int, share: float, most: int
) -> bool:
    """Note any better exchange that cuts above ``cut`` and enters at one of ``most`` nodes."""
    lost, better = links[tree[cut].link], False
    saved = _added(links, tree, state, lost, cut)
    # Of children that tie for the farthest, none would otherwise be the first to leave.
    credit = max(saved, _TIE_CREDIT * (_draw(state) % 2) * lost.send)
    relief = _price(nodes[lost.sender], -share * credit, state)
    state.entries[0], state.changes[0] = cut, relief
    done, found = 0, int(saved >= 0)
    while done < found:
        entry, so_far = state.entries[done], state.changes[done]
        done += 1
        node, own = nodes[entry], links[tree[entry].link]
        turned = -own.receive
        if entry != cut:
            turned += max(_added(links, tree, state, links[own.reverse], entry), 0.0)
        entered = so_far + _price(node, share * turned, state)
        state.work += 4
        for index in range(node.first, node.end if entered < state.change else 0):
            link, change = links[index], entered
            more = max(_added(links, tree, state, link, cut), 0.0)
            if link.receive > 0:
                change = so_far + _price(node, share * (turned + link.receive), state)
            if link.sender == lost.sender:
                more, change = more - saved, change - relief
            change += _price(nodes[link.sender], share * more, state)
            state.work += 1
            if change < state.change and index != tree[entry].link:
                ancestor = link.sender
                while ancestor >= 0 and ancestor != cut:
                    ancestor = tree[ancestor].parent
                    state.work += 1
                if ancestor < 0:
                    state.change, state.cut, state.entry, state.link = change, cut, entry, index
                    better = True
        child = _wide(tree[entry].child)
        while child >= 0 and found < min(most, _FAR_ENTRIES) and so_far <= -relief:
            down = links[tree[child].link]
            if down.reverse >= 0:
                more = links[down.reverse].receive - own.receive
                more -= max(_added(links, tree, state, down, child), 0.0)
                if entry != cut:
                    more += max(_added(links, tree, state, links[own.reverse], child), 0.0)
                state.entries[found] = child
                state.changes[found] = so_far + _price(node, share * more, state)
                found += 1
                # Equal links turn round for nothing, and a single path may need very long turns.
                if share == 1 and abs(more) < 1e-9 * down.send:
                    most += 1
            child = _wide(tree[child].sibling)
    return better


@helper
def _exchange(
    links: Records, tree: Records, nodes: Records, state: Records, share: float, loudest: Floats
) -> None:
    """Make the exchange that was noted last."""
    node, link = state.entry, state.link
    while node >= 0:
        place = tree[node]
        old_link, old, new = place.link, _wide(place.parent), _wide(links[link].sender)
        elder = tree[old].child
        if elder == node:
            tree[old].child = place.sibling
        else:
            while tree[elder].sibling != node:
                elder = tree[elder].sibling
            tree[elder].sibling = place.sibling
        place.link, place.parent = link, new
        place.sibling, tree[new].child = tree[new].child, node
        for touched in (old, new, node):
            nodes[touched].load += share * _recount(links, tree, state, touched, loudest)
            _queue_if_over(nodes, state, touched)
        node, link = -1 if node == state.cut else old, links[old_link].reverse


@helper
def _shift_share(
    trees: Records, nodes: Records, state: Records, shares: Floats, node: int, whole: bool
) -> bool:
    """Move share between two random trees to bring a node down to the target, if that pays."""
    giver, taker = _draw(state) % len(shares), _draw(state) % len(shares)
    slope = trees[giver, node].drain - trees[taker, node].drain
    if slope < 0:
        giver, taker, slope = taker, giver, -slope
    # The odds keep this step, which visits all nodes, from taking over on a large network.
    if slope == 0 or _draw(state) % (64 + len(nodes)) >= 64:
        return False
    needed = 1.001 * (nodes[node].load - state.target) / slope
    amount = min(np.ceil(needed) if whole else needed, shares[giver] * (1.0 if whole else 0.1))
    change = 0.0
    state.work += len(nodes)
    for other in range(len(nodes)):
        more = amount * (trees[taker, other].drain - trees[giver, other].drain)
        change += _price(nodes[other], more, state)
    if change >= 0:
        return False
    shares[giver] -= amount
    shares[taker] += amount
    for other in range(len(nodes)):
        nodes[other].load += amount * (trees[taker, other].drain - trees[giver, other].drain)
        _queue_if_over(nodes, state, other)
    return True


@helper
def _raise_weight(nodes: Records, state: Records, node: int) -> None:
    nodes[node].weight *= _RAISE
    state.raises += 1
    if state.raises >= len(nodes) or nodes[node].weight > _HEAVIEST:
        state.raises = 0
        state.work += len(nodes)
        mean = 0.0
        for other in range(len(nodes)):
            mean += nodes[other].weight / len(nodes)
        for other in range(len(nodes)):
            nodes[other].weight = (1 - _FORGET) * nodes[other].weight / mean + _FORGET


@helper
def _lower_target(
    trees: Records, nodes: Records, state: Records, shares: Floats, best_shares: Floats
) -> None:
    """Keep the present trees if they are the best yet, and aim below the best."""
    peak = 0.0
    for node in range(len(nodes)):
        load = nodes[node].fixed
        for tree in range(len(shares)):
            load += shares[tree] * trees[tree, node].drain
        nodes[node].load, peak = load, max(peak, load)
    if peak < state.peak:
        state.peak = peak
        for tree in range(len(shares)):
            best_shares[tree] = shares[tree]
            for node in range(len(nodes)):
                trees[tree, node].best_link = trees[tree, node].link
    state.target = max(state.goal, state.peak * (1 - state.stride))
    # With few trees a link is a large step, and thrift alone would outweigh any excess.
    state.toll = state.target * (_LEAST_TOLL + 1 / len(shares) ** 2)
    for node in range(len(nodes)):
        _queue_if_over(nodes, state, node)
    state.work += len(nodes) * (4 + len(shares)) // 4


@helper
def _set_up(links: Records, tree: Records, state: Records, loudest: Floats) -> None:
    for node in range(len(tree)):
        place = tree[node]
        if place.link >= 0:
            place.parent = links[place.link].sender
            place.sibling, tree[place.parent].child = tree[place.parent].child, node
    for node in range(len(tree)):
        _recount(links, tree, state, node, loudest)


@kernel
def balance(
    links: Records,
    trees: Records,
    nodes: Records,
    states: Records,
    shares: Floats,
    best_shares: Floats,
    loudest: Floats,
    whole: bool,
    work: int,
) -> None:
    """Search until the peak is down to the goal, or the count of work done reaches ``work``.

    ``whole`` keeps the shares whole numbers. ``loudest`` holds a 0 for each sector, and one more.
    """
    state, count = states[0], len(shares)
    for tree in range(count if state.work == 0 else 0):
        _set_up(links, trees[tree], state, loudest)
    while state.work < work and state.peak > state.goal:
        state.work += 10
        if state.queued == 0:
            _lower_target(trees, nodes, state, shares, best_shares)
            continue
        slot = nodes[_draw(state) % state.queued]
        node = _wide(slot.queued)
        if nodes[node].load <= state.target:
            state.queued -= 1
            slot.queued, nodes[node].is_queued = nodes[state.queued].queued, 0
            continue
        state.change, chosen = -1e-12 * state.target, -1
        most = _NEAR_ENTRIES + 2**33 // ((_draw(state) + 1) * count)  # seldom much more
        first = _draw(state)
        for turn in range(min(count, _TREES_A_STEP)):
            tree = (first + turn) % count
            places = trees[tree]
            cut = node if places[node].link >= 0 else places[node].child
            while cut >= 0 and places[node].drain > 0:
                if _weigh_exchanges(links, places, nodes, state, cut, shares[tree], most):
                    chosen = tree
                cut = places[node].child if cut == node else places[cut].sibling
        if chosen >= 0:
            _exchange(links, trees[chosen], nodes, state, shares[chosen], loudest)
        elif not _shift_share(trees, nodes, state, shares, node, whole):
            _raise_weight(nodes, state, node)
