"""Studies: the example's time, and what a second worker gains. About three minutes."""

import csv
import statistics
from pathlib import Path

from benchmarks import harness

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "study.toml"
LONG_RUNS = """
method = "{method}"

[[networks]]
layout = "uniform"
nodes = {nodes}
seeds = 24
"""


def sweep(study, name, *options):
    """The whole command's seconds, and the rows."""
    out = harness.scratch(name)
    seconds = harness.longcast("sweep", study, "--out", out, *options).seconds
    with (out / "results.csv").open(newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    if failed := [row["error"] for row in rows if row["error"]]:
        raise RuntimeError(f"a run of {study} failed: {failed[0]}")
    return seconds, rows


def example_rows():
    for label, target in (("examples/study.toml", "30"), ("the same again, all resumed", "")):
        seconds, rows = sweep(EXAMPLE, "example")
        yield label, len(rows), f"{seconds:.1f}", target


def worker_rows(method, nodes):
    study = harness.scratch("long-runs.toml")
    study.write_text(LONG_RUNS.format(method=method, nodes=nodes))
    alone = None
    for workers in (1, 2):
        seconds, rows = sweep(study, f"{method}-{workers}", "--workers", workers)
        median = statistics.median(float(row.pop("seconds")) for row in rows)
        alone = alone or (seconds, rows)
        same = "yes" if rows == alone[1] else "NO"
        speed_up = f"{alone[0] / seconds:.2f}"
        yield workers, len(rows), f"{median:.1f}", f"{seconds:.1f}", speed_up, same


def run() -> None:
    harness.table("A study, whole process", ["Study", "Runs", "Seconds", "Target"], example_rows())
    for method, nodes in (("lbb", 100), ("optimal", 600)):
        harness.table(
            f"Workers, on {method} at {nodes} nodes (target: two are 1.6 times as fast)",
            ["Workers", "Runs", "Median run (s)", "Total (s)", "Speed-up", "Same results"],
            worker_rows(method, nodes),
        )
