"""``longcast plan``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

import longcast
from longcast.cli.console import live_progress, tell
from longcast.cli.options import (
    AsJson,
    Group,
    NetworkOptions,
    ProblemOptions,
    RunOptions,
    check_output,
    flag,
    with_groups,
)
from longcast.solvers.interrupts import on_interrupt
from longcast.solvers.registry import METHODS


@dataclass(kw_only=True)
class MethodOptions(Group):
    """The method, and the options that only some methods honour."""

    method: Annotated[str, flag("NAME", f"One of {', '.join(METHODS)}.")] = "optimal"
    max_trees: Annotated[int | None, flag("K", "Use at most K trees.")] = None
    whole_rounds: Annotated[
        bool, typer.Option("--whole-rounds", help="Run each tree a whole number of rounds.")
    ] = False


@with_groups
def command(
    files: NetworkOptions,
    model: ProblemOptions,
    method: MethodOptions,
    limits: RunOptions,
    out: Annotated[Path | None, flag("FILE", "Write the plan file here.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find the longest-lived broadcast plan, with its proof.

    Ctrl-C, like the time limit, ends the search with the best plan so far.
    """
    if out is not None:
        check_output(out, inputs=(files.network, files.links))
    with live_progress() as progress:
        problem = model.build(files.read())
        plan = longcast.solve(problem, progress=progress, **method.keywords(), **limits.left())
    if out is not None:
        # A Ctrl-C that was meant for the search must not cost its result.
        with on_interrupt(lambda: None):
            plan.save(out)
    if as_json:
        for note in plan.notes:
            tell("note", note)
        print(plan.to_json())
    else:
        print(plan)
