"""Seeded layouts for experiments."""

import math
from dataclasses import replace

import numpy as np

from longcast.arrays import Floats
from longcast.errors import InputError
from longcast.model.network import Network

KINDS = ("line", "grid", "uniform", "clustered")
MAX_GENERATED_NODES = 1_000_000
_MAX_SPACING = 1e100


def generate(
    kind: str, nodes: int, *, seed: int = 0, spacing: float = 1.0, clusters: int | None = None
) -> Network:
    """Lay out ``nodes`` nodes, numbered from 1, with one node per ``spacing`` squared.

    ``line`` is the paper's regular line and ``grid`` fills a square row by row. ``uniform``
    scatters nodes over that square. ``clustered`` scatters them normally around ``clusters``
    centres in it, by default half the square root of ``nodes``.

    >>> generate("line", 3).positions.ravel().tolist()
    [1.0, 2.0, 3.0]
    """
    if kind not in KINDS:
        raise InputError(f"unknown layout {kind!r}: use {', '.join(KINDS)}")
    if not 1 <= nodes <= MAX_GENERATED_NODES:
        raise InputError(f"a layout has 1 to {MAX_GENERATED_NODES:,} nodes, not {nodes}")
    if not 0 < spacing <= _MAX_SPACING:
        raise InputError(f"spacing must be above 0 and at most {_MAX_SPACING:g}, not {spacing}")
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    if clusters is not None and kind != "clustered":
        raise InputError(f"a {kind} layout has no clusters")
    if clusters is not None and not 1 <= clusters <= nodes:
        raise InputError(f"clusters must be from 1 to the number of nodes, not {clusters}")
    points = _unit_layout(kind, nodes, np.random.default_rng(seed), clusters)
    return replace(Network.from_positions(points * spacing), name=f"{kind}-{nodes}")


def _unit_layout(kind: str, nodes: int, rng: np.random.Generator, clusters: int | None) -> Floats:
    side = math.sqrt(nodes)
    if kind == "line":
        return np.arange(1.0, nodes + 1)
    if kind == "grid":
        rows, columns = np.divmod(np.arange(nodes), math.ceil(side))
        return np.column_stack([columns, rows]).astype(np.float64)
    if kind == "uniform":
        return rng.uniform(0, side, (nodes, 2))
    count = clusters or max(1, round(side / 2))
    centres = rng.uniform(0, side, (count, 2))
    spread = side / math.sqrt(count) / 6
    return centres[rng.integers(count, size=nodes)] + rng.normal(0, spread, (nodes, 2))
