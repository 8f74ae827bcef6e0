"""Searches over all links of a geometric network, through a k-d tree."""

import math
from typing import NamedTuple

import numpy as np

from longcast.arrays import Floats, Ints
from longcast.kernels import helper, kernel

STACK_SIZE = 128


class Space(NamedTuple):
    """A k-d tree and a ``CostCurve``.

    Box ``b`` splits into ``2b`` and ``2b + 1``. The second half of the boxes are the ``leaves``,
    one node each; a node may fill two neighbouring leaves.
    """

    points: Floats
    leaves: Ints
    low: Floats
    high: Floats
    limits: Floats
    weights: Floats
    exponents: Floats
    earth_radius: float


@helper
def least_cost(space: Space, node: int, box: int) -> float:
    """No link between the node and the box costs less. For a leaf it is the link's cost."""
    squared = 0.0
    for axis in range(3):
        at = space.points[node, axis]
        apart = max(space.low[box, axis] - at, at - space.high[box, axis], 0.0)
        squared += apart * apart
    if space.earth_radius > 0:
        squared = (
            2
            * space.earth_radius
            * math.asin(min(math.sqrt(squared) / (2 * space.earth_radius), 1.0))
        ) ** 2
    piece = 0
    if space.limits[0] < np.inf:
        distance = math.sqrt(squared)
        while distance > space.limits[piece]:
            piece += 1
            if piece == len(space.limits):
                return np.inf
    total = 0.0
    for term in range(len(space.exponents)):
        if space.exponents[term] == 2:
            total += space.weights[piece, term] * squared
        elif space.exponents[term] == 4:
            total += space.weights[piece, term] * (squared * squared)
        else:
            total += space.weights[piece, term] * squared ** (space.exponents[term] / 2)
    return total


@helper
def fill_minima(space: Space, values: Floats, minima: Floats) -> None:
    """Give each box the least value of its nodes."""
    width = len(space.leaves)
    for leaf in range(width):
        minima[width + leaf] = values[space.leaves[leaf]]
    for box in range(width - 1, 0, -1):
        minima[box] = min(minima[2 * box], minima[2 * box + 1])


@helper
def shared_depth(minima: Floats, levels: Ints, first: int, last: int) -> float:
    """The depth that the nodes from place ``first`` to ``last`` share; see ``GroupLine``."""
    level = levels[last - first]
    shared: float = min(minima[level, first + 1], minima[level, last + 1 - (1 << level)])
    return shared


@kernel
def underpriced_partners(
    space: Space,
    nodes: Ints,
    as_senders: bool,
    prices: Floats,
    depth: Floats,
    place: Ints,
    shared_minima: Floats,
    levels: Ints,
) -> tuple[Ints, Floats]:
    """For each of ``nodes``, the other end of its most underpriced link (or -1), and by how much.

    A link is underpriced by the duals of the groups that it enters, less its weight. Those duals
    are the receiver's depth less the depth that it shares with the sender.
    """
    width = len(space.leaves)
    least_price = np.full(2 * width, 0.0)
    fill_minima(space, prices, least_price)
    most_depth = np.full(2 * width, 0.0)
    first_place = np.full(2 * width, 0)
    last_place = np.full(2 * width, 0)
    for box in range(2 * width - 1, 0, -1):
        if box < width:
            most_depth[box] = max(most_depth[2 * box], most_depth[2 * box + 1])
            first_place[box] = min(first_place[2 * box], first_place[2 * box + 1])
            last_place[box] = max(last_place[2 * box], last_place[2 * box + 1])
        else:
            most_depth[box] = depth[space.leaves[box - width]]
            first_place[box] = last_place[box] = place[space.leaves[box - width]]

    partners = np.full(len(nodes), -1)
    amounts = np.full(len(nodes), 0.0)
    waiting = np.full(STACK_SIZE, 0)
    promise = np.full(STACK_SIZE, 0.0)
    for query in range(len(nodes)):
        node = nodes[query]
        waiting[0], promise[0], count = 1, np.inf, 1
        while count:
            count -= 1
            parent = waiting[count]
            if promise[count] <= amounts[query]:
                continue
            if parent >= width:
                partners[query], amounts[query] = space.leaves[parent - width], promise[count]
                continue
            before = count
            for box in range(2 * parent, 2 * parent + 2):
                first, last = min(first_place[box], place[node]), max(last_place[box], place[node])
                if first == last:
                    continue
                saving = most_depth[box] if as_senders else depth[node]
                saving -= shared_depth(shared_minima, levels, first, last)
                if saving <= amounts[query]:
                    continue
                price = prices[node] if as_senders else least_price[box]
                saving -= price * least_cost(space, node, box)
                if saving > amounts[query]:  # false for the NaN of a missing link at price 0
                    waiting[count], promise[count] = box, saving
                    count += 1
            if count == before + 2 and promise[before] > promise[before + 1]:
                waiting[before], waiting[before + 1] = waiting[before + 1], waiting[before]
                promise[before], promise[before + 1] = promise[before + 1], promise[before]
    return partners, amounts
