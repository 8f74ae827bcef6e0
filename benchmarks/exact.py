"""Point-to-point to a gap of 1e-6, up to 400 nodes, and against two rivals."""

import statistics
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import longcast
from benchmarks import harness, rivals

FILES = {
    "intel/mote_locs.txt": 2,
    "tsplib/eil51.tsp": 4,
    "iotlab/grenoble.csv": 4,
    "iotlab/strasbourg.csv": 4,
    "tsplib/a280.tsp": 4,
}
SEEDS = range(5)
RIVAL_SECONDS = 150


def run() -> None:
    header = ["Network", "Exponent", "1 / lifetime", "Gap", "Trees", "Seconds", "Target", "MB"]
    if harness.DATA.is_dir():
        harness.table("Real networks", header, _files())
    header = ["Layout", "Exponent", "Worst gap", "Median seconds", "Worst seconds", "Target", "MB"]
    harness.table(f"400 nodes, {len(SEEDS)} seeds", header, _generated())
    if harness.DATA.is_dir():
        header = ["Method", "1 / lifetime", "Solver seconds", "Times longcast's"]
        harness.table("Rivals on the Intel lab", header, _rivals())
    else:
        print("\nThe real networks are absent, so they and the rivals were skipped.")


def _files() -> Iterator[list[object]]:
    for name, target in FILES.items():
        path = harness.DATA / name
        for exponent in (2, 4):
            source = longcast.read(path).ids[0]
            plan, usage = harness.plan(path, "--exponent", exponent, source=source)
            result = [f"{1 / plan.lifetime:.9g}", f"{plan.gap:.0e}", len(plan.trees)]
            cost = [f"{usage.seconds:.1f}", target, f"{usage.megabytes:.0f}"]
            yield [path.name, exponent, *result, *cost]


def _generated() -> Iterator[list[object]]:
    for kind in ("uniform", "clustered"):
        for exponent in (2, 4):
            layouts = [harness.layout(kind, 400, seed) for seed in SEEDS]
            runs = [harness.plan(path, "--exponent", exponent) for path in layouts]
            seconds = [usage.seconds for _, usage in runs]
            yield [
                kind,
                exponent,
                f"{max(plan.gap for plan, _ in runs):.0e}",
                f"{statistics.median(seconds):.1f}",
                f"{max(seconds):.1f}",
                10,
                f"{max(usage.megabytes for _, usage in runs):.0f}",
            ]


def _rivals() -> Iterator[list[object]]:
    network = longcast.read(harness.DATA / "intel/mote_locs.txt")
    plans = [longcast.solve(longcast.Problem(network, "1")) for _ in range(6)][1:]
    seconds = statistics.median(plan.seconds for plan in plans)
    yield ["longcast", f"{1 / plans[0].lifetime:.9g}", f"{seconds:.3f}", 1]
    costs = ((network.positions[:, None] - network.positions) ** 2).sum(axis=2)
    methods = {
        "One flow per receiver, HiGHS": rivals.flow_lp,
        "Column generation, NetworkX": rivals.column_generation,
    }
    with ProcessPoolExecutor(2) as pool:
        jobs = {name: pool.submit(method, costs, RIVAL_SECONDS) for name, method in methods.items()}
        for name, job in jobs.items():
            took, energy = job.result()
            over = "" if energy else "over "
            result = f"{energy:.9g}" if energy else "not finished"
            yield [name, result, f"{over}{took:.0f}", f"{over}{took / seconds:,.0f}"]
