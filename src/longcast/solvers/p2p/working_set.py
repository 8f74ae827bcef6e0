"""The few links that multiplicative weights work on, chosen again and again by the prices."""

from concurrent.futures import Executor, Future
from functools import partial

import numpy as np

from longcast.arrays import Floats
from longcast.model.links import ListedLinks
from longcast.solvers.core.linksets import joined, listed
from longcast.solvers.p2p.loads import payers_of
from longcast.solvers.p2p.renumbering import Renumbered
from longcast.solvers.pricing.edmonds import Arborescence, GroupLine, link_weights
from longcast.solvers.pricing.link_search import Underpriced


class Pruning:
    """Which links stay active. More of any slows each step; less misses useful links.

    Each pair is for short links and for long ones. The payers of long links have the noisiest
    prices, and one cheap payer can make its stand-ins look useless for a while.
    """

    LONG_LOAD = 10
    SLACK = 0.05  # in the logarithm of a link's weight, over what it would save
    DRIFT = (1, 5)  # more slack, in rates
    PATIENCE = (2, 10)  # choices


class WorkingSet:
    """``known`` grows by the links that a search of all links finds underpriced."""

    def __init__(self, problem: Renumbered, links: ListedLinks) -> None:
        self._problem = problem
        self.known = self._chosen = links
        self._idle = np.full(
            len(links.send), max(Pruning.PATIENCE)
        )  # choices since each's last use
        self._flow = np.zeros(len(links.send))
        self._active = np.arange(len(links.send))
        self._searches: list[Future[Underpriced]] = []

    def choose(
        self, prices: Floats, drain: float, rate: float, searcher: Executor | None, wait: bool
    ) -> tuple[ListedLinks, Floats]:
        """The links to work on, and how far each log price lies below what its new links save.

        With a ``searcher``, all links are searched. What it finds joins at the next choice, unless
        this one is to ``wait``.
        """
        problem, lifts = self._problem, np.zeros(len(prices))
        line = Arborescence(self._chosen, problem.root, prices).line
        search = partial(problem.search.underpriced, line, prices)
        due, self._searches, found = self._searches, [], []
        if searcher and wait:
            due.append(searcher.submit(search, per_sender=False))
            found.append(search(per_sender=True))
        elif searcher:
            self._searches = [searcher.submit(search, per_sender=way) for way in (False, True)]
        if found := found + [each.result() for each in due]:
            lifts = self._learn(found, line, prices)
        known = self.known
        is_long = payers_of(known, drain * problem.batteries).loads > Pruning.LONG_LOAD
        slack = np.exp(Pruning.SLACK + rate * np.array(Pruning.DRIFT)).take(is_long)
        saving = line.saving(known.senders, known.receivers) + 1e-9 * line.depth[known.receivers]
        self._idle = (self._idle + 1) * (link_weights(known, prices) > slack * saving)
        self._active = np.flatnonzero(self._idle < np.take(Pruning.PATIENCE, is_long))
        self._chosen = known.subset(self._active)
        return self._chosen, lifts

    def add_flow(self, flow: Floats) -> None:
        """Add to the flow on the active links."""
        self._flow[self._active] += flow
        self._idle[self._active[flow > 0]] = 0

    def take_flow(self) -> Floats:
        """The flow on the known links since the last call."""
        flow, self._flow = self._flow, np.zeros(len(self._flow))
        return flow

    def _learn(self, underpriced: list[Underpriced], line: GroupLine, prices: Floats) -> Floats:
        problem = self._problem
        senders, receivers, _ = map(np.concatenate, zip(*underpriced, strict=True))
        old, self.known = self.known, joined(problem, self.known, senders, receivers)
        carried = self.known.find(old.senders, old.receivers)
        idle, flow = np.zeros(len(self.known.send), np.int64), np.zeros(len(self.known.send))
        idle[carried], flow[carried] = self._idle, self._flow
        self._idle, self._flow = idle, flow
        found = listed(problem, senders, receivers)
        amounts = line.saving(found.senders, found.receivers) - link_weights(found, prices)
        payers = payers_of(found, problem.batteries)
        paid, lifts = prices[payers.nodes] * payers.costs, np.zeros(len(prices))
        lifted = (paid > 0) & (amounts > 0)
        np.maximum.at(lifts, payers.nodes[lifted], np.log1p(amounts[lifted] / paid[lifted]))
        return lifts
