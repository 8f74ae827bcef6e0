"""Few trees and whole rounds. Takes about three minutes."""

import itertools
import json
import math
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

import longcast
from benchmarks import harness

INTEL = harness.DATA / "intel" / "mote_locs.txt"
PUBLISHED = harness.DATA / "optima" / "single_tree.jsonl"
MOTES = range(1, 55)
TARGETS = {8: "90%", 16: "95%"}


class Attempt(NamedTuple):
    nodes: int
    seconds: float
    equal: bool
    proven: bool


def published_single_trees() -> Iterator[Attempt]:
    for record in map(json.loads, PUBLISHED.read_text().splitlines()):
        batteries = np.array([battery or math.inf for battery in record["battery"]])
        costs = np.full((len(batteries), len(batteries)), np.inf)
        first, second = np.array(record["edges"]).T
        costs[first, second] = costs[second, first] = 3.33e-4
        network = longcast.Network.from_costs(costs, batteries=batteries)
        plan = longcast.solve(longcast.Problem(network, "1", receive_cost=6.66e-4), max_trees=1)
        equal = math.isclose(1 / plan.lifetime, record["optimal_max_load"], rel_tol=1e-9)
        yield Attempt(len(batteries), plan.seconds, equal, plan.status == "optimal")


def single_tree_rows() -> Iterator[Sequence[object]]:
    attempts = list(published_single_trees())
    for least, most in ((10, 50), (55, 100), (10, 100)):
        group = [attempt for attempt in attempts if least <= attempt.nodes <= most]
        _, seconds, equal, proven = zip(*group, strict=True)
        times = f"{statistics.median(seconds):.3f}", f"{max(seconds):.3f}"
        yield f"{least} to {most}", len(group), sum(equal), sum(proven), *times


def parts_kept(source: int) -> tuple[list[float], float]:
    """The part of the optimum that 1 to 16 trees keep, and the seconds of the whole process."""
    command = ["-m", "longcast", "tradeoff", str(INTEL), "--source", str(source), "--json"]
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *command, "--time-limit", "30"], capture_output=True, check=True
    )
    parts = [row["part"] for row in json.loads(done.stdout)["rows"]]
    return parts + parts[-1:] * (16 - len(parts)), time.perf_counter() - started


def few_trees_on_intel() -> None:
    with ThreadPoolExecutor(2) as pool:
        curves, seconds = zip(*pool.map(parts_kept, MOTES), strict=True)
    rows = []
    for trees in (1, 2, 4, 8, 16):
        parts = [curve[trees - 1] for curve in curves]
        worst = f"{min(parts):.1%} (mote {MOTES[parts.index(min(parts))]})"
        rows.append((trees, worst, f"{statistics.median(parts):.1%}", TARGETS.get(trees, "")))
    harness.table(
        "Part of the unrestricted optimum kept on the Intel lab, over all 54 sources",
        ("trees", "worst source", "median", "target"),
        rows,
    )
    print(
        f"\nOne `tradeoff` for 1 to 16 trees, two at a time, whole process: median "
        f"{statistics.median(seconds):.1f} s, longest {max(seconds):.1f} s (target 30 s)."
    )


def whole_round_rows() -> Iterator[Sequence[object]]:
    for antenna, battery in itertools.product(("p2p", "omni"), ("1e3", "1e5")):
        options = "--antenna", antenna, "--battery", battery
        real, _ = harness.plan(INTEL, *options, "--gap", 1e-4 if antenna == "omni" else 1e-6)
        whole, usage = harness.plan(INTEL, *options, "--whole-rounds")
        assert real.upper_bound and whole.lifetime
        part = f"{whole.lifetime / real.upper_bound:.2%}"
        figures = f"{real.upper_bound:.2f}", f"{whole.lifetime:.0f}", part
        yield antenna, battery, *figures, len(whole.trees), f"{usage.seconds:.1f}"


def larger_rows() -> Iterator[Sequence[object]]:
    for nodes, trees in ((1000, 1), (1000, 8), (10_000, 1)):
        found, usage = harness.plan(harness.layout("uniform", nodes), "--max-trees", trees)
        yield nodes, trees, f"{found.gap:.2%}", f"{usage.seconds:.1f}", f"{usage.megabytes:.0f}"


def run() -> None:
    if PUBLISHED.exists():
        harness.table(
            "Published single-tree optima (targets: median 0.1 s, longest 20 s of solver time)",
            ("nodes", "networks", "equal", "proven", "median s", "longest s"),
            single_tree_rows(),
        )
    if INTEL.exists():
        few_trees_on_intel()
        harness.table(
            "Whole rounds on the Intel lab from mote 1 (target: 99.5% at a battery of 1e5)",
            ("antenna", "battery", "real optimum", "whole rounds", "part", "trees", "process s"),
            whole_round_rows(),
        )
    harness.table(
        "Few trees on larger uniform layouts",
        ("nodes", "trees", "proven gap", "process s", "MB"),
        larger_rows(),
    )
