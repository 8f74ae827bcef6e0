"""Dual fitting: better prices from the duals of a minimum arborescence.

A node far from a bottleneck can still relieve it over one long link, so its price must not be
too low, and any higher price weakens the bound. The duals say exactly what it has to be.
"""

from dataclasses import replace

import numpy as np

from longcast.arrays import Floats
from longcast.model.links import ListedLinks
from longcast.solvers.core.linksets import listed
from longcast.solvers.p2p.loads import payers_of
from longcast.solvers.p2p.multiplicative_weights import Estimate
from longcast.solvers.p2p.renumbering import Renumbered
from longcast.solvers.pricing.edmonds import Arborescence, GroupLine, link_weights


class Fitting:
    """How closely prices are fitted."""

    PASSES = 4  # over all links; more cost time, and fewer can leave a link underpriced
    LONG_LOAD = 10  # links from about this load on are marked up; lower distorts ordinary links
    LEAST_NOISE = 0.012  # a smaller markup no longer covers the ripple of the prices


def fitted_prices(problem: Renumbered, estimate: Estimate, rate: float) -> Floats:
    """The least prices at which no link is underpriced against the estimate's duals.

    The cheapest of a thousand payers is too cheap by the noise in their prices, about the stage's
    ``rate``, and would set its cut's dual. So the duals are taken with long links that much dearer.
    """
    links, loads = estimate.links, estimate.payers(problem).loads
    markup = 1 + max(rate, Fitting.LEAST_NOISE) * loads / (loads + Fitting.LONG_LOAD)
    dearer = replace(links, send=links.send * markup, receive=links.receive * markup)
    line = Arborescence(dearer, problem.root, estimate.prices).line
    prices = _break_even(problem, links, line, estimate.prices)
    for _ in range(Fitting.PASSES):
        ends = problem.search.underpriced(line, prices, per_sender=not problem.is_gathering)[:2]
        found = listed(problem, *ends)
        if not len(found.send):
            break
        prices = np.maximum(prices, _break_even(problem, found, line, prices))
    return prices


def _break_even(problem: Renumbered, links: ListedLinks, line: GroupLine, prices: Floats) -> Floats:
    """Each node's least price at which no link that it pays for weighs less than it saves."""
    payers = payers_of(links, problem.batteries)
    others = link_weights(links, prices) - prices[payers.nodes] * payers.costs
    worth = line.saving(links.senders, links.receivers) - others
    paid, least = payers.costs > 0, np.zeros(problem.size)
    np.maximum.at(least, payers.nodes[paid], worth[paid] / payers.costs[paid])
    return least
