"""A softened minimum arborescence: a mixture of nearly cheapest trees that shocks no price.

A link's *strain* is how far one whole round of it would raise the logarithm of its payer's
price. A plain tree may put a distant node on a link of enormous strain. Here a group whose own link
is that heavy shares its need among all links that could take its place, until their raised prices
are level. Expanding the contracted groups is linear, so it works on those fractions too.
"""

import math
from typing import NamedTuple

import numpy as np

from longcast.arrays import Floats, Ints, Nodes
from longcast.kernels import helper, kernel

# Numba takes constants from the module alone. Sharing more steadies the prices, and costs time.
_HEAVY = 0.1  # the strain above which a link's load is shared
_LARGE_GROUP = 1000  # nodes, all of whose links are scanned; for each so many, that strain is added
_MOST_STRAIN = 2.0  # that one link takes on, unless the group would go short
_MOST_STRETCH = 4.0  # times that, in such a case; beyond it, the group stays short
_STRAIN_CLASSES = 40
_TRIALS, _CLOSE = 14, 0.1  # levels tried for a group, until the supply is this near its need
_NARROW = 12  # nodes, up to which a plain sum is quickest


class PricedLinks(NamedTuple):
    """Links sorted by receiver. The payer is the end that bears the link most heavily."""

    starts: Ints
    senders: Nodes
    weights: Floats
    payers: Nodes
    costs: Floats  # to the payer
    strain: Floats


class Groups(NamedTuple):
    """The results of ``contract_cycles`` and ``line_up_groups``."""

    enclosing: Ints
    entering: Ints
    entered: Ints
    first: Ints
    length: Ints
    depth: Floats


class _Offers(NamedTuple):
    """The links that could feed one group, one per payer."""

    link: Ints
    receiver: Ints
    weight: Floats  # the payer's part
    reduced: Floats  # the weight less what it saves inside the group
    strain: Floats
    share: Floats


@helper
def _holds(groups: Groups, group: int, node: int) -> bool:
    return bool(0 <= groups.first[node] - groups.first[group] < groups.length[group])


@helper
def _supply(offers: _Offers, offer: int, level: float) -> float:
    """The share that lifts an offer's reduced weight to ``level``: a saturating logarithm."""
    rise = max(level - offers.reduced[offer], 0.0)
    resistance = (_MOST_STRAIN * offers.weight[offer] + rise) * offers.strain[offer]
    share: float = _MOST_STRAIN * rise / (resistance + 1e-300)
    return share


@helper
def _level_out(offers: _Offers, count: int, need: float, low: float, high: float) -> None:
    """Set the offers' shares at the level, between ``low`` and ``high``, that meets the need."""
    at_low, at_high, level = 0.0, 0.0, high
    for trial in range(_TRIALS):
        supply = 0.0
        for offer in range(count):
            supply += _supply(offers, offer, level)
        if trial == 0 or supply > need:
            high, at_high = level, supply
        else:
            low, at_low = level, supply
        if at_high <= (1 + _CLOSE) * need or at_low >= (1 - _CLOSE) * need:
            break
        part = (need - at_low) / (at_high - at_low)
        level = low + (high - low) * (min(max(part, 0.25), 0.75) if trial else max(part, 0.03))
    between = min((need - at_low) / (at_high - at_low + 1e-300), _MOST_STRETCH)
    for offer in range(count):
        least = _supply(offers, offer, low)
        offers.share[offer] = least + between * (_supply(offers, offer, high) - least)


class _Inflow(NamedTuple):
    """The flow so far into each place. Only wide groups ask for long sums, and they come first."""

    each: Floats
    wide: Floats  # a Fenwick tree of what wide groups took in


@helper
def _record(inflow: _Inflow, place: int, share: float, is_wide: bool) -> None:
    inflow.each[place] += share
    place += 1
    while is_wide and place < len(inflow.wide):
        inflow.wide[place] += share
        place += place & -place


@helper
def _entered_between(inflow: _Inflow, low: int, high: int) -> float:
    flow = 0.0
    if high - low <= _NARROW:
        for place in range(low, high):
            flow += inflow.each[place]
        return flow
    while high > low:
        flow += inflow.wide[high]
        high -= high & -high
    while low > high:
        flow -= inflow.wide[low]
        low -= low & -low
    return flow


@kernel
def heavy_links_last(root: int, senders: Nodes, strain: Floats, chosen: Ints) -> Ints:
    """Rank the nodes after their parents, so that heavy links have many nodes before them."""
    size = len(chosen)
    first_child = np.full(size, -1)
    following = np.full(size, -1)
    for node in range(size):
        if node != root:
            following[node] = first_child[senders[chosen[node]]]
            first_child[senders[chosen[node]]] = node
    ranks = np.full(size, 0)
    waiting = np.full(_STRAIN_CLASSES, -1)
    waiting[0], lightest = root, 0
    for rank in range(size):
        while waiting[lightest] < 0:
            lightest += 1
        node = waiting[lightest]
        waiting[lightest], ranks[node] = following[node], rank
        child = first_child[node]
        while child >= 0:
            heaviness, kind = strain[chosen[child]], 0
            while heaviness >= _HEAVY and kind < _STRAIN_CLASSES - 1:
                heaviness /= 2
                kind += 1
            sibling = following[child]
            following[child], waiting[kind] = waiting[kind], child
            lightest, child = min(lightest, kind), sibling
    return ranks


@kernel
def spread(links: PricedLinks, prices: Floats, groups: Groups, ranks: Ints) -> Floats:
    """Each link's share in the softened tree."""
    starts, senders, weights, payers, costs, strain = links
    size, total = len(ranks), len(groups.enclosing)
    node_at = np.full(size, 0)
    first_rank = np.full(total, size)
    first_member = np.full(total, -1)
    next_member = np.full(total, -1)
    for group in range(total):
        if group < size:
            first_rank[group], node_at[groups.first[group]] = ranks[group], group
        outer = groups.enclosing[group]
        if outer >= 0:
            first_rank[outer] = min(first_rank[outer], first_rank[group])
            next_member[group], first_member[outer] = first_member[outer], group
    # By place, the span of its senders' places: most nodes of a wide group have none outside it.
    lowest, highest = np.full(size, size), np.full(size, 0)
    for node in range(size):
        least, most = size, 0
        for link in range(starts[node], starts[node + 1]):
            place = groups.first[senders[link]]
            least, most = min(least, place), max(most, place)
        lowest[groups.first[node]], highest[groups.first[node]] = least, most

    flow = np.full(len(senders), 0.0)
    inflow = _Inflow(np.full(size, 0.0), np.full(size + 1, 0.0))
    markup = np.full(size, 0.0)  # in the price of payers that have already taken on heavy links
    offer_of = np.full(size, -1)
    offers = _Offers(
        np.full(size, 0),
        np.full(size, 0),
        np.full(size, 0.0),
        np.full(size, 0.0),
        np.full(size, 0.0),
        np.full(size, 0.0),
    )
    for group in range(total - 1, -1, -1):
        own, outer = groups.entering[group], groups.enclosing[group]
        start, end = groups.first[group], groups.first[group] + groups.length[group]
        need = 1 - _entered_between(inflow, start, end)
        if own < 0 or need < 1e-9:
            continue
        count = 1
        offers.link[0], offers.receiver[0], offers.share[0] = own, groups.entered[group], need
        if strain[own] * need > min(_HEAVY * (1 + (end - start) // _LARGE_GROUP), _MOST_STRAIN):
            # To close no cycle, a sender must be in the group that feeds this one, or come earlier.
            feeder = first_member[outer] if outer >= 0 else senders[own]
            while not _holds(groups, feeder, senders[own]):
                feeder = next_member[feeder]
            count, low, high = 0, np.inf, np.inf
            for place in range(start, end):
                if start <= lowest[place] and highest[place] < end:
                    continue
                node = node_at[place]
                for link in range(starts[node], starts[node + 1]):
                    sender = senders[link]
                    if _holds(groups, group, sender):
                        continue
                    earlier = ranks[sender] < first_rank[group]
                    if not (earlier or _holds(groups, feeder, sender)):
                        continue
                    payer = payers[link]
                    reduced = weights[link] + markup[payer] * costs[link]
                    reduced -= groups.depth[node] - groups.depth[group]
                    if reduced > high:
                        continue
                    weight = (prices[payer] + markup[payer]) * costs[link]
                    alone = min(strain[link] * need, 0.998 * _MOST_STRAIN)
                    low = min(low, reduced)
                    high = min(high, reduced + weight * alone / (1 - alone / _MOST_STRAIN))
                    offer = offer_of[payer]
                    if offer < 0:
                        offer = offer_of[payer] = count
                        count += 1
                    elif offers.reduced[offer] <= reduced:
                        continue
                    offers.link[offer], offers.receiver[offer] = link, node
                    offers.weight[offer], offers.reduced[offer] = weight, reduced
                    offers.strain[offer] = strain[link]
            _level_out(offers, count, need, low, high)
            for offer in range(count):
                link = offers.link[offer]
                payer = payers[link]
                offer_of[payer] = -1
                if offers.share[offer] > 0:
                    rise = math.expm1(min(strain[link] * offers.share[offer], _MOST_STRAIN))
                    markup[payer] += (prices[payer] + markup[payer]) * rise
        for offer in range(count):
            if offers.share[offer] > 0:
                flow[offers.link[offer]] += offers.share[offer]
                place = groups.first[offers.receiver[offer]]
                _record(inflow, place, offers.share[offer], end - start > _NARROW)
    return flow
