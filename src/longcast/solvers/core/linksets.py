"""Parts and unions of a problem's links."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from longcast.arrays import Floats, Nodes
from longcast.model.links import Links, ListedLinks
from longcast.model.problem import Problem


class Linked(Protocol):
    """A problem, or a stand-in with other node numbers."""

    @property
    def size(self) -> int: ...
    @property
    def tree_links(self) -> Links: ...
    @property
    def fixed_energy(self) -> Floats: ...


def listed(problem: Linked, senders: ArrayLike, receivers: ArrayLike) -> ListedLinks:
    """Those of these pairs that are links."""
    costs = problem.tree_links.costs(senders, receivers)
    return ListedLinks.sorted(problem.size, senders, receivers, *costs)


def union(first: ListedLinks, second: ListedLinks) -> ListedLinks:
    """Where both have a link, the first one's cost stands."""
    return ListedLinks.sorted(
        first.size,
        np.concatenate([first.senders, second.senders]),
        np.concatenate([first.receivers, second.receivers]),
        np.concatenate([first.send, second.send]),
        np.concatenate([first.receive, second.receive]),
    )


def joined(
    problem: Linked, links: ListedLinks, senders: ArrayLike, receivers: ArrayLike
) -> ListedLinks:
    """``links`` with more of the problem's links; the same object if it has them all."""
    new = links.find(senders, receivers) < 0
    if not new.any():
        return links
    return union(links, listed(problem, np.asarray(senders)[new], np.asarray(receivers)[new]))


def wired(problem: Problem, trees: Nodes) -> Nodes:
    """Forests as trees over ``tree_links``: with the free links from the first root."""
    if len(problem.roots) > 1:
        trees = trees.copy()
        trees[..., problem.roots[1:]] = problem.root
    return trees


def energy_of(problem: Linked, links: ListedLinks, flow: Floats) -> Floats:
    """Each node's mean energy per round, where ``flow`` is each link's share of the rounds."""
    energy: Floats = problem.fixed_energy + np.bincount(
        links.senders, flow * links.send, problem.size
    )
    if links.receive.any():
        energy += np.bincount(links.receivers, flow * links.receive, problem.size)
    return energy
