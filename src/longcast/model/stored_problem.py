"""The ``problem`` key of a plan file: the inputs, from which every cost is computed anew."""

import math
from typing import Annotated, Literal, TypeAlias

import msgspec
import numpy as np

from longcast.arrays import Floats
from longcast.errors import InputError
from longcast.model.network import LinkTable, Network
from longcast.model.problem import Problem
from longcast.model.settings import Settings
from longcast.model.wording import printable

_Index: TypeAlias = Annotated[int, msgspec.Meta(ge=0, lt=2**31)]


class _Links(msgspec.Struct, omit_defaults=True):
    senders: list[_Index]
    receivers: list[_Index]
    cost: list[float | None] | None = None
    gain: list[float | None] | None = None
    pdr: list[float | None] | None = None


class _Network(msgspec.Struct, omit_defaults=True):
    name: str = ""
    format: str = ""
    notes: tuple[str, ...] = ()
    positions: list[list[float]] | None = None
    latlon: list[list[float]] | None = None
    batteries: list[float | Literal["mains"] | None] | None = None
    batteries_in_joules: bool = False
    links: _Links | None = None


class StoredProblem(msgspec.Struct):
    """A problem but for its ids and source, which the plan file has at its top."""

    settings: Settings
    network: _Network
    conversions: tuple[str, ...] = ()


def store(problem: Problem) -> StoredProblem:
    network, table = problem.network, problem.network.links
    stored = _Network(
        name=printable(network.name),
        format=network.format,
        notes=tuple(map(printable, network.notes)),
        positions=None if network.positions is None else network.positions.tolist(),
        latlon=None if network.latlon is None else network.latlon.tolist(),
        batteries_in_joules=network.batteries_in_joules,
    )
    if network.batteries is not None:
        charges = network.batteries.tolist()  # NaN is written as null
        stored.batteries = ["mains" if each == math.inf else each for each in charges]
    if table is not None:
        columns = {name: values.tolist() for name, values in table.columns().items()}
        stored.links = _Links(table.senders.tolist(), table.receivers.tolist(), **columns)
    return StoredProblem(problem.settings, stored, problem.conversions)


def restore(stored: StoredProblem, ids: tuple[str, ...], source: str) -> Problem:
    saved, table, batteries = stored.network, None, None
    if (links := saved.links) is not None:
        columns = (_floats(each, "links") for each in (links.cost, links.gain, links.pdr))
        ends = np.array(links.senders, np.int32), np.array(links.receivers, np.int32)
        table = LinkTable(*ends, *columns)
    if saved.batteries is not None:
        batteries = [math.inf if each == "mains" else each for each in saved.batteries]
    network = Network(
        ids,
        positions=_floats(saved.positions, "positions"),
        batteries=_floats(batteries, "batteries"),
        links=table,
        latlon=_floats(saved.latlon, "latlon"),
        batteries_in_joules=saved.batteries_in_joules,
        name=saved.name,
        format=saved.format,
        notes=saved.notes,
    )
    problem = Problem(network, source, **msgspec.structs.asdict(stored.settings))
    problem.conversions = stored.conversions
    return problem


def _floats(values: object, key: str) -> Floats | None:
    try:
        return None if values is None else np.array(values, np.float64)
    except ValueError:
        raise InputError(f"the rows of {key} differ in length") from None
