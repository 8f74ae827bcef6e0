"""How good a point-to-point plan is when the time limit cuts the run, and how the gap falls."""

from collections.abc import Iterator

import longcast
from benchmarks import harness

KINDS = {"clustered": 0.1, "uniform": 0.03}  # with the gap to reach
NODES, SECONDS = 10_000, 15
CITY_NODES, CITY_GAP, CITY_SECONDS = 100_000, 0.01, 300
HEADER = ["Network", "Seed", "Limit", "Gap", "Target", "Trees", "Seconds", "MB", "Verify, s"]
MOMENTS = (3, 5, 7, 10, 15, 20, 30, 45, 60)


def run() -> None:
    harness.table("Cut by the time limit", HEADER, _cut_short())
    header = ["Network", *(f"{moment} s" for moment in MOMENTS)]
    harness.table(f"The gap during a default run on {NODES:,} nodes", header, _curves())
    harness.table("With a range of 3", HEADER, _city())


def _cut_short() -> Iterator[list[object]]:
    for seed in range(harness.SEEDS):
        for kind, target in KINDS.items():
            yield _row(kind, NODES, seed, SECONDS, target)


def _city() -> Iterator[list[object]]:
    for seed in range(harness.SEEDS):
        options = "--range", 3, "--gap", CITY_GAP
        yield _row("uniform", CITY_NODES, seed, CITY_SECONDS, CITY_GAP, *options)


def _row(
    kind: str, nodes: int, seed: int, seconds: int, target: float, *options: object
) -> list[object]:
    plan, usage = harness.plan(harness.layout(kind, nodes, seed), "--time-limit", seconds, *options)
    check = harness.longcast("verify", harness.scratch("plan.json"))
    result = [f"{plan.gap:.2%}", f"{target:.0%}", len(plan.trees)]
    cost = [f"{usage.seconds:.1f}", f"{usage.megabytes:.0f}", f"{check.seconds:.1f}"]
    return [f"{kind}-{nodes}", seed, seconds, *result, *cost]


def _curves() -> Iterator[list[object]]:
    for kind in KINDS:
        problem = longcast.Problem(longcast.generate(kind, NODES), "1")
        yield [kind, *harness.gap_curve(problem, MOMENTS)]
