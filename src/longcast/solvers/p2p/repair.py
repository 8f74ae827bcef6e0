"""Better prices from a tree's duals.

A node far from a bottleneck can still relieve it over one long link, so its price must not be
too low, and any higher price weakens the bound. The duals say exactly what it has to be.
"""

import numpy as np

from longcast.arrays import Floats
from longcast.model.problem import Problem
from longcast.solvers.p2p.arborescence import Arborescence
from longcast.solvers.p2p.search import Search

_PASSES = 4


def repaired(problem: Problem, search: Search, tree: Arborescence) -> Floats:
    """The least prices at which no link is underpriced against this tree's duals; 0 on mains."""
    links, line = tree.links, tree.line
    worth = line.depth[links.receivers] - line.shared_depth(links.senders, links.receivers)
    worth -= tree.prices[links.receivers] * links.receive
    paid = links.send > 0
    prices = np.zeros(problem.size)
    np.maximum.at(prices, links.senders[paid], worth[paid] / links.send[paid])
    for _ in range(_PASSES):
        senders, receivers, amounts = search.underpriced(line, prices, per_sender=True)
        send = problem.links.costs(senders, receivers)[0]
        paid = send > 0
        if not paid.any():
            break
        prices[senders[paid]] += amounts[paid] / send[paid]
    return np.where(np.isinf(problem.batteries), 0.0, prices)
