"""How long a user waits for help, and for the first plan after installing."""

import os
import statistics
from unittest import mock

from benchmarks import harness

REPEATS = 9


def median_seconds(*arguments):
    return statistics.median(harness.longcast(*arguments).seconds for _ in range(REPEATS))


def rows():
    for arguments in (("--help",), ("plan", "--help")):
        yield f"`longcast {' '.join(arguments)}`", f"{median_seconds(*arguments):.2f}", "0.3"
    network = harness.layout("uniform", 100)
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(harness.scratch("empty-cache"))):
        for label, target in (("first run, which compiles", "30"), ("second run", "")):
            seconds = harness.plan(network)[1].seconds
            yield f"`longcast plan`, 100 nodes, {label}", f"{seconds:.2f}", target


def run() -> None:
    harness.table("Start-up, whole process", ["Command", "Seconds", "Target"], rows())
