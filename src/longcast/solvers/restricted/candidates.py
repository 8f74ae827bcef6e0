"""The few links on which the local search works."""

import numpy as np

from longcast.arrays import Flags, Floats, Ints, Nodes
from longcast.model.links import DistanceLinks, ListedLinks
from longcast.model.problem import Problem
from longcast.solvers.p2p.linksets import joined, listed, subset
from longcast.solvers.p2p.pricer import ArborescencePricer

_ALL_PAIRS = 40_000  # up to so many, it is quickest to price them all
_WIDEST_GAPS = 12
_WELL_SUPPLIED = 2  # times the median battery


def candidate_links(problem: Problem) -> ListedLinks:
    """Each node's cheapest links, those from well-supplied nodes, and a spanning tree."""
    pricer = ArborescencePricer(problem)
    count = 8 if problem.antenna.is_p2p or problem.size > 20_000 else 14
    every = all_links(problem)
    if every is None:
        assert isinstance(problem.links, DistanceLinks)
        near = pricer.candidates
        if count > 8:
            near = joined(problem, near, *pricer.search.nearest(count))
        near = joined(problem, near, *_from_well_supplied(problem, problem.links))
    elif len(every.send) <= 2 * count * problem.size:
        return every
    else:
        drain = every.send / problem.batteries[every.senders]
        keep = _least(every.receivers, every.send, drain, count)
        keep |= _least(every.receivers, drain, every.send, count // 2)
        keep |= _least(every.senders, every.send, every.receive, count // 2)
        near = subset(every, keep)
    near = with_trees(problem, near, pricer.spanning_tree[None])
    return joined(problem, near, near.receivers, near.senders)


def with_bridges(problem: Problem, links: ListedLinks, count: int) -> ListedLinks:
    """``links`` with ``count`` ways across each of the widest gaps, for trees to take in turn."""
    tree = ArborescencePricer(problem).spanning_tree
    nodes = np.flatnonzero(tree >= 0)
    cost = problem.links.costs(tree[nodes], nodes)[0]
    every = all_links(problem)
    senders, receivers = [], []
    for top in nodes[np.argsort(-cost, kind="stable")[:_WIDEST_GAPS]]:
        beyond = _subtree(tree, top)
        if every is None:
            assert isinstance(problem.links, DistanceLinks)
            inside = np.flatnonzero(~beyond)
            across = listed(problem, inside, nearest_of(problem.links, beyond.nonzero()[0], inside))
        else:
            across = subset(every, ~beyond[every.senders] & beyond[every.receivers])
            across = subset(across, _least(across.senders, across.send, across.receive, 1))
        best = np.argsort(across.send / problem.batteries[across.senders], kind="stable")[:count]
        senders.append(across.senders[best])
        receivers.append(across.receivers[best])
    return joined(problem, links, np.concatenate(senders), np.concatenate(receivers))


def _subtree(tree: Nodes, top: int) -> Flags:
    marked: Flags = np.arange(len(tree)) == top
    ancestors = np.where(tree < 0, np.arange(len(tree)), tree)
    for _ in range(len(tree).bit_length()):
        marked, ancestors = marked | marked[ancestors], ancestors[ancestors]
    return marked


def all_links(problem: Problem) -> ListedLinks | None:
    """Every link, if they are listed already or are few."""
    if isinstance(problem.links, ListedLinks) or problem.size**2 <= _ALL_PAIRS:
        return problem.links.listed()
    return None


def with_trees(problem: Problem, links: ListedLinks, trees: Nodes) -> ListedLinks:
    """``links`` with those that these trees use."""
    changed = np.diff(trees, axis=0, prepend=-1) != 0
    return joined(problem, links, trees[changed], np.nonzero(changed)[1])


def _least(owners: Nodes, first_key: Floats, second_key: Floats, count: int) -> Flags:
    """Marks each owner's ``count`` least links. Ties are scattered, so that no node gets all."""
    scatter = np.random.default_rng(0).random(len(owners))
    order = np.lexsort((scatter, second_key, first_key, owners))
    rank = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
    marks = np.zeros(len(order), np.bool_)
    marks[order[rank < count]] = True
    return marks


def _from_well_supplied(problem: Problem, links: DistanceLinks) -> tuple[Ints, Ints]:
    """Links to every node from the nearest on mains, and from the nearest with a large battery."""
    batteries = problem.batteries
    large = np.isfinite(batteries) & (batteries > _WELL_SUPPLIED * np.median(batteries))
    nodes = np.arange(problem.size)
    groups = [group for group in (nodes[np.isinf(batteries)], nodes[large]) if len(group)]
    senders = [nearest_of(links, group, nodes) for group in groups]
    return np.array(senders, np.int64).ravel(), np.tile(nodes, len(groups))


def nearest_of(links: DistanceLinks, group: Ints, nodes: Ints) -> Ints:
    """For each of ``nodes``, the nearest member of ``group``."""
    from scipy.spatial import cKDTree

    nearest: Ints = group[cKDTree(links.points[group]).query(links.points[nodes])[1]]
    return nearest
