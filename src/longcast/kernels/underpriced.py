"""Finding the links that a minimum arborescence over a few candidates should have considered.

A link is *underpriced* by the duals of the groups that it enters, less its weight. Those duals
are the receiver's depth less the depth that it shares with the sender (see ``line_up_groups``).
"""

import math

import numpy as np

from longcast.arrays import Floats, Ints
from longcast.kernels import helper, kernel


@helper
def _cost(
    squared: float, limits: Floats, weights: Floats, exponents: Floats, earth_radius: float
) -> float:
    """``CostCurve.cost`` for one squared chord."""
    if earth_radius > 0:
        squared = (
            2 * earth_radius * math.asin(min(math.sqrt(squared) / (2 * earth_radius), 1.0))
        ) ** 2
    piece = 0
    if limits[0] < np.inf:
        distance = math.sqrt(squared)
        while distance > limits[piece]:
            piece += 1
            if piece == len(limits):
                return np.inf
    total = 0.0
    for term in range(len(exponents)):
        if exponents[term] == 2:
            total += weights[piece, term] * squared
        elif exponents[term] == 4:
            total += weights[piece, term] * (squared * squared)
        else:
            total += weights[piece, term] * squared ** (exponents[term] / 2)
    return total


@kernel
def underpriced_partners(
    nodes: Ints,
    as_senders: bool,
    prices: Floats,
    depth: Floats,
    place: Ints,
    shared_minima: Floats,
    levels: Ints,
    rounding: float,
    points: Floats,
    leaves: Ints,
    box_low: Floats,
    box_high: Floats,
    limits: Floats,
    weights: Floats,
    exponents: Floats,
    earth_radius: float,
) -> tuple[Ints, Floats]:
    """For each of ``nodes``, the other end of its most underpriced link (or -1), and by how much.

    The k-d tree is a heap: box ``b`` splits into ``2b`` and ``2b + 1``, and its second half is
    the ``leaves``, one node or -1 each. ``shared_minima[k, p]`` is the least shared depth over
    ``2 ** k`` places from ``p``, and ``levels[n]`` is the floor of log2 n.
    """
    width = len(leaves)
    least_price = np.full(2 * width, np.inf)
    most_depth = np.full(2 * width, 0.0)
    first_place = np.full(2 * width, len(place))
    last_place = np.full(2 * width, -1)
    for box in range(2 * width - 1, 0, -1):
        if box < width:
            least_price[box] = min(least_price[2 * box], least_price[2 * box + 1])
            most_depth[box] = max(most_depth[2 * box], most_depth[2 * box + 1])
            first_place[box] = min(first_place[2 * box], first_place[2 * box + 1])
            last_place[box] = max(last_place[2 * box], last_place[2 * box + 1])
        elif leaves[box - width] >= 0:
            leaf = leaves[box - width]
            least_price[box], most_depth[box] = prices[leaf], depth[leaf]
            first_place[box] = last_place[box] = place[leaf]

    partners = np.full(len(nodes), -1)
    amounts = np.full(len(nodes), 0.0)
    waiting = np.full(128, 0)
    promise = np.full(128, 0.0)
    for query in range(len(nodes)):
        node = nodes[query]
        waiting[0], promise[0], count = 1, np.inf, 1
        while count:
            count -= 1
            parent = waiting[count]
            if promise[count] <= amounts[query]:
                continue
            if parent >= width:
                partners[query], amounts[query] = leaves[parent - width], promise[count]
                continue
            before = count
            for box in range(2 * parent, 2 * parent + 2):
                low = min(first_place[box], place[node]) + 1
                high = max(last_place[box], place[node]) + 1
                if low >= high:
                    continue
                level = levels[high - low]
                shared = min(shared_minima[level, low], shared_minima[level, high - (1 << level)])
                saving = (most_depth[box] if as_senders else depth[node]) * (1 - rounding) - shared
                if saving <= amounts[query]:
                    continue
                squared = 0.0
                for axis in range(3):
                    at = points[node, axis]
                    apart = max(box_low[box, axis] - at, at - box_high[box, axis], 0.0)
                    squared += apart * apart
                cost = _cost(squared, limits, weights, exponents, earth_radius)
                saving -= cost * (prices[node] if as_senders else least_price[box])
                if saving > amounts[query]:  # false for the NaN of a missing link at price 0
                    waiting[count], promise[count] = box, saving
                    count += 1
            if count == before + 2 and promise[before] > promise[before + 1]:
                waiting[before], waiting[before + 1] = waiting[before + 1], waiting[before]
                promise[before], promise[before + 1] = promise[before + 1], promise[before]
    return partners, amounts
