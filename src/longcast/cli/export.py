"""``longcast export``."""

from pathlib import Path
from typing import Annotated

import longcast
from longcast.cli.options import PlanFile, check_output, flag


def command(
    plan: PlanFile,
    out: Annotated[Path, flag("FILE", "The file to write.")],
    to: Annotated[
        str | None, flag("FORMAT", "csv, c, geojson or graphml.  [default: as FILE ends]")
    ] = None,
) -> None:
    """Write forwarding tables for motes, or the plan as a graph."""
    check_output(out, inputs=[plan])
    longcast.export(longcast.Plan.load(plan), out, to=to)
