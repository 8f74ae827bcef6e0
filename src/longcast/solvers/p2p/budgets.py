"""What rounding needs from an estimate: the links to use, and budgets for links and nodes.

A *long* link costs its payer too much to be paced tree by tree. It gets a budget instead, and a
tree ends when that is spent. So the number of long links decides the number of trees.
"""

import math
from collections.abc import Generator, Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from longcast.arrays import Flags, Floats, Ints
from longcast.kernels.relief import fewer_shares
from longcast.model.links import ListedLinks
from longcast.solvers.core.linksets import energy_of
from longcast.solvers.p2p.loads import Payers
from longcast.solvers.p2p.multiplicative_weights import (
    Estimate,
    MultiplicativeWeights,
    even_moments,
)
from longcast.solvers.p2p.renumbering import Renumbered
from longcast.solvers.p2p.working_set import WorkingSet
from longcast.solvers.pricing.edmonds import Arborescence, link_weights


class LongLinks:
    """Which links get a budget. Each that does is met more closely, but costs a tree."""

    LOAD = 0.02  # the part of a node's budget that one regular tree on such a link takes
    LEAST_LOAD = 3  # lighter links are paced, however few the trees
    FEW_TREES = 3  # shares of fewer regular trees are merged into about one link for each payer
    SLACK = 0.4  # in margins, that merging may take from a receiver; more starves a cut
    SLIVERS = 0.1  # in margins, that a receiver may lose with its smallest links
    LEEWAY = 0.6  # in margins, by which a link is found to miss its budget
    KEPT_LOAD = 30  # lighter links are never dropped; with fewer, a node may be cut off
    COARSE_MARGINS = 3  # of energy, below which a link that is too coarse to pace is left out
    LEAST_ROOM = 0.5  # of its flow, that a link keeps however overloaded its payer is
    # Where trees are short:
    REGULAR_TREES = 0.3  # of the most; more pace the nodes better, but leave long links fewer
    DROPPED_WORTH = 1.0  # in margins; more keeps the margin narrow, but may starve a cut
    LIKE_LOAD = 2  # within this factor, a link of the same payer is kept or dropped alike
    STARVED = 2.0  # margins; a flow that loses more has starved a cut
    MARGIN_GROWTH = 1.5  # less finds the balance more closely, in more passes
    RATE, STEPS = 0.1, 150  # of finding a new flow without the dropped links


class Aim(NamedTuple):
    """How closely an estimate is to be rounded."""

    margin: float  # the part of a budget that is there for errors
    regular_trees: int  # the number of trees if no long link cut any short
    most_trees: int  # to plan for
    room: int  # for trees in the end


class Budgets(NamedTuple):
    links: ListedLinks
    prices: Floats
    energy: Floats  # what each node may spend in a round
    is_long: Flags
    flow: Floats  # the share that each link is expected to run
    most_flow: Floats  # and that a long link may


def thinned(
    problem: Renumbered, estimate: Estimate, aim: Aim
) -> Generator[None, None, tuple[Estimate, Aim]]:
    """An estimate whose long links the trees suffice for. Yields after each step of work.

    The links that are worth least for their tree are dropped, and the prices then find who
    makes up for them.
    """
    links, payers = estimate.links, estimate.payers(problem)
    if not len(_surplus(estimate, payers, aim)):
        return estimate, aim
    regular_trees = math.ceil(LongLinks.REGULAR_TREES * aim.most_trees)
    aim = aim._replace(regular_trees=min(aim.regular_trees, regular_trees))
    # A wider margin lets more links end at the same tree, so the two losses are kept in balance.
    worth = estimate.flow * link_weights(links, estimate.prices)
    worth /= LongLinks.DROPPED_WORTH * worth.sum() or 1.0
    choices = _wider_margins(estimate, payers, aim)
    aim, dropped = next((each, lost) for each, lost in choices if worth[lost].sum() <= each.margin)
    if not len(dropped):
        return estimate, aim
    for most_load in _load_limits(estimate, payers, aim, dropped):
        keep = payers.loads < np.maximum(most_load, LongLinks.KEPT_LOAD)[payers.nodes]
        keep = _spanning(problem, links, keep & (estimate.flow > 0), estimate.prices)
        drain, working_set = estimate.drain, WorkingSet(problem, links.subset(keep))
        method = MultiplicativeWeights(problem, working_set, drain, drain, estimate.prices)
        steps = min(LongLinks.STEPS, aim.regular_trees)
        thin = yield from method.stage(LongLinks.RATE, even_moments(steps), None)
        if thin.drain <= drain * (1 + LongLinks.STARVED * aim.margin):
            break
    # Where that starved a cut, keeping every link at a wider margin loses less.
    loss = thin.drain * (1 + aim.margin) / estimate.drain - 1
    for wider, lost in takewhile(lambda choice: choice[0].margin < loss, choices):
        if not len(lost):
            return estimate, wider
    return thin, aim


def expected_trees(problem: Renumbered, estimate: Estimate, aim: Aim) -> int:
    payers = estimate.payers(problem)
    is_long, flow = _long_links(estimate, payers, aim)
    trees = _trees_for(payers.loads[is_long & (flow > 0)], aim).sum() + _extra_trees(aim)
    return min(max(int(trees), aim.regular_trees), aim.most_trees)


def _load_limits(estimate: Estimate, payers: Payers, aim: Aim, dropped: Ints) -> Iterator[Floats]:
    """The load up to which each payer keeps links: a strict limit, then one for starved cuts."""
    # No payer gets a longer link than it has left, or others would take the place of the dropped.
    flow, strict = _long_links(estimate, payers, aim)[1], np.zeros(estimate.links.size)
    flow[dropped] = 0
    np.maximum.at(strict, payers.nodes, LongLinks.LIKE_LOAD * payers.loads * (flow > 0))
    yield strict
    loose = np.full(len(strict), np.inf)
    np.minimum.at(loose, payers.nodes[dropped], payers.loads[dropped] / LongLinks.LIKE_LOAD)
    yield loose


def _wider_margins(estimate: Estimate, payers: Payers, aim: Aim) -> Iterator[tuple[Aim, Ints]]:
    """Ever wider margins, each with the links that must be dropped, until there are none."""
    while True:
        yield aim, (dropped := _surplus(estimate, payers, aim))
        if not len(dropped):
            return
        aim = aim._replace(margin=LongLinks.MARGIN_GROWTH * aim.margin)


def budgets_for(problem: Renumbered, estimate: Estimate, aim: Aim) -> Budgets:
    """Aim at the estimate's drain, raised by the margin."""
    links, prices, payers = estimate.links, estimate.prices, estimate.payers(problem)
    is_long, flow = _long_links(estimate, payers, aim)
    energy = estimate.drain * (1 + aim.margin) * problem.batteries
    # What the links that were left out would have carried falls to the others.
    worth = float((prices * energy)[np.isfinite(energy)].sum())
    loss = max(float((link_weights(links, prices) * (estimate.flow - flow)).sum()) / worth, 0.0)
    energy *= 1 + loss
    spare = 1 - energy_of(problem, links, estimate.flow) / energy
    long_load = np.bincount(payers.nodes, flow * payers.loads * is_long, problem.size) + 1e-30
    room = np.clip(1 + spare / long_load, LongLinks.LEAST_ROOM, 1 + loss + aim.margin)[payers.nodes]
    most_flow = np.where(is_long, flow * room, flow)
    flow = np.minimum(flow * (1 + loss), most_flow)
    keep = _spanning(problem, links, flow > 0, prices)
    return Budgets(links.subset(keep), prices, energy, is_long[keep], flow[keep], most_flow[keep])


def _spanning(problem: Renumbered, links: ListedLinks, keep: Flags, prices: Floats) -> Flags:
    """``keep`` with the cheapest tree, so that there is a tree."""
    chosen = Arborescence(links, problem.root, prices).chosen
    keep[chosen[chosen >= 0]] = True
    return keep


def _surplus(estimate: Estimate, payers: Payers, aim: Aim) -> Ints:
    """The long links for which there is no tree."""
    is_long, flow = _long_links(estimate, payers, aim)
    budgeted = np.flatnonzero(is_long & (flow > 0))
    loads = payers.loads[budgeted]
    trees = _trees_for(loads, aim)
    worth = (flow * link_weights(estimate.links, estimate.prices))[budgeted]
    order = np.lexsort((trees / (worth + 1e-300), loads > LongLinks.KEPT_LOAD))
    unserved = order[np.cumsum(trees[order]) > aim.most_trees - _extra_trees(aim)]
    surplus: Ints = budgeted[unserved[loads[unserved] > LongLinks.KEPT_LOAD]]
    return surplus


def _extra_trees(aim: Aim) -> float:
    """The regular trees that end with no long link, where those take up the others."""
    return aim.regular_trees**2 / aim.most_trees / 2


def _trees_for(loads: Floats, aim: Aim) -> Floats:
    """The chance that each long link needs a tree of its own.

    It may miss its budget a little, and other trees end at about random times.
    """
    return np.exp(-LongLinks.LEEWAY * aim.margin * aim.most_trees / loads)


def _long_links(estimate: Estimate, payers: Payers, aim: Aim) -> tuple[Flags, Floats]:
    """The long links, and a flow in which they are fewer."""
    flow, loads = estimate.flow.copy(), payers.loads
    is_long = loads > max(LongLinks.LOAD * aim.regular_trees, LongLinks.LEAST_LOAD)
    is_brief = flow * aim.regular_trees < LongLinks.FEW_TREES
    merged = np.flatnonzero(is_long & is_brief & (flow > 0))
    _merge_by_payer(estimate.links, payers, flow, merged, LongLinks.SLACK * aim.margin)
    _drop_slivers(estimate.links, flow, np.flatnonzero(is_long), LongLinks.SLIVERS * aim.margin)
    # A shorter link can still overshoot the margin if its whole share is a tree or two.
    coarse = ~is_long & is_brief
    coarse &= loads > max(aim.margin * aim.regular_trees, LongLinks.LEAST_LOAD)
    flow[coarse & (flow * loads < LongLinks.COARSE_MARGINS * aim.margin)] = 0
    return is_long | coarse, flow


def _drop_slivers(links: ListedLinks, flow: Floats, long: Ints, most: float) -> None:
    """Drop each receiver's ``long`` links from the smallest up, until they add up to ``most``."""
    long = long[np.lexsort((flow[long], links.receivers[long]))]
    total, is_first = flow[long].cumsum(), np.diff(links.receivers[long], prepend=-1) > 0
    before = np.maximum.accumulate(np.where(is_first, total - flow[long], 0.0))
    flow[long[total - before <= most]] = 0


def _merge_by_payer(
    links: ListedLinks, payers: Payers, flow: Floats, merged: Ints, slack: float
) -> None:
    """Move each payer's energy in ``merged`` to few links, and keep what each receiver gets."""
    nodes, loads = payers.nodes[merged], payers.loads
    totals = np.bincount(nodes, flow[merged], links.size)
    merged = merged[np.lexsort((nodes, -totals[nodes]))]
    starts = np.flatnonzero(np.diff(payers.nodes[merged], prepend=-1, append=links.size))
    flow[merged] = fewer_shares(
        starts, links.receivers[merged], flow[merged], loads[merged], np.zeros(links.size), slack
    )
