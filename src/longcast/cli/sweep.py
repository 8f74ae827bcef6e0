"""``longcast sweep``."""

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

import longcast
from longcast.cli.console import status_line, tell
from longcast.cli.options import flag

_LOG_SECONDS = 5  # between lines of progress, where they go to a file


def command(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study file, in TOML.")],
    out: Annotated[Path, flag("DIR", "The folder for the results. It is resumed if it has some.")],
    scheduler: Annotated[
        str | None, flag("ADDRESS", "An existing Dask scheduler, as in tcp://host:8786.")
    ] = None,
    workers: Annotated[
        int | None, flag("N", "Processes of the local cluster.  [default: one a core]")
    ] = None,
) -> None:
    """Run a grid of networks and settings on Dask."""
    line, logged = "starting", -float("inf")

    def update(done: int, total: int) -> None:
        nonlocal line, logged
        line = f"{done:,} of {total:,} runs done"
        if not sys.stderr.isatty() and time.monotonic() > logged + _LOG_SECONDS:
            tell("progress", line)
            logged = time.monotonic()

    with status_line(lambda: line):
        rows = longcast.sweep(study, out, scheduler=scheduler, workers=workers, progress=update)
    failures = [row["error"] for row in rows if row["status"] == "failed"]
    cut_short = sum(row["stopped"] == "time_limit" for row in rows)
    if failures:
        tell("warning", f"{len(failures):,} of the runs failed; the first: {failures[0]}")
    print(f"Runs     {len(rows):,} ({len(failures):,} failed, {cut_short:,} cut by the time limit)")
    print(f"Results  {out / 'results.csv'}")
    print(f"Summary  {out / 'summary.csv'}")
    print(f"Plot     {out / 'summary.png'}")
