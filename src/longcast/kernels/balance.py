"""Local search that lowers the largest load of a few trees with shares, for any antenna.

A node's *load* is the part of its battery that the trees drain. The search keeps a target just
below the best peak so far, picks a node above it, and makes the best *exchange* near that node:
cut a link, and enter the loose subtree at any of its nodes, turning the path between them round.
Where no exchange or shift of share helps, the node's excess counts for more from then on, so the
weights come to act as prices.
"""

from typing import NamedTuple

import numpy as np

from longcast.arrays import Flags, Floats, Ints
from longcast.kernels import helper, kernel

_THRIFT = 0.7  # what load costs below the target; above it, 1 more
_TOLL = 0.03  # for being above the target at all, as a part of the target
_RAISE = 1.2
_FORGET = 0.02
_HEAVIEST = 1e7
_TIE_CREDIT = 0.05
_TREES_A_STEP = 24

# Places in `Search.counts` and `Search.levels`.
RANDOM, WORK, WAITING, RAISES, TREE, CUT, ENTRY, LINK = range(8)
TARGET, PEAK, CHANGE = range(3)


class Graph(NamedTuple):
    """Links sorted by receiver. Costs are parts of the payer's battery."""

    starts: Ints
    senders: Ints
    reverse: Ints  # the opposite link, or -1
    sector: Ints  # -1 for point-to-point
    send: Floats
    receive: Floats
    fixed: Floats  # per node, over all shares


class Search(NamedTuple):
    """All that changes. Tables have a row a tree and a column a node."""

    link: Ints  # -1 at the source
    parent: Ints
    child: Ints  # the first one
    sibling: Ints
    drain: Floats
    shares: Floats
    load: Floats
    weight: Floats
    waiting: Ints  # holds every node above the target
    is_waiting: Flags
    entries: Ints
    entry_change: Floats
    loudest: Floats  # per sector; all 0 between uses
    counts: Ints
    levels: Floats
    best_link: Ints
    best_shares: Floats


@helper
def _below(counts: Ints, limit: int) -> int:
    """A random number from 0 to ``limit - 1``."""
    counts[RANDOM] = counts[RANDOM] * 6364136223846793005 + 1442695040888963407
    return int(((counts[RANDOM] >> 33) & 0x7FFFFFFF) * limit >> 31)


@helper
def _price(load: float, change: float, target: float) -> float:
    before, after = load - target, load + change - target
    price = _THRIFT * change
    if after > 0:
        price += after + _TOLL * target
    if before > 0:
        price -= before + _TOLL * target
    return price


@helper
def _added(graph: Graph, search: Search, tree: int, link: int, ignored: int) -> float:
    """What a link costs its sender on top of the links to its children, one of them ignored."""
    cost, covered = float(graph.send[link]), 0.0
    if graph.sector[link] >= 0 and cost > 0:
        child = search.child[tree, graph.senders[link]]
        while child >= 0:
            other = search.link[tree, child]
            if child != ignored and graph.sector[other] == graph.sector[link]:
                covered = max(covered, graph.send[other])
            child = search.sibling[tree, child]
            search.counts[WORK] += 1
    return cost - covered


@helper
def _wait_if_over(search: Search, node: int) -> None:
    if search.load[node] > search.levels[TARGET] and not search.is_waiting[node]:
        search.is_waiting[node] = True
        search.waiting[search.counts[WAITING]] = node
        search.counts[WAITING] += 1


@helper
def _recount(graph: Graph, search: Search, tree: int, node: int) -> None:
    """Work out a node's drain afresh, so that rounding errors cannot pile up."""
    link = search.link[tree, node]
    drain = graph.receive[link] if link >= 0 else 0.0
    for clearing in range(2):
        child = search.child[tree, node]
        while child >= 0:
            link = search.link[tree, child]
            sector = graph.sector[link]
            if clearing:
                search.loudest[sector] = 0.0
            elif graph.send[link] > search.loudest[sector]:
                drain += graph.send[link] - search.loudest[sector]
                if sector >= 0:
                    search.loudest[sector] = graph.send[link]
            child = search.sibling[tree, child]
            search.counts[WORK] += 1
    search.load[node] += search.shares[tree] * (drain - search.drain[tree, node])
    search.drain[tree, node] = drain


@helper
def _weigh_exchanges(graph: Graph, search: Search, tree: int, cut: int, reach: int) -> None:
    """Note any better exchange that cuts above ``cut`` and enters within ``reach`` nodes."""
    links, load, weight, counts = search.link, search.load, search.weight, search.counts
    share, target, above = search.shares[tree], search.levels[TARGET], search.parent[tree, cut]
    saved = _added(graph, search, tree, links[tree, cut], cut)
    if saved < 0:
        return
    # Of children that tie for the farthest, none would ever be the first to leave.
    credit = max(saved, _TIE_CREDIT * _below(counts, 2) * graph.send[links[tree, cut]])
    relief = weight[above] * _price(load[above], -share * credit, target)
    search.entries[0], search.entry_change[0] = cut, relief
    done, found = 0, 1
    while done < found:
        node, so_far = search.entries[done], search.entry_change[done]
        done += 1
        own = links[tree, node]
        turned = -graph.receive[own]
        if node != cut:
            turned += max(_added(graph, search, tree, graph.reverse[own], -1), 0.0)
        entered = so_far + weight[node] * _price(load[node], share * turned, target)
        counts[WORK] += 4
        first = graph.starts[node]
        for link in range(first, graph.starts[node + 1] if entered < search.levels[CHANGE] else 0):
            sender, change = graph.senders[link], entered
            more = max(_added(graph, search, tree, link, cut), 0.0)
            if sender == above:
                more, change = more - saved, change - relief
            change += weight[sender] * _price(load[sender], share * more, target)
            if graph.receive[link] > 0:
                heard = share * graph.receive[link]
                change += weight[node] * _price(load[node] + share * turned, heard, target)
            counts[WORK] += 1
            if change < search.levels[CHANGE] and link != own:
                while sender >= 0 and sender != cut:
                    sender = search.parent[tree, sender]
                    counts[WORK] += 1
                if sender < 0:
                    search.levels[CHANGE] = change
                    counts[TREE], counts[CUT], counts[ENTRY], counts[LINK] = tree, cut, node, link
        child = search.child[tree, node]
        while child >= 0 and found < reach:
            down = links[tree, child]
            if graph.reverse[down] >= 0:
                more = graph.receive[graph.reverse[down]] - graph.receive[own]
                more -= max(_added(graph, search, tree, down, child), 0.0)
                if node != cut:
                    more += max(_added(graph, search, tree, graph.reverse[own], child), 0.0)
                passed = weight[node] * _price(load[node], share * more, target)
                search.entries[found], search.entry_change[found] = child, so_far + passed
                found += 1
            child = search.sibling[tree, child]


@helper
def _exchange(graph: Graph, search: Search) -> None:
    """Make the exchange that was noted last."""
    counts, child, sibling = search.counts, search.child, search.sibling
    tree, node, link = counts[TREE], counts[ENTRY], counts[LINK]
    while node >= 0:
        old_link, old, new = search.link[tree, node], search.parent[tree, node], graph.senders[link]
        elder = child[tree, old]
        if elder == node:
            child[tree, old] = sibling[tree, node]
        else:
            while sibling[tree, elder] != node:
                elder = sibling[tree, elder]
            sibling[tree, elder] = sibling[tree, node]
        search.link[tree, node], search.parent[tree, node] = link, new
        sibling[tree, node], child[tree, new] = child[tree, new], node
        for touched in (old, new, node):
            _recount(graph, search, tree, touched)
            _wait_if_over(search, touched)
        node, link = -1 if node == counts[CUT] else old, graph.reverse[old_link]


@helper
def _shift_share(search: Search, node: int, whole: bool) -> bool:
    """Move share between two random trees to bring a node down to the target, if that pays."""
    drain, shares, load, target = search.drain, search.shares, search.load, search.levels[TARGET]
    giver, taker = _below(search.counts, len(shares)), _below(search.counts, len(shares))
    if drain[giver, node] < drain[taker, node]:
        giver, taker = taker, giver
    # The odds keep this step, which visits all nodes, from taking over on a large network.
    if drain[giver, node] == drain[taker, node] or _below(search.counts, 64 + len(load)) >= 64:
        return False
    needed = 1.001 * (load[node] - target) / (drain[giver, node] - drain[taker, node])
    amount = min(np.ceil(needed), shares[giver]) if whole else min(needed, 0.1 * shares[giver])
    change = 0.0
    for other in range(len(load)):
        more = amount * (drain[taker, other] - drain[giver, other])
        change += search.weight[other] * _price(load[other], more, target)
    search.counts[WORK] += len(load)
    if change >= 0:
        return False
    shares[giver] -= amount
    shares[taker] += amount
    for other in range(len(load)):
        load[other] += amount * (drain[taker, other] - drain[giver, other])
        _wait_if_over(search, other)
    return True


@helper
def _raise_weight(search: Search, node: int) -> None:
    weight = search.weight
    weight[node] *= _RAISE
    search.counts[RAISES] += 1
    if search.counts[RAISES] >= len(weight) or weight[node] > _HEAVIEST:
        search.counts[RAISES] = 0
        search.counts[WORK] += len(weight)
        total = 0.0
        for other in range(len(weight)):
            total += weight[other]
        for other in range(len(weight)):
            weight[other] = (1 - _FORGET) * weight[other] * len(weight) / total + _FORGET


@helper
def _keep_as_best(graph: Graph, search: Search, goal: float, stride: float) -> None:
    trees, size = search.link.shape
    peak = 0.0
    for node in range(size):
        load = graph.fixed[node]
        for tree in range(trees):
            load += search.shares[tree] * search.drain[tree, node]
        search.load[node], peak = load, max(peak, load)
    if peak < search.levels[PEAK]:
        search.levels[PEAK] = peak
        for tree in range(trees):
            search.best_shares[tree] = search.shares[tree]
            for node in range(size):
                search.best_link[tree, node] = search.link[tree, node]
    search.levels[TARGET] = max(goal, search.levels[PEAK] * (1 - stride))
    for node in range(size):
        _wait_if_over(search, node)
    search.counts[WORK] += size + trees * size // 4


@helper
def _set_up(graph: Graph, search: Search) -> None:
    trees, size = search.link.shape
    for tree in range(trees):
        for node in range(size):
            if search.link[tree, node] >= 0:
                parent = search.parent[tree, node] = graph.senders[search.link[tree, node]]
                search.sibling[tree, node] = search.child[tree, parent]
                search.child[tree, parent] = node
        for node in range(size):
            _recount(graph, search, tree, node)


@kernel
def balance(
    graph: Graph, search: Search, goal: float, stride: float, whole: bool, work: int
) -> None:
    """Search until the peak is at most ``goal``, or the count of work done reaches ``work``.

    Each target is lower than the best peak by the part ``stride``. ``whole`` keeps shares whole.
    """
    counts, trees = search.counts, len(search.shares)
    if counts[WORK] == 0:
        _set_up(graph, search)
    while counts[WORK] < work and search.levels[PEAK] > goal:
        counts[WORK] += 10
        if counts[WAITING] == 0:
            _keep_as_best(graph, search, goal, stride)
            continue
        place = _below(counts, counts[WAITING])
        node = search.waiting[place]
        if search.load[node] <= search.levels[TARGET]:
            counts[WAITING] -= 1
            search.waiting[place], search.is_waiting[node] = search.waiting[counts[WAITING]], False
            continue
        search.levels[CHANGE], counts[TREE] = -1e-12 * search.levels[TARGET], -1
        reach = len(search.entries) if _below(counts, 4 * trees) == 0 else 4
        first = _below(counts, trees)
        for turn in range(min(trees, _TREES_A_STEP)):
            tree = (first + turn) % trees
            cut = node if search.link[tree, node] >= 0 else search.child[tree, node]
            while cut >= 0 and search.drain[tree, node] > 0:
                _weigh_exchanges(graph, search, tree, cut, reach)
                cut = search.child[tree, node] if cut == node else search.sibling[tree, cut]
        if counts[TREE] >= 0:
            _exchange(graph, search)
        elif not _shift_share(search, node, whole):
            _raise_weight(search, node)


@kernel
def reach_within(root: int, starts: Ints, receivers: Ints, loads: Floats, limit: float) -> Ints:
    """Each node's link in a breadth-first tree over links of load up to ``limit``; else -1.

    Here the links are sorted by sender.
    """
    via = np.full(len(starts) - 1, -1)
    queue = np.full(len(via), root)
    done, found = 0, 1
    while done < found:
        for link in range(starts[queue[done]], starts[queue[done] + 1]):
            node = receivers[link]
            if loads[link] <= limit and via[node] < 0 and node != root:
                via[node], queue[found] = link, node
                found += 1
        done += 1
    return via
