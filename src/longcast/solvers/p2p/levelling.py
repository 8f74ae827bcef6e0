"""Relieving the nodes that rounding left overdrawn. They are few, but they set the lifetime."""

from collections.abc import Iterator

import numpy as np

from longcast.arrays import Floats
from longcast.kernels.levelling import LoadedLinks, Loads, level
from longcast.solvers.p2p.budgets import Aim
from longcast.solvers.p2p.multiplicative_weights import Estimate
from longcast.solvers.p2p.renumbering import Renumbered
from longcast.solvers.p2p.rounding import PlanDraft


class Tuning:
    """How hard the peak is pressed down."""

    BUSIEST = 0.02  # the part of the nodes that are relieved; more takes time, and finds no room
    SHARPNESS = 5.0  # the busiest node's log price; more spares it, and spreads its load less far
    PASSES, SLOW = 12, 0.04  # at most; fewer if two gain less than this of what the flow promises
    WORK = 60  # links looked at, for each regular tree and node: about as long as rounding takes
    PARENTS_A_TURN = 2_000_000  # between two looks at the clock


def levelled(
    problem: Renumbered,
    estimate: Estimate,
    draft: PlanDraft,
    aim: Aim,
    rng: np.random.Generator,
) -> Iterator[PlanDraft]:
    """The draft after each turn of work, changed in place.

    No node is taken below the estimate's drain, which is about the least that a plan can reach.
    """
    links = estimate.links
    parents, shares, count, energy = draft
    shares = shares / shares[:count].sum()
    budgets: Floats = estimate.drain * problem.batteries
    finite = np.isfinite(budgets)
    send, receive = links.send / budgets[links.senders], links.receive / budgets[links.receivers]
    loaded, load = LoadedLinks(links.starts, links.senders, send, receive), energy / budgets
    peaks, turn = [float(load.max())], max(1, Tuning.PARENTS_A_TURN // problem.size)
    work = Tuning.WORK * aim.regular_trees * problem.size
    for _ in range(Tuning.PASSES):
        goal = max(float(np.quantile(load, 1 - Tuning.BUSIEST)), 1.0)
        is_slow = len(peaks) > 2 and peaks[-3] - peaks[-1] < Tuning.SLOW * (peaks[-1] - 1)
        if is_slow or peaks[-1] <= goal * (1 + 1e-6):
            return
        loads = Loads(load, np.empty(len(load)), goal, Tuning.SHARPNESS / (peaks[-1] - goal))
        for visits in np.split(rng.permutation(count), range(turn, count, turn)):
            count, looked_at = level(loaded, loads, parents, shares, count, visits)
            yield PlanDraft(parents, shares, count, load * np.where(finite, budgets, 0.0))
            if (work := work - looked_at) < 0:
                return
        peaks.append(float(load.max()))
