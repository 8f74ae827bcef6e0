"""ns-2 movement files, as written by setdest and BonnMotion. The Tcl is matched, never run."""

import re

from longcast.readers.draft import Draft
from longcast.readers.nodes import read_nodes
from longcast.readers.source import Source, shown
from longcast.readers.table import Table

_SETTING = re.compile(r"\s*+\$node_?\(\s*+([^\s()]++)\s*+\)\s++set\s++([XYZ])_([^;#]*)")
_MOVE = re.compile(
    r"\s*+\$ns_?\s++at\s[^$]*+\$node_?\(\s*+([^\s()]++)\s*+\)\s++set(?:dest|\s++[XYZ]_)"
)


def read_ns2(source: Source) -> Draft:
    nodes: dict[str, dict[str, str]] = {}
    lines: dict[str, int] = {}
    moving: dict[str, int] = {}
    for number, line in enumerate(source.lines, 1):
        if match := _SETTING.match(line):
            name, axis, value = match.groups()
            nodes.setdefault(name, {"id": name, "x": "", "y": ""})[axis.lower()] = value
            lines.setdefault(name, number)
        elif match := _MOVE.match(line):
            moving.setdefault(match[1], number)
        elif line.lstrip().startswith("$node") and re.search("[XYZ]_", line):
            raise source.error(f"this is no position: {shown(line)}", f"line {number}")
    for name, number in moving.items():
        nodes.setdefault(name, {"id": name, "x": "", "y": ""})
        lines.setdefault(name, number)
    records = [{**node, "z": node.get("z", "0")} for node in nodes.values()]
    table = Table.of_records(
        source, records, lambda row: f"the node from line {lines[records[row]['id']]}"
    )
    table.units = dict.fromkeys(range(1, 4), "m")
    draft = read_nodes(table)
    if moving:
        source.assume(f"the positions at time 0, though {len(moving):,} of the nodes move later")
    return draft
