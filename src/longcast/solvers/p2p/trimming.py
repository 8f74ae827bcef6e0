"""Relieving the few nodes that a casting left overdrawn, by shortening the trees they suffer in."""

import numpy as np

from longcast.arrays import Floats, Nodes
from longcast.model.links import ListedLinks
from longcast.model.problem import Problem

_RELIEF = 5e-4  # the part of a node's energy that one cut takes off
_MOST_CUTS = 1000
_PATIENCE = 100  # cuts without a gain


def trimmed(
    problem: Problem, links: ListedLinks, parents: Nodes, shares: Floats, energy: Floats
) -> tuple[Floats, Floats]:
    """Shares that live at least as long, and their mean energy. The trees use only ``links``.

    A far link holds much of its sender's energy in few rounds, which the others hardly miss.
    """
    best, best_lifetime, last_gain = (shares, energy), problem.lifetime(energy), 0
    shares, energy = shares.copy(), energy.copy()
    for cuts in range(min(_MOST_CUTS, len(shares))):
        node = np.argmax(energy / problem.batteries)
        own = links.senders == node
        spent = ((parents[:, links.receivers[own]] == node) * links.send[own]).sum(axis=1)
        if spent.max() <= 2 * energy[node] or cuts > last_gain + _PATIENCE:
            break
        tree = np.argmax(shares * spent**2)
        cut = min(_RELIEF * energy[node] / spent[tree], shares[tree] / 2)
        shares[tree] -= cut
        shares /= 1 - cut
        energy = (energy - cut * problem.tree_energy(parents[tree])) / (1 - cut)
        if (lifetime := problem.lifetime(energy)) > best_lifetime:
            best, best_lifetime, last_gain = (shares.copy(), energy), lifetime, cuts
    return best
