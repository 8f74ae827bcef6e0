"""Cheap broadcast trees under the multicast advantage: incremental power, sweep, local search.

A tree is ``chosen``, the link into each node (-1 at the root). ``tops`` holds each beam's dearest
link in use (-1 for none), and ``rates`` what a unit of energy costs in each beam.
"""

from typing import NamedTuple

import numpy as np

from longcast.arrays import Floats, Ints, Nodes
from longcast.kernels import helper, kernel

_ROUNDING = 1e-12
# A beam is raised no further once it has lost this many times the tree's weight per node.
_PATIENCE = 25.0
# These limit one sweep in a large network, so that it stays a short step.
_MAX_TURNS = 200_000
_ANCESTOR_STEPS = 4_000_000


class Levels(NamedTuple):
    """Links sorted by beam, then cost. A beam is one sector of one sender.

    Paying for a link pays for all before it in its beam, so each link is a power level.
    """

    root: int
    first_beam: Nodes  # per node, and one past the end
    first_link: Nodes  # per beam, and one past the end
    sender: Nodes  # per beam
    beam: Nodes  # per link, as are the next two
    receiver: Nodes
    cost: Floats


@helper
def _cost_at(cost: Floats, link: int) -> float:
    return cost[link] if link >= 0 else 0.0


@helper
def _push(keys: Floats, items: Ints, count: int, key: float, item: int) -> None:
    while count and keys[(count - 1) // 2] > key:
        above = (count - 1) // 2
        keys[count], items[count] = keys[above], items[above]
        count = above
    keys[count], items[count] = key, item


@helper
def _drop_least(keys: Floats, items: Ints, left: int) -> None:
    place = 0
    while 2 * place + 1 < left:
        below = 2 * place + 1
        if below + 1 < left and keys[below + 1] < keys[below]:
            below += 1
        if keys[below] >= keys[left]:
            break
        keys[place], items[place] = keys[below], items[below]
        place = below
    keys[place], items[place] = keys[left], items[left]


@kernel
def grow(levels: Levels, rates: Floats, prepaid: Ints, loads: Floats) -> Ints:
    """Broadcast incremental power: always reach the node that adds least weight.

    Levels up to ``prepaid`` are free. Given ``loads``, each node's weight before it transmits,
    the step that leaves its sender with the least weight is taken instead.
    """
    root, first_beam, first_link, sender, _, receiver, cost = levels
    beams = len(sender)
    chosen = np.full(len(first_beam) - 1, -1)
    paid, waiting = prepaid.copy(), np.full(beams, -1)
    keys, items = np.empty(beams), np.full(beams, -1)
    count, newest = 0, root
    for _step in range(len(chosen) - 1):
        for beam in range(first_beam[newest], first_beam[newest + 1]):
            waiting[beam] = first_link[beam]
            _push(keys, items, count, -1.0, beam)
            count += 1
        newest = -1
        while count and newest < 0:
            beam, link = items[0], waiting[items[0]]
            end = first_link[beam + 1]
            while link < end and (chosen[receiver[link]] >= 0 or receiver[link] == root):
                link += 1
            waiting[beam] = link
            if link == end:
                count -= 1
                _drop_least(keys, items, count)
                continue
            added = rates[beam] * max(cost[link] - _cost_at(cost, paid[beam]), 0.0)
            key = added + (loads[sender[beam]] if len(loads) else 0.0)
            if key > keys[0]:
                _drop_least(keys, items, count - 1)
                _push(keys, items, count - 1, key, beam)
                continue
            newest = receiver[link]
            chosen[newest], paid[beam] = link, max(link, paid[beam])
            if len(loads):
                loads[sender[beam]] = key
            else:
                keys[0] = -1.0  # a key must not exceed the next step, which may now be smaller
        if newest < 0:
            break
    return chosen


@kernel
def tops_of(levels: Levels, chosen: Ints) -> Ints:
    tops = np.full(len(levels.sender), -1)
    for link in chosen:
        if link >= 0:
            tops[levels.beam[link]] = max(tops[levels.beam[link]], link)
    return tops


@helper
def _weight(cost: Floats, rates: Floats, tops: Ints) -> float:
    weight = 0.0
    for beam in range(len(tops)):
        weight += rates[beam] * _cost_at(cost, tops[beam])
    return weight


@helper
def _next_in_use(levels: Levels, chosen: Ints, marks: Ints, moved: int, link: int) -> int:
    """The dearest link below this one in its beam whose receiver is not marked as moved."""
    for lower in range(link - 1, levels.first_link[levels.beam[link]] - 1, -1):
        node = levels.receiver[lower]
        if chosen[node] == lower and marks[node] != moved:
            return lower
    return -1


@kernel
def _parents_and_tiers(levels: Levels, chosen: Ints, height: int) -> tuple[Nodes, Nodes]:
    """A tier is ``height`` steps of depth."""
    parent, depth = np.empty(len(chosen), np.int32), np.empty(len(chosen), np.int32)
    for node in range(len(chosen)):
        parent[node] = levels.sender[levels.beam[chosen[node]]] if chosen[node] >= 0 else -1
        depth[node] = -1 if chosen[node] >= 0 else 0
    for node in range(len(chosen)):
        steps, above = 0, node
        while depth[above] < 0:
            steps, above = steps + 1, parent[above]
        known, above = depth[above], node
        for step in range(steps):
            depth[above], above = known + steps - step, parent[above]
    for node in range(len(chosen)):
        depth[node] //= height
    return parent, depth


@kernel
def sweep(levels: Levels, rates: Floats, chosen: Ints, expand: bool, first: int) -> float:
    """Let beams in turn, from ``first``, take over the nodes they cover, while that saves weight.

    With ``expand`` a beam may also raise its power to do so. Returns the tree's weight.
    No node moves under a deeper tier than its own, so a cycle can only form within one tier.
    """
    _, _, first_link, sender, beam_of, receiver, cost = levels
    beams = len(sender)
    tops = tops_of(levels, chosen)
    weight = _weight(cost, rates, tops)
    marks = np.full(len(chosen), -1)
    parent, tier = _parents_and_tiers(levels, chosen, max(_ANCESTOR_STEPS // (beams + 1), 16))
    trial_tops, trial_marks = tops.copy(), np.full(beams, -1)
    beam, idle, moved = first, 0, 0
    while idle < beams and moved < 2 * max(_MAX_TURNS, beams):
        beam, idle, moved = (beam + 1) % beams, idle + 1, moved + 2
        ancestor, node, own_tier = moved + 1, parent[sender[beam]], tier[sender[beam]]
        while node >= 0 and tier[node] == own_tier:
            marks[node], node = ancestor, parent[node]
        saved, best_gain, best = 0.0, weight * _ROUNDING, -1
        paid = _cost_at(cost, tops[beam])
        patience = weight * min(_PATIENCE / len(chosen), 0.6) if expand else -np.inf
        for link in range(first_link[beam], first_link[beam + 1]):
            node = receiver[link]
            added = rates[beam] * max(cost[link] - paid, 0.0)
            if cost[link] > paid and added - saved > patience:
                break
            if marks[node] == ancestor or chosen[node] == link or tier[node] < own_tier:
                continue
            marks[node] = moved
            loser = beam_of[chosen[node]]
            if chosen[node] == (trial_tops[loser] if trial_marks[loser] == moved else tops[loser]):
                lower = _next_in_use(levels, chosen, marks, moved, chosen[node])
                trial_tops[loser], trial_marks[loser] = lower, moved
                saved += rates[loser] * (cost[chosen[node]] - _cost_at(cost, lower))
                if saved - added > best_gain:
                    best_gain, best = saved - added, link
        if best >= 0:
            idle, weight = 0, weight - best_gain
        # Taking over at no gain frees others of children that a later move would trip over.
        for link in range(first_link[beam], max(best, tops[beam]) + 1):
            node = receiver[link]
            if marks[node] == moved:
                old, chosen[node], parent[node] = chosen[node], link, sender[beam]
                tops[beam] = max(tops[beam], link)
                if tops[beam_of[old]] == old:
                    tops[beam_of[old]] = _next_in_use(levels, chosen, marks, -2, old)
        if best_gain > weight:  # the difference has lost its digits
            weight = _weight(cost, rates, tops)
    return _weight(cost, rates, tops)


@kernel
def search(levels: Levels, rates: Floats, start: Ints, luck: Floats) -> tuple[Ints, float]:
    """Iterated local search: switch some beams off or one on, grow back, and sweep.

    Each row of ``luck`` holds the four random numbers, from 0 to 1, of one try.
    """
    _, first_beam, first_link, _, beam_of, receiver, _ = levels
    beams, no_loads = len(rates), np.empty(0)
    best = start.copy()
    least = sweep(levels, rates, best, beams > 0, beams - 1)
    for attempt in range(len(luck)):
        kind, place, reach, turn = (
            luck[attempt, 0],
            luck[attempt, 1],
            luck[attempt, 2],
            luck[attempt, 3],
        )
        prepaid, bent = tops_of(levels, best), rates.copy()
        beam = int(place * beams)
        if kind < 0.5:
            beam = beam_of[max(best[int(place * len(best))], 0)]
            prepaid[beam] = -1
            bent[beam] *= 4.0
            reach *= reach
        last = first_link[beam] + int(reach * reach * (first_link[beam + 1] - first_link[beam]))
        for link in range(first_link[beam], last + 1):
            for near in range(first_beam[receiver[link]], first_beam[receiver[link] + 1]):
                prepaid[near] = -1
        if kind >= 0.5:
            prepaid[beam] = last
        trial = grow(levels, bent, prepaid, no_loads)
        weight = sweep(levels, rates, trial, beams > 0, int(turn * beams))
        if weight <= least:
            best, least = trial, weight
    return best, least
