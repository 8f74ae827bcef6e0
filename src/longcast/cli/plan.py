"""``longcast plan``."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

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
    switch,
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
        bool, switch("--whole-rounds", "Run each tree a whole number of rounds.")
    ] = False
    edges_at_once: Annotated[
        int | None, flag("N", "lbb: edges that a procedure adds or removes at once.")
    ] = None
    max_ties: Annotated[int | None, flag("N", "lbb, mnwst: equally good trees to keep.")] = None
    periods: Annotated[int | None, flag("N", "rebuild: periods in the first tree's life.")] = None
    epsilon: Annotated[float | None, flag("E", "garg-konemann: the step of the prices.")] = None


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
        solve = longcast.solve  # loads the solvers, which takes some of the time limit
        plan = solve(problem, progress=progress, **method.keywords(), **limits.left())
    if out is not None:
        # A Ctrl-C that was meant for the search must not cost its result.
        with on_interrupt(lambda: None):
            plan.save(out)
    if as_json:
        for note in (*problem.network.assumptions, *plan.notes):
            tell("note", note)
        plan.save(sys.stdout.buffer)
    else:
        print(plan)
