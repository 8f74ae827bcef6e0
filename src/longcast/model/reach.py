"""Whether the source reaches every node, and if not, why."""

import bisect
import math
from decimal import ROUND_CEILING, Context

import numpy as np

from longcast.arrays import Flags, Ints, Nodes
from longcast.errors import UnreachableError
from longcast.model import costs
from longcast.model.components import joined_to, joining_radius
from longcast.model.links import Links, ListedLinks
from longcast.model.network import Network
from longcast.model.problem import Problem
from longcast.model.wording import counted, list_ids, printable

_MAX_LINKS_FOR_PYTHON = 300_000  # quicker than importing SciPy
_MAX_NAMED = 20


def unreached(links: Links, root: int) -> Ints:
    """The nodes to which no path leads from the root, in order."""
    if isinstance(links, ListedLinks):
        return np.flatnonzero(~_reached(links.size, links.senders, links.receivers, root))
    limit, diameter = float(links.curve.limits[-1]), 2 * links.curve.earth_radius
    if diameter:
        limit = (
            diameter * math.sin(limit / diameter) if limit < diameter * math.pi / 2 else math.inf
        )
    return np.flatnonzero(~joined_to(links.points, root, limit))


def range_needed(network: Network) -> float | None:
    """The smallest range that connects the positions, links aside; ``None`` without positions."""
    if network.positions is None:
        return None
    geometry = costs.distances_of(network)
    return float(geometry.curve.cost(np.array([joining_radius(geometry.points) ** 2]))[0])


def show_at_least(value: float, digits: int = 7) -> str:
    """A limit rounded up, so that typing it back is enough.

    >>> show_at_least(2**0.5), show_at_least(0.1 + 0.2)
    ('1.414214', '0.3')
    """
    within_slack = value - abs(value) * 1e-14
    rounded = Context(digits, ROUND_CEILING).create_decimal_from_float(within_slack)
    return f"{float(rounded) + 0.0:.{digits}g}"


def check_reachable(problem: Problem) -> None:
    """Raise ``UnreachableError``, with the nodes and the cause, unless the source reaches all."""
    lost = unreached(problem.links, problem.root)
    if not len(lost):
        return
    explain = _explain_distances if problem.network.links is None else _explain_table
    cause, needed = explain(problem)
    names = [problem.network.ids[node] for node in lost]
    raise UnreachableError(
        f"source {printable(problem.source)} cannot reach {counted(len(names), 'node')} of "
        f"{problem.size:,}: {list_ids(names, _MAX_NAMED)}. {cause}",
        names,
        needed,
    )


def _reached(size: int, senders: Nodes, receivers: Nodes, root: int) -> Flags:
    seen = np.zeros(size, np.bool_)
    if len(senders) > _MAX_LINKS_FOR_PYTHON:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order

        graph = csr_array((np.ones(len(senders)), (senders, receivers)), (size, size))
        seen[breadth_first_order(graph, root, return_predecessors=False)] = True
        return seen
    order = np.argsort(senders)
    starts = np.searchsorted(senders[order], np.arange(size + 1)).tolist()
    targets = receivers[order].tolist()
    queue, found = [root], {root}
    for node in queue:
        fresh = set(targets[starts[node] : starts[node + 1]]) - found
        found |= fresh
        queue += fresh
    seen[queue] = True
    return seen


def _explain_distances(problem: Problem) -> tuple[str, float | None]:
    settings, radio = problem.settings, problem.radio
    needed = range_needed(problem.network) or 0.0
    shown = show_at_least(needed)
    short = settings.range is not None and settings.range * costs.RANGE_SLACK < needed
    if radio is not None and settings.margin is not None:
        loudest = max(level.dbm for level in radio.levels)
        reach = float(costs.radio_reach(radio, loudest, settings.margin))
        if reach * costs.RANGE_SLACK < needed:
            loss = float(costs.path_loss(radio, needed))
            cause = (
                f"Connecting them takes a range of {shown} m, but radio {printable(radio.name)} "
                f"reaches {reach:.4g} m with a margin of {settings.margin:g} dB: "
                f"{_margin_advice(loss + (radio.sensitivity_dbm or 0.0) - loudest)}"
            )
            return cause + (f", and --range {shown} is needed too" if short else ""), needed
    return f"The smallest range that connects them is {shown}: use --range {shown}", needed


def _margin_advice(shortfall: float) -> str:
    shortfall = round(shortfall, 11)
    if shortfall <= 0:
        return f"--margin {show_at_least(shortfall, 4).lstrip('-')} or less would connect them"
    return f"even with no margin it is {show_at_least(shortfall, 3)} dB short"


def _explain_table(problem: Problem) -> tuple[str, float | None]:
    table = problem.network.links
    assert table is not None

    def reached(rows: Flags) -> Flags:
        return _reached(problem.size, table.senders[rows], table.receivers[rows], problem.root)

    alive = np.ones(len(table.senders), np.bool_) if table.pdr is None else table.pdr != 0
    inside = reached(alive)
    if not inside.all():
        return _explain_missing_links(problem, alive, inside), None
    limits = [
        each for each in costs.limits(problem.network, problem.settings) if not each.met.all()
    ]
    causes, needed = [], None
    for limit in limits:
        rows = np.logical_and.reduce([alive, *(each.met for each in limits if each is not limit)])
        steps = np.unique(limit.need[rows])
        enough = bisect.bisect_left(
            steps,
            True,
            key=lambda step: bool(reached(rows & (limit.need <= step)).all()),
        )
        if enough < len(steps):
            causes.append(_advice(problem, limit, float(steps[enough])))
            needed = float(steps[enough]) if limit.option == "range" else needed
    if causes:
        return ". ".join(causes), needed
    names = {"range": "the range", "margin": "the radio with its margin", "min_pdr": "--min-pdr"}
    together = " and ".join(names[limit.option] for limit in limits)
    return f"The listed links would reach them, but {together} together rule out too many", None


def _advice(problem: Problem, limit: costs.Limit, need: float) -> str:
    if limit.option == "range":
        shown = show_at_least(need)
        return f"The smallest range that connects them is {shown}: use --range {shown}"
    if limit.option == "min_pdr":
        return (
            f"Their links deliver less than --min-pdr {problem.settings.min_pdr:g}: "
            f"--min-pdr {show_at_least(need, 4).lstrip('-')} would connect them"
        )
    assert problem.radio is not None
    return (
        f"Their links are too weak for radio {printable(problem.radio.name)} with a margin of "
        f"{problem.settings.margin:g} dB: {_margin_advice(need)}"
    )


def _explain_missing_links(problem: Problem, alive: Flags, inside: Flags) -> str:
    table = problem.network.links
    assert table is not None
    lost = [problem.network.ids[node] for node in np.flatnonzero(~inside)]
    fewer = len(lost) < len(unreached(problem.links, problem.root))
    cause = f"No listed link leads to {list_ids(lost) if fewer else 'them'} from the other nodes"
    if (inside[table.senders] & ~inside[table.receivers]).any():
        cause += ", but for links with a pdr of 0"
    cause += ", so no range would help"
    if (alive & ~inside[table.senders] & inside[table.receivers]).any():
        cause += ". Links are one-way, and some lead only the other way"
    return cause
