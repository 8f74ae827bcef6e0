"""Subtree replacement: cut a subtree off, turn it round if need be, and hang it elsewhere.

A tree is each node's link in (-1 at the root). An *exchange* is a pair ``(cut, link)``: node
``cut`` loses its parent, and ``link`` feeds a node of its subtree, which becomes the subtree's top.
A node's *weight* is its energy over its battery.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from longcast.arrays import Flags, Floats, Ints, Nodes
from longcast.kernels import helper, kernel

MARGIN = 1e-9  # relative; a smaller difference is a tie
# np.int64 stands wherever a constant or an int32 would have a kernel compiled a second time.
_Index: TypeAlias = int | np.int64


class Graph(NamedTuple):
    """Links sorted by receiver, then sender, and what each node may do."""

    root: int
    starts: Ints
    senders: Nodes
    receivers: Nodes
    send: Floats
    receive: Floats
    cost: Floats  # send + receive, or inf while the link is forbidden
    by_weight: Ints  # each node's links in, by the weight that they put on their sender
    fixed_energy: Floats
    per_battery: Floats  # one over the battery
    most_per_battery: float
    frozen: Flags  # its links out must stay as they are
    ceiling: Floats  # its energy must not rise to this


@helper
def _link_back(graph: Graph, link: int) -> int:
    """The allowed link in the other direction, or -1."""
    sender, receiver = graph.receivers[link], graph.senders[link]
    low, high = graph.starts[receiver], graph.starts[receiver + 1]
    while low < high:
        middle = (low + high) // 2
        if graph.senders[middle] < sender:
            low = middle + 1
        elif graph.senders[middle] > sender:
            high = middle
        else:
            return middle if graph.cost[middle] < np.inf else -1
    return -1


@helper
def _weight_after(
    graph: Graph, node: _Index, before: float, after: float, heavy: _Index, limit: float
) -> float:
    """A node's new weight, or inf where it may not change so."""
    weight: float = after * graph.per_battery[node]
    if node == heavy:
        return weight if after < before * (1 - MARGIN) else np.inf
    if after <= before or (weight < limit and after < graph.ceiling[node]):
        return weight
    return np.inf


@kernel
def node_energies(graph: Graph, tree: Ints) -> Floats:
    energy = graph.fixed_energy.copy()
    for node in range(len(tree)):
        if tree[node] >= 0:
            energy[graph.senders[tree[node]]] += graph.send[tree[node]]
            energy[node] += graph.receive[tree[node]]
    return energy


@kernel
def _preorder(graph: Graph, tree: Ints) -> tuple[Ints, Ints, Ints]:
    """The nodes in preorder, each node's place there, and the place where its subtree ends."""
    size = len(tree)
    first_child, sibling = np.full(size, -1), np.full(size, -1)
    for node in range(size):
        if tree[node] >= 0:
            parent = graph.senders[tree[node]]
            sibling[node], first_child[parent] = first_child[parent], node
    order, place, end = np.full(size, 0), np.full(size, 0), np.full(size, size)
    node = graph.root
    for index in range(size):
        order[index], place[node] = node, index
        if first_child[node] >= 0:
            node = first_child[node]
            continue
        end[node] = index + 1
        while sibling[node] < 0 and node != graph.root:
            node = graph.senders[tree[node]]
            end[node] = index + 1
        node = sibling[node]
    return order, place, end


@kernel
def best_exchanges(
    graph: Graph,
    tree: Ints,
    cuts: Ints,
    heavy: _Index,
    limit: float,
    max_rise: float,
    count: _Index,
) -> Floats:
    """The exchanges at ``cuts`` that add least to the tree's cost, and at most ``max_rise``.

    Node ``heavy``, unless it is -1, must get lighter, and nodes that get heavier must stay below
    the weight ``limit``. Returns up to ``count`` rows of rise, peak, cut and link, sorted by the
    first two. The peak is the largest new weight among the nodes that change.
    """
    energy = node_energies(graph, tree)
    order, place, end = _preorder(graph, tree)
    best = np.full((count + 1, 4), np.inf)
    found = 0
    # With the subtree turned so that a node is its top: the rise, the peak below that node, and
    # the node's own energy, all before the new link.
    rises, peaks, unfed = energy.copy(), energy.copy(), energy.copy()
    for cut in cuts:
        old = tree[cut]
        if old < 0 or graph.frozen[graph.senders[old]]:
            continue
        parent = np.int64(graph.senders[old])
        relieved = energy[parent] - graph.send[old]
        index = place[cut]
        while index < end[cut]:
            top = order[index]
            down = tree[top]
            unfed[top] = energy[top] - graph.receive[down]
            rises[top], peaks[top] = -graph.send[down] - graph.receive[down], 0.0
            if top != cut:
                above, back = np.int64(graph.senders[down]), _link_back(graph, down)
                peaks[top] = np.inf
                if back >= 0 and not graph.frozen[top] and not graph.frozen[above]:
                    after = unfed[above] - graph.send[down] + graph.receive[back]
                    weight = _weight_after(graph, above, energy[above], after, heavy, limit)
                    peaks[top] = max(peaks[above], weight)
                if peaks[top] == np.inf:
                    index = end[top]
                    continue
                unfed[top] += graph.send[back]
                rises[top] += rises[above] + graph.cost[back]
            index += 1

            for position in range(graph.starts[top], graph.starts[top + 1]):
                link = graph.by_weight[position]
                sender = np.int64(graph.senders[link])
                burden = graph.send[link] * graph.per_battery[sender]
                affordable = (max_rise - rises[top]) * graph.most_per_battery
                if burden > min(limit, affordable) * (1 + MARGIN):
                    break
                rise = rises[top] + graph.cost[link]
                inside = place[cut] <= place[sender] < end[cut]
                if (
                    inside
                    or link == old
                    or graph.frozen[sender]
                    or rise > max_rise
                    or rise == np.inf
                ):
                    continue
                fed = unfed[top] + graph.receive[link]
                sending = (relieved if sender == parent else energy[sender]) + graph.send[link]
                left = sending if sender == parent else relieved
                peak = max(
                    peaks[top],
                    _weight_after(graph, top, energy[top], fed, heavy, limit),
                    _weight_after(graph, sender, energy[sender], sending, heavy, limit),
                    _weight_after(graph, parent, energy[parent], left, heavy, limit),
                )
                if peak < np.inf:
                    _insert(best, found, rise, peak, cut, link)
                    found = min(found + 1, len(best) - 1)
                    max_rise = min(max_rise, best[count - 1, 0])
    return best[:found]


@helper
def _insert(rows: Floats, used: int, rise: float, peak: float, cut: int, link: int) -> None:
    row = used
    while row > 0 and (rise, peak) < (rows[row - 1, 0], rows[row - 1, 1]):
        for column in range(4):
            rows[row, column] = rows[row - 1, column]
        row -= 1
    rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = rise, peak, cut, link


@kernel
def exchange(graph: Graph, tree: Ints, cut: int, link: int) -> None:
    """Make an exchange in place."""
    node = np.int64(graph.receivers[link])
    while node != cut:
        down = tree[node]
        tree[node] = link
        link, node = _link_back(graph, down), np.int64(graph.senders[down])
    tree[cut] = link


@kernel
def lighten(graph: Graph, tree: Ints, steps: int) -> bool:
    """Lighten the heaviest node that is not frozen, in place, until no exchange does.

    A node at its ceiling comes first, whatever that costs the others. Returns False if the steps
    ran out first.
    """
    cuts = np.full(len(tree), 0)
    for _ in range(steps):
        energy = node_energies(graph, tree)
        heavy, limit = np.int64(-1), 0.0
        for node in range(len(tree)):
            weight = energy[node] * graph.per_battery[node]
            if energy[node] >= graph.ceiling[node]:
                weight = np.inf
            if weight > limit and not graph.frozen[node]:
                heavy, limit = np.int64(node), weight
        count = 0
        for node in range(len(tree)):
            if tree[node] >= 0 and (node == heavy or graph.senders[tree[node]] == heavy):
                cuts[count] = node
                count += 1
        below = limit * (1 - MARGIN)
        best = best_exchanges(graph, tree, cuts[:count], heavy, below, np.inf, np.int64(1))
        if len(best) == 0:
            return True
        exchange(graph, tree, int(best[0, 2]), int(best[0, 3]))
    return False
