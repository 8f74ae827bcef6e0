"""Minimum arborescence (Edmonds, in Tarjan's path-growing form), with its dual solution.

Links are sorted by receiver: those into node ``j`` run from ``starts[j]`` to ``starts[j + 1]``.
A *group* is a node or a contracted cycle of groups. Nodes are groups 0 to N-1, and a group is
numbered after its members.
"""

import numpy as np

from longcast.arrays import Floats, Ints, Nodes
from longcast.kernels import helper, kernel


@helper
def _outermost(merged_into: Ints, group: int) -> int:
    while merged_into[group] != group:
        merged_into[group] = merged_into[merged_into[group]]
        group = merged_into[group]
    return group


@helper
def _meld(first: int, second: int, key: Floats, child: Ints, sibling: Ints) -> int:
    """Join two pairing heaps. Keys are relative to the parent's, so a heap shifts in O(1)."""
    if first < 0 or second < 0:
        return max(first, second)
    if key[second] < key[first]:
        first, second = second, first
    key[second] -= key[first]
    sibling[second] = child[first]
    child[first] = second
    return first


@helper
def _without_top(top: int, key: Floats, child: Ints, sibling: Ints) -> int:
    pairs = rest = np.int64(-1)
    first = child[top]
    child[top] = -1
    while first >= 0:
        second = sibling[first]
        following = sibling[second] if second >= 0 else -1
        pair = _meld(first, second, key, child, sibling)
        sibling[pair] = pairs
        pairs, first = pair, following
    while pairs >= 0:
        following = sibling[pairs]
        rest = _meld(rest, pairs, key, child, sibling)
        pairs = following
    if rest >= 0:
        key[rest] += key[top]
    return rest


@kernel
def contract_cycles(
    root: int, starts: Ints, senders: Nodes, weights: Floats
) -> tuple[Ints, Ints, Floats, Ints]:
    """Return each node's link, and each group's enclosing group, dual value and cheapest link in.

    Where no spanning tree exists, every node's link is -1.
    """
    size = len(starts) - 1
    chosen = np.full(size, -1)
    enclosing = np.full(2 * size, -1)
    entering = np.full(2 * size, -1)
    entered_node = np.full(2 * size, -1)
    duals = np.full(2 * size, 0.0)
    merged_into = np.full(2 * size, -1)
    # A group's heap holds its nodes, each keyed by the link it last found from outside.
    heap = np.full(2 * size, -1)
    key = np.full(size, 0.0)
    child = np.full(size, -1)
    sibling = np.full(size, -1)
    offer = np.full(size, -1)
    for node in range(size):
        merged_into[node] = node
        cheapest = np.inf
        for link in range(starts[node], starts[node + 1]):
            if weights[link] < cheapest:
                cheapest, offer[node] = weights[link], link
        if offer[node] >= 0:
            heap[node], key[node] = node, cheapest

    groups = size
    walk = np.full(2 * size, -1)  # the walk that first came to each group
    walk[root] = size
    for start in range(size):
        group = start
        while walk[group] < 0:
            walk[group] = start
            top = heap[group]
            while top >= 0 and _outermost(merged_into, np.int64(senders[offer[top]])) == group:
                rest = _without_top(top, key, child, sibling)
                cheapest, best = np.inf, -1
                for link in range(starts[top], starts[top + 1]):
                    sender = np.int64(senders[link])
                    if weights[link] < cheapest and _outermost(merged_into, sender) != group:
                        cheapest, best = weights[link], link
                if best >= 0:
                    key[top] += cheapest - weights[offer[top]]
                    offer[top] = best
                    rest = _meld(rest, top, key, child, sibling)
                top = rest
            if top < 0:
                return chosen, enclosing[:groups], duals[:groups], entering[:groups]
            heap[group], entered_node[group], entering[group] = top, top, offer[top]
            duals[group], key[top] = key[top], 0.0
            group = _outermost(merged_into, np.int64(senders[offer[top]]))
            if walk[group] == start:
                cycle = groups
                groups += 1
                merged_into[cycle] = cycle
                while group != cycle:
                    merged_into[group] = enclosing[group] = cycle
                    heap[cycle] = _meld(heap[cycle], heap[group], key, child, sibling)
                    group = _outermost(merged_into, np.int64(senders[entering[group]]))

    # A link into a group replaces the links of all groups inside it that hold its receiver.
    walk[root] = -1
    for group in range(groups - 1, -1, -1):
        if walk[group] >= 0:
            inner = entered_node[group]
            chosen[inner] = entering[group]
            while inner != group:
                walk[inner] = -1
                inner = enclosing[inner]
    return chosen, enclosing[:groups], duals[:groups], entering[:groups]


@kernel
def min_arborescence(root: int, starts: Ints, senders: Nodes, weights: Floats) -> Ints:
    """Each node's link in the lightest spanning tree; -1 at the root, or everywhere if none exists.

    A weight of ``inf`` forbids a link.
    """
    return contract_cycles(root, starts, senders, weights)[0]


@kernel
def line_up_groups(size: int, enclosing: Ints, duals: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Put the nodes in a line in which every group is one run.

    Returns each group's first place and length, its *depth* (the duals of it and of all groups
    around it, summed), and for each place the depth that its node shares with the one before.
    """
    groups = len(enclosing)
    length = np.full(groups, 0)
    for group in range(groups):
        if group < size:
            length[group] = 1
        if enclosing[group] >= 0:
            length[enclosing[group]] += length[group]
    first = np.full(groups, 0)
    filled = np.full(groups + 1, 0)  # the last entry of these two stands for "in no group"
    depth = np.full(groups + 1, 0.0)
    shared = np.full(size, 0.0)
    for group in range(groups - 1, -1, -1):
        outer = enclosing[group]
        first[group] = filled[group] = filled[outer]
        filled[outer] += length[group]
        depth[group] = depth[outer] + duals[group]
        if outer >= 0 and first[group] > first[outer]:
            shared[first[group]] = depth[outer]
    return first, length, depth[:groups], shared
