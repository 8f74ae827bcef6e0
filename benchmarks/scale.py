"""Point-to-point from 100 to 100,000 nodes. Every plan is verified."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import longcast
from benchmarks import harness

HEADER = ["Network", "Exponent", "Gap asked", "Gap", "Trees", "Seconds", "Limit", "MB", "Verify, s"]
KINDS = ("uniform", "clustered", "grid")
CITY_RANGES = {"uniform": 3, "clustered": 30, "grid": 3}  # in mean spacings; the clusters need 25


class Case(NamedTuple):
    path: Path
    exponent: int
    gap: float
    seconds: int
    options: tuple[object, ...] = ()


def run() -> None:
    small = [Case(harness.layout("uniform", nodes), 2, 1e-6, 60) for nodes in (100, 400)]
    thousand = _layouts(1000, 1e-6, 60) + _files(["tsplib/rat783.tsp", "tsplib/pr1002.tsp"], 1e-6)
    harness.table("To 1e-6", HEADER, _rows(small + thousand))
    real = _files(["tsplib/fnl4461.tsp", "latlon/madrid_traffic_pmed_latlng.csv"], 0.01)
    harness.table("To 1%", HEADER, _rows(real + _layouts(10_000, 0.01, 120)))
    harness.table("With a range", HEADER, _rows(_cities()))


def _cities() -> list[Case]:
    return [
        Case(harness.layout(kind, 100_000), exponent, 0.01, 580, ("--range", reach))
        for kind, reach in CITY_RANGES.items()
        for exponent in (2, 4)
    ]


def _layouts(nodes: int, gap: float, seconds: int) -> list[Case]:
    paths = [harness.layout(kind, nodes) for kind in KINDS]
    return [Case(path, exponent, gap, seconds) for path in paths for exponent in (2, 4)]


def _files(names: list[str], gap: float) -> list[Case]:
    paths = [path for name in names if (path := harness.DATA / name).exists()]
    return [Case(path, exponent, gap, 60) for path in paths for exponent in (2, 4)]


def _rows(cases: Iterable[Case]) -> Iterator[list[object]]:
    for path, exponent, gap, seconds, options in cases:
        limits = "--exponent", exponent, "--gap", gap, "--time-limit", seconds
        plan, usage = harness.plan(path, *limits, *options, source=longcast.read(path).ids[0])
        result = [f"{gap:g}", f"{plan.gap:.2g}", len(plan.trees)]
        check = harness.longcast("verify", harness.scratch("plan.json"))
        cost = [f"{usage.seconds:.1f}", seconds, f"{usage.megabytes:.0f}", f"{check.seconds:.1f}"]
        yield [path.stem.removesuffix("-0"), exponent, *result, *cost]
