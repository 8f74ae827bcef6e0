"""Many trees from one: as a long link's budget runs out, another into the same node relieves it."""

from typing import NamedTuple

import numpy as np

from longcast.arrays import Floats, Ints, Nodes
from longcast.kernels import helper, kernel


class Accounts(NamedTuple):
    """The long links, sorted by receiver, in the order in which each receiver's are to be used."""

    starts: Ints
    senders: Nodes
    receivers: Nodes
    owed: Floats  # the share that each has yet to run
    leeway: Floats  # by how much it may overrun that, so that several can end at one tree
    weights: Floats


@kernel
def fewer_shares(
    starts: Ints, receivers: Nodes, flow: Floats, loads: Floats, owed: Floats, slack: float
) -> Floats:
    """Put the energy of each run of links on few of them, and make it up to the others later.

    No receiver gets more than ``slack`` too much. Those ``owed`` more than that are served first.
    Links of a near-optimal flow cost each run about the same for what they bring, so none is lost.
    """
    kept = np.full(len(flow), 0.0)
    for run in range(len(starts) - 1):
        energy = 0.0
        for link in range(starts[run], starts[run + 1]):
            owed[receivers[link]] += flow[link]
            energy += flow[link] * loads[link]
        while energy > 0:
            best, most, pressing = -1, (False, -np.inf), 0
            for link in range(starts[run], starts[run + 1]):
                debt = owed[receivers[link]]
                if not kept[link] and debt > -slack:
                    pressing += debt > slack
                    if (debt > slack, debt * loads[link]) > most:
                        best, most = link, (debt > slack, debt * loads[link])
            if best < 0 or (energy < slack and not pressing):
                break
            due = owed[receivers[best]] + (slack if pressing < 2 else 0.0)
            kept[best] = min(due, energy / loads[best])
            owed[receivers[best]] -= kept[best]
            energy = energy - due * loads[best]
    return kept


@helper
def is_below(tree: Nodes, node: int, top: int, verdicts: Ints, query: int) -> bool:
    """Whether ``top`` is above the node. ``verdicts`` keep the answer, as + or - ``query``."""
    verdicts[top], last = query, node
    while abs(verdicts[last]) != query and tree[last] >= 0:
        last = tree[last]
    verdict = query if verdicts[last] == query else -query
    while node != last:
        verdicts[node], node = verdict, tree[node]
    return verdict > 0


@kernel
def relieve_in_turn(
    accounts: Accounts, running: Ints, length: float, slack: float, trees: Nodes, shares: Floats
) -> int:
    """Run ``trees[0]`` for about ``length``, and return the number of trees that this became.

    ``running`` are its long links that are owed a share. Another relieves one if it closes no
    cycle and weighs at most the part ``slack`` more: a heavier one is meant for a wider cut, which
    the tree enters already. Where none can, the run ends early. Fills ``trees`` and ``shares``, and
    charges the accounts.
    """
    starts, senders, receivers, owed, leeway, weights = accounts
    most_weight = np.full(len(running), 0.0)
    for place, link in enumerate(running):
        most_weight[place] = weights[link] * (1 + slack)
    overtime = length  # ending where a link does saves a tree
    verdicts, query = np.full(trees.shape[1], 0), 0
    for count in range(1, len(trees) + 1):
        share = np.inf
        for link in running:
            share = min(share, owed[link] + leeway[link])
        if share > length + overtime:
            share = length
        for link in running:
            owed[link] -= share
        shares[count - 1] = share
        length -= share
        if length <= 0 or count == len(trees):
            break
        tree = trees[count]
        for node in range(len(tree)):
            tree[node] = trees[count - 1, node]
        for place, link in enumerate(running):
            if owed[link] > 0:
                continue
            receiver, query = receivers[link], query + 1
            for other in range(starts[receiver], starts[receiver + 1]):
                if owed[other] <= 0 or weights[other] > most_weight[place]:
                    continue
                if not is_below(tree, senders[other], receiver, verdicts, query):
                    running[place], tree[receiver] = other, senders[other]
                    break
            if running[place] == link and owed[link] <= -leeway[link] / 2:
                return count
    return count
