"""Rounding approximate link shares to trees, where taking them apart exactly is too slow.

Trees are built one after another, each the cheapest at prices that keep every node on pace. Their
shares follow a Hann window, which cancels the ripple of that feedback. A long link runs until its
budget is spent. Another into the same node then relieves it, which makes a new tree at next to
no cost.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from longcast.arrays import Floats, Nodes
from longcast.kernels.arborescence import min_arborescence
from longcast.kernels.relief import Accounts, relieve_in_turn
from longcast.solvers.core.linksets import energy_of
from longcast.solvers.p2p.budgets import Aim, Budgets
from longcast.solvers.p2p.loads import payers_of
from longcast.solvers.p2p.renumbering import Renumbered
from longcast.solvers.pricing.edmonds import link_weights, parents_of

_MOST_LOG = 60.0  # far from overflow


class Pacing:
    """The feedback. A gain is the rise in a log weight per whole plan of being ahead.

    Higher gains keep closer to the budgets, but pick trees that are dearer at the true prices.
    """

    NODE_GAIN = 30.0
    TREES_PER_GAIN = 3  # with few trees the gain is lowered, or each would overcorrect
    NODE_MARKDOWN = 0.5  # the most that a node's log price falls for being behind
    RECEIVER_GAIN = 50.0  # for the long links into one node, together
    RECEIVER_MARKUPS = (-3.0, 10.0)
    TURN_GAIN = 0.05  # for one long link, against its turn
    FINAL_GAIN = 0.2  # on the true overdraft, divided by the part of the plan that is left
    LEEWAY = 0.75  # of a node's spare energy, for its long links to overrun; more saves trees
    # In margins, and at least. More saves searches, but wastes links on cuts that are entered.
    RELIEF_SLACK, LEAST_RELIEF_SLACK = 30, 0.05
    TICK_MEMORY = 10  # searches, over which their spacing is averaged
    END = 0.98  # past this time the window has no weight left to speak of
    # A spent link runs for this part of the margin at a time, which doubles for each so many
    # searches beyond the regular ones, as a part of those. More of either takes more searches.
    OVERDRAFT, DOUBLING = 0.5, 0.35
    OVERFLOW = 1.2  # times the room; the trees beyond it are trimmed, at a loss that grows fast
    MOST_SEARCHES = 3  # for each regular tree
    SPENT_FACTOR = 100.0  # on the weight of a spent link, which makes it a last resort
    OVERDRAFT_GAIN = 200.0  # among last resorts; higher shares the overdraft more evenly


class PlanDraft(NamedTuple):
    """The first ``trees`` rows of ``parents`` and ``shares``; the others are room for more."""

    parents: Nodes
    shares: Floats  # in any scale
    trees: int
    energy: Floats  # in a mean round, off mains


class Rounding:
    """One plan in the making. *Time* runs from 0 to 1; the *span* is the sum of the shares."""

    def __init__(
        self, problem: Renumbered, budgets: Budgets, aim: Aim, rng: np.random.Generator
    ) -> None:
        self._problem, self._links, self._aim = problem, budgets.links, aim
        self._gain = min(Pacing.NODE_GAIN, aim.regular_trees / Pacing.TREES_PER_GAIN)
        links, energy, size = budgets.links, budgets.energy, problem.size
        self._prices, self._energy = budgets.prices, energy
        payers = payers_of(links, energy)
        # Each link's paced load on its two ends. What a long link costs its payer is budgeted.
        self._ends = [
            (nodes, cost, cost / energy[nodes] * ~(budgets.is_long & (payers.nodes == nodes)))
            for nodes, cost in ((links.senders, links.send), (links.receivers, links.receive))
            if nodes is links.senders or cost.any()
        ]

        long = np.flatnonzero(budgets.is_long)
        turns = rng.random(len(long))
        order = np.lexsort((turns, links.receivers[long]))
        long = self._long = long[order]
        self._turns = turns[order]
        self._payers, self._loads = payers.nodes[long], payers.loads[long]
        self._flow, self._most_flow = budgets.flow[long], budgets.most_flow[long]
        self._long_weights = link_weights(links, budgets.prices)[long]
        self._dearest = float(np.max((budgets.prices * energy)[np.isfinite(energy)]))
        self._pace = 1 - self._long_load(self._most_flow) - problem.fixed_energy / energy
        spare = np.maximum(self._pace - self._paced_load(budgets.flow), aim.margin) * Pacing.LEEWAY
        leeway = spare[self._payers] / np.bincount(self._payers)[self._payers] / self._loads
        receivers = links.receivers[long]
        self._accounts = Accounts(
            np.searchsorted(receivers, np.arange(size + 1)),
            links.senders[long],
            receivers,
            self._most_flow.copy(),
            np.minimum(leeway, self._most_flow / 2),
            self._long_weights,
        )

        self.trees = self._searches = 0
        rows = int(Pacing.OVERFLOW * aim.room)
        self._parents, self._shares = np.empty((rows, size), np.int32), np.zeros(rows)
        self._paced, self._markups = np.zeros(size), np.zeros(size)
        self._time = self._span = 0.0
        self._tick = 1 / aim.regular_trees  # the recent mean time from one search to the next

    @property
    def completion(self) -> float:
        """The part of the plan that there was room for."""
        return min(self._span, 1.0) if self.trees == len(self._shares) else 1.0

    def build(self) -> Iterator[PlanDraft]:
        """Add trees until the plan is complete. Each search yields the longest-lived start."""
        problem, room = self._problem, self._aim.room
        finite = np.where(np.isfinite(self._energy), self._energy, 0.0)
        best = PlanDraft(
            self._parents[:room], self._shares[:room], 0, np.full(problem.size, np.inf)
        )
        least_drain = math.inf
        for _ in range(Pacing.MOST_SEARCHES * self._aim.regular_trees):
            if self._time >= Pacing.END or self.trees == len(self._shares):
                break
            self._add_trees()
            loads = self._paced + self._long_load(self._most_flow - self._accounts.owed)
            energy = loads * finite / self._span + problem.fixed_energy
            if (drain := problem.drain(energy)) < least_drain and self.trees <= room:
                best, least_drain = best._replace(trees=self.trees, energy=energy), drain
            yield best
        if self.trees > room and (trimmed := self._trimmed(energy, least_drain)) is not None:
            yield best._replace(trees=room, energy=trimmed)

    def _trimmed(self, energy: Floats, rival: float) -> Floats | None:
        """Drop the lightest trees to fit the room, if that beats the ``rival`` drain.

        Others then spend more by their summed shares, which are tiny. Returns the new energy.
        """
        links, room, nodes = self._links, self._aim.room, np.arange(self._problem.size)
        order = np.argsort(-self._shares[: self.trees], kind="stable")
        lost, flow = self._shares[order[room:]].sum() / self._span, np.zeros(len(links.send))
        for row in order[room:]:
            chosen = links.find(self._parents[row], nodes)
            flow[chosen[chosen >= 0]] += self._shares[row] / self._span
        fixed = self._problem.fixed_energy
        spent = np.maximum(energy - energy_of(self._problem, links, flow), 0.0)
        trimmed: Floats = fixed + spent / (1 - lost)
        if self._problem.drain(trimmed) >= rival:
            return None
        for row, kept in enumerate(np.sort(order[:room])):
            self._parents[row], self._shares[row] = self._parents[kept], self._shares[kept]
        return trimmed

    def _add_trees(self) -> None:
        links, accounts, regular = self._links, self._accounts, self._aim.regular_trees
        tree = min_arborescence(self._problem.root, links.starts, links.senders, self._weights())
        in_tree = np.zeros(len(links.send))
        in_tree[tree[tree >= 0]] = 1
        used = np.flatnonzero(in_tree[self._long])
        is_owed = accounts.owed[used] > 0
        spent = used[~is_owed]
        window = 2 * math.sin(math.pi * min(self._time + 0.5 / regular, Pacing.END)) ** 2
        window = max(window, 1 / regular**2)
        haste = 2 ** (max(self._searches / regular - self._time, 0.0) / Pacing.DOUBLING)
        overdraft = Pacing.OVERDRAFT * self._aim.margin * haste
        length = float(np.min(overdraft / self._loads[spent], initial=window / regular))

        rows = slice(self.trees, self.trees + self._aim.room)  # so that a first search fits
        parents, shares = self._parents[rows], self._shares[rows]
        parents[0] = parents_of(links, tree)
        slack = max(Pacing.RELIEF_SLACK * self._aim.margin, Pacing.LEAST_RELIEF_SLACK)
        count = relieve_in_turn(accounts, used[is_owed], length, slack, parents, shares)
        length = float(shares[:count].sum())
        accounts.owed[spent] -= length

        tick, load = length / window, self._paced_load(in_tree)
        self._markups += self._gain * tick * (load - self._pace)
        np.clip(self._markups, -Pacing.NODE_MARKDOWN, _MOST_LOG, out=self._markups)
        self._paced += length * load
        self._tick += (tick - self._tick) / Pacing.TICK_MEMORY
        self._time += tick
        self._span += length
        self.trees += count
        self._searches += 1

    def _paced_load(self, flow: Floats) -> Floats:
        loads = np.zeros(self._links.size)
        for nodes, _, load in self._ends:
            loads += np.bincount(nodes, flow * load, len(loads))
        return loads

    def _long_load(self, flow: Floats) -> Floats:
        return np.asarray(np.bincount(self._payers, flow * self._loads, self._links.size), float)

    def _weights(self) -> Floats:
        left = max(1 - self._span, 0.0) + 1 - Pacing.END
        overshoot = np.maximum(-self._accounts.owed, 0.0)
        overdraft = np.maximum(
            self._paced - self._pace * self._span + self._long_load(overshoot), 0
        )
        markups = self._markups + Pacing.FINAL_GAIN * self._gain * overdraft / left
        prices = self._prices * np.exp(np.minimum(markups, _MOST_LOG))
        # A link is weighed at the price that it would bring about halfway through the tree.
        halfway = self._gain * self._tick / 2
        weights = np.zeros(len(self._links.send))
        for nodes, cost, load in self._ends:
            weights += prices[nodes] * cost * np.exp(np.minimum(halfway * load, _MOST_LOG))
        weights[self._long] = self._weights_of_long_links(overshoot, left)
        return weights

    def _weights_of_long_links(self, overshoot: Floats, left: float) -> Floats:
        _, _, receivers, owed, *_ = self._accounts
        ahead = self._most_flow - owed - self._flow * self._span
        inflow = np.bincount(receivers, self._flow)[receivers] + 1e-30
        gain = Pacing.RECEIVER_GAIN + Pacing.FINAL_GAIN / inflow / left
        markups = gain * np.bincount(receivers, ahead)[receivers]
        markups += Pacing.TURN_GAIN * (self._turns - self._span)
        unspent = self._long_weights * np.exp(np.clip(markups, *Pacing.RECEIVER_MARKUPS))
        overdrawn = np.minimum(Pacing.OVERDRAFT_GAIN * overshoot * self._loads, _MOST_LOG)
        spent = Pacing.SPENT_FACTOR * self._long_weights
        spent += self._dearest * self._loads * np.exp(overdrawn)
        return np.where(owed > 0, unspent, spent)
