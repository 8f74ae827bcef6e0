"""``longcast inspect``."""

import json
from typing import Annotated

import longcast
from longcast.cli.options import AsJson, NetworkOptions, flag, with_groups


@with_groups
def command(
    files: NetworkOptions,
    source: Annotated[str | None, flag("ID", "Check whom this node reaches.")] = None,
    range: Annotated[float | None, flag("D", "Check connectivity at this range.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show what was read from a network file, and how."""
    found = longcast.inspect(files.read(), source=source, range=range)
    print(json.dumps(vars(found), allow_nan=False) if as_json else found)
