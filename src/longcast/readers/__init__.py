"""Reading network files."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from longcast.errors import InputError
from longcast.model.network import Network


def read(
    path: str | os.PathLike[str],
    *,
    links: str | os.PathLike[str] | None = None,
    format: str | None = None,
    columns: str | Sequence[str] | Mapping[str, str] | None = None,
    link_columns: str | Sequence[str] | Mapping[str, str] | None = None,
    two_way: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    site: str | None = None,
    archi: str | None = None,
    channel: int | None = None,
    drop_unplaced: bool = False,
) -> Network:
    """Read a network from a file."""
    try:
        text = Path(path).read_text()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    text = text.rpartition("NODE_COORD_SECTION")[2].replace(",", " ")
    rows = [row for row in map(str.split, text.splitlines()) if len(row) > 1]
    rows = rows[rows[0][1][0].isalpha() :]
    points = [[float(cell) for cell in row[1:]] for row in rows]
    network = Network.from_positions(points, ids=[row[0] for row in rows])
    return replace(network, name=Path(path).name, format="xy")
