"""The paper's two algorithms: their speed, and their time limits."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import DATA, layout, plan, table


def run() -> None:
    table(
        "The paper's algorithms (whole process, exponent 2)",
        ["method", "network", "seconds", "target", "MB", "trees", "of the optimum"],
        _speed(),
    )
    table(
        "Their time limits (whole process)",
        ["method", "nodes", "limit", "seconds", "MB"],
        _limits(),
    )


def _speed() -> Iterator[list[object]]:
    plan(layout("uniform", 120), "--method", "lbb")  # compiles the kernels
    cases: list[tuple[str, Path, int]] = [
        ("mnwst", layout("uniform", 1000), 5),
        ("mnwst", layout("clustered", 1000), 5),
        ("mnwst", layout("grid", 1000), 5),
        ("lbb", DATA / "intel" / "mote_locs.txt", 5),
        ("lbb", layout("uniform", 250), 60),
        ("lbb", layout("clustered", 250), 60),
    ]
    for method, network, target in cases:
        if not network.exists():
            continue
        # The limit is far off, so that the time is that of a finished run.
        found, usage = plan(network, "--method", method, "--time-limit", 600)
        bound = plan(network, "--gap", 1e-3)[0].upper_bound
        assert found.lifetime is not None and bound is not None
        figures = f"{usage.seconds:.1f}", target, f"{usage.megabytes:.0f}", len(found.trees)
        yield [method, network.stem, *figures, f"{found.lifetime / bound:.0%}"]


def _limits() -> Iterator[list[object]]:
    for method, nodes, limit in [("lbb", 250, 3), ("lbb", 10_000, 5), ("mnwst", 30_000, 4)]:
        _, usage = plan(layout("uniform", nodes), "--method", method, "--time-limit", limit)
        yield [method, f"{nodes:,}", limit, f"{usage.seconds:.1f}", f"{usage.megabytes:.0f}"]
