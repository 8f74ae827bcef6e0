"""``longcast generate``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import longcast
from longcast.cli.options import flag
from longcast.files import atomic_write


def command(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="line, grid, uniform or clustered.")],
    nodes: Annotated[int, typer.Argument(metavar="N", help="The number of nodes.")],
    seed: Annotated[int, flag("N", "The same seed gives the same layout.")] = 0,
    spacing: Annotated[float, flag("D", "The typical distance between neighbours.")] = 1.0,
    clusters: Annotated[
        int | None, flag("K", "For clustered.  [default: half the square root of N]")
    ] = None,
    out: Annotated[Path | None, flag("FILE", "Write here, not to standard output.")] = None,
) -> None:
    """Write a seeded layout as a node table."""
    network = longcast.generate(kind, nodes, seed=seed, spacing=spacing, clusters=clusters)
    assert network.positions is not None
    lines = ["id,x,y"]
    for node, (x, *rest) in zip(network.ids, network.positions.tolist(), strict=True):
        # repr is the shortest text that reads back as the same number.
        lines.append(f"{node},{x!r},{rest[0] if rest else 0.0!r}")
    table = "\n".join(lines) + "\n"
    if out is None:
        sys.stdout.write(table)
        return
    with atomic_write(out) as stream:
        stream.write(table.encode())
