"""The formats that are read, and how a file's content tells which one it is in."""

import re
from collections.abc import Callable
from typing import NamedTuple

from longcast.readers.cooja import read_cooja
from longcast.readers.delimited import read_delimited
from longcast.readers.draft import Draft
from longcast.readers.geojson import read_geojson
from longcast.readers.graphml import read_graphml
from longcast.readers.iotlab import read_iotlab
from longcast.readers.k7 import read_k7
from longcast.readers.ns2 import read_ns2
from longcast.readers.source import Source
from longcast.readers.tossim import read_tossim
from longcast.readers.tsplib import read_tsplib
from longcast.readers.xlsx import read_xlsx


class Format(NamedTuple):
    read: Callable[[Source], Draft]
    keywords: tuple[str, ...] = ()  # of `read`: those that only some formats honour


_WORKBOOK = Format(read_xlsx, ("columns", "sheet"))
_TABLE = Format(read_delimited, ("columns",))
FORMATS = {
    "xy": _TABLE,
    "latlon": _TABLE,
    "links": _TABLE,
    "tsplib": Format(read_tsplib),
    "geojson": Format(read_geojson, ("columns",)),
    "graphml": Format(read_graphml, ("columns", "link_columns")),
    "cooja": Format(read_cooja),
    "iotlab": Format(read_iotlab, ("columns", "site", "archi")),
    "k7": Format(read_k7, ("channel",)),
    "tossim": Format(read_tossim),
    "ns2": Format(read_ns2),
}

_START = r"\A(?:\s++|```.*+|//.*+)*+"
_XML = _START + r"<(?:\?xml|!--|!DOCTYPE|html|simconf|graphml)"
_JSON = _START + r"""(?:\{\s*+["}]|\[\s*+[\[{\]])"""
# The first format whose signs all occur. A table is what is left.
_SIGNS = {
    "cooja": (_XML, r"<simconf\b"),
    "graphml": (_XML, r"<(?:\w{1,20}:)?graphml\b"),
    "k7": (_START + r"\{.*+\s++(?i:datetime|src)\b",),
    "geojson": (
        _JSON,
        r'"(?:FeatureCollection|Feature|MultiPoint|Point)"',
        r'"(?:features|geometry|coordinates)"\s*+:',
    ),
    "iotlab": (_JSON,),
    "tsplib": (r"_SECTION", r"(?m)^[ \t]*+(?:NODE_COORD|EDGE_WEIGHT)_SECTION"),
    "ns2": (r"\$node", r"(?m)^[ \t]*+(?:\$ns_? at [^$\n]*+)?\$node_?\("),
}
_TOSSIM = re.compile(r"(?im)^[ \t]*+(?:gain[ \t]++[0-9]++|noise)[ \t]++[0-9]++[ \t]++[-+−]?[0-9]")
_TOSSIM_WITHIN = 65_536


def detect(source: Source) -> tuple[str | None, Format]:
    """The file's format, and its name unless it is a table, whose columns decide that."""
    name = source.options.format
    if source.data.startswith(b"PK\x03\x04") and FORMATS[name or "xy"] is _TABLE:
        return name, _WORKBOOK
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("this is an old or encrypted Office file: save it as xlsx or CSV")
    name = name or _by_content(source)
    return name, FORMATS[name or "xy"]


def _by_content(source: Source) -> str | None:
    text = source.text
    if re.match(_JSON, text) and '"longcast-plan/' in text[:200]:
        raise source.error("this is a plan file, not a network")
    for name, signs in _SIGNS.items():
        if all((re.match if sign.startswith(_START) else re.search)(sign, text) for sign in signs):
            return name
    if re.match(_XML, text):
        raise source.error("this XML or HTML file is neither GraphML nor a Cooja simulation")
    return "tossim" if _TOSSIM.search(text[:_TOSSIM_WITHIN]) else None
