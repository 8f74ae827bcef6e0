"""What a column holds, judged by its heading or named by the user."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

from longcast.errors import InputError

NODE_ROLES = ("id", "x", "y", "z", "lat", "lon", "battery")
LINK_ROLES = ("src", "dst", "cost", "gain", "pathloss", "pdr")

_PLACE = "position|pos|coordinates?|coords?|location|loc|axis|st|utm|gps|geo|point|node|mote|sensor"
_DEGREES = f"{_PLACE}|decimal|dec|dd|wgs84|etrs89|station|site"
_END = "node|mote|sensor|id|mac|address|addr|name"
_MEASURE = "mean|avg|average|median|measured|link|tx|path|channel|value"
_CHARGE = "remaining|residual|initial|init|left|level|node|capacity|energy|charge"
_THING = "node|mote|sensor|device|station"

# Each role's headings in lower case without punctuation, from the surest rank to the least.
_HEADINGS = {
    "id": [
        "id",
        f"({_THING})(id|no|nr|num|number)|id({_THING})",
        f"{_THING}|mac|macaddress|eui|eui64|deveui|networkaddress|address|addr|idelem",
        r".*\bid|id\b.*|uid|uuid|identifier|code|codigo",
        "mark",
        f"({_THING})?name|label|nombre|nom|serial|site",
        "index|idx|no|nr|num|number|n|#",
    ],
    "x": ["x", f"({_PLACE}){{0,2}}(x|east|easting)({_PLACE}){{0,2}}"],
    "y": ["y", f"({_PLACE}){{0,2}}(y|north|northing)({_PLACE}){{0,2}}"],
    "z": [
        "z",
        f"({_PLACE}){{0,2}}(z|alt|altitude|elev|elevation|ele)({_PLACE}){{0,2}}",
        "height|up",
    ],
    "lat": [
        "lat|latitude|latitud|latitudine|breite|breitengrad",
        f"({_DEGREES}){{0,2}}(lat|latitude|latitud)({_DEGREES}){{0,2}}",
    ],
    "lon": [
        "lon|lng|long|longitude|longitud|longitudine|lange|laenge|langengrad|laengengrad",
        f"({_DEGREES}){{0,2}}(lon|lng|long|longitude|longitud)({_DEGREES}){{0,2}}",
    ],
    "battery": [
        "battery",
        f"({_CHARGE}){{0,2}}(battery|batteries|batt|bat|batterie|bateria)({_CHARGE}){{0,2}}",
        "(remaining|residual|initial|init)(energy|charge)|(energy|charge)(left|remaining)",
        "energy|charge|capacity",
    ],
    "src": ["src", f"(src|source|from|sender|tx|transmitter|tail)({_END})?", "u|i|node[1a]"],
    "dst": [
        "dst",
        f"(dst|dest|destination|target|to|receiver|rx|head)({_END})?",
        "v|j|node[2b]",
    ],
    "cost": ["cost", f"({_MEASURE}|energy)?cost", "weight|energy"],
    "gain": ["gain", f"({_MEASURE})?(gain|rssi|rss|signal|signalstrength)({_MEASURE})?"],
    "pathloss": ["(mean|avg)?(pathloss|attenuation)"],
    "pdr": [
        "pdr",
        f"({_MEASURE})?(pdr|prr|(packet)?(delivery|reception)(ratio|rate))({_MEASURE})?",
    ],
}
SURE_ID_RANK = 1  # a heading of this rank or better is the id even where its cells repeat
NAME_RANKS = (4, 5)  # such a heading does not promise that its cells differ

# Units as they are typed in any letter case, and as they are properly spelled.
_UNITS = {
    unit.lower(): unit
    for unit in (
        *("m", "km", "cm", "mm", "ft", "feet", "metres", "meters", "metre", "meter", "yd", "mi"),
        *("J", "kJ", "mJ", "uJ", "nJ", "joules", "Wh", "mWh", "kWh", "mAh", "Ah", "V", "mV"),
        *("deg", "degrees", "°", "rad", "radians", "dB", "dBm", "%", "pct", "percent"),
    )
}
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]\W*", re.DOTALL)
_SUFFIXED = re.compile(r"(.+?)(?:[ _]in)?[ _/,.]+([^ _/,]+)", re.DOTALL)
_LONGEST_HEADING = 80


class Column(NamedTuple):
    number: int  # counted from 0
    unit: str = ""
    rank: int = 0


def known_unit(text: str) -> str | None:
    """The proper spelling of a common unit, as in ``mAh@3V`` for ``(MAH@3V)``."""
    unit, at, voltage = text.strip("()[] ").partition("@")
    proper = unit if unit == "MJ" else _UNITS.get(unit.strip().lower())
    return proper and proper + at + voltage.strip().replace("v", "V").replace(",", ".")


def split_unit(heading: str) -> tuple[str, str]:
    """``x (km)``, ``x_km`` and ``x in km`` are all ``x`` and ``km``."""
    heading = unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING]).strip()
    if match := _BRACKETED.fullmatch(heading):
        return match[1], known_unit(match[2]) or match[2].strip()
    if (match := _SUFFIXED.fullmatch(heading)) and (unit := known_unit(match[2])):
        return match[1], unit
    return heading, ""


@lru_cache(maxsize=4096)
def _meanings(heading: str) -> dict[str, tuple[str, int]]:
    """The unit and the rank of each role that a heading may name."""
    name, unit = split_unit(heading)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    letters = "".join(c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    words = re.findall(r"[^\W_]+", letters.lower()) or [name.strip()]
    meanings = {}
    for role, patterns in _HEADINGS.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, "".join(words)) or re.fullmatch(pattern, " ".join(words)):
                meanings[role] = (unit, rank)
                break
    return meanings


def candidates(headings: Sequence[str]) -> dict[str, list[Column]]:
    """The columns that could play each role, the likeliest first."""
    found: dict[str, list[Column]] = {}
    for number, heading in enumerate(headings):
        if len(heading) <= _LONGEST_HEADING and not heading[:1].isdigit():
            for role, (unit, rank) in _meanings(heading).items():
                found.setdefault(role, []).append(Column(number, unit, rank))
    return {role: sorted(found[role], key=lambda column: column.rank) for role in found}


def describes_nodes(roles: Collection[str]) -> bool:
    return any(role in roles for role in ("x", "y", "lat", "lon"))


def describes_links(roles: Collection[str]) -> bool:
    return "src" in roles and "dst" in roles


@dataclass(frozen=True)
class Naming:
    """The user's word on columns: for each role a heading, a number from 1, or "" for none."""

    wanted: Mapping[str, str]
    units: Mapping[str, str]
    complete: bool  # given in order, so that headings add nothing

    @classmethod
    def parse(
        cls, given: str | Sequence[str] | Mapping[str, str], flag: str, allowed: Sequence[str]
    ) -> Self:
        """Read ``id,x,y``, where ``-`` skips a column, or ``id=Mark,x(km)=3``."""
        items = given.split(",") if isinstance(given, str) else list(given)
        complete = not isinstance(given, Mapping) and not any("=" in item for item in items)
        if isinstance(given, Mapping):
            pairs = [(role, str(heading)) for role, heading in given.items()]
        elif complete:
            pairs = [(item, str(number)) for number, item in enumerate(items, 1)]
        elif all("=" in item for item in items):
            pairs = [(item.partition("=")[0], item.partition("=")[2]) for item in items]
        else:
            raise InputError(f"{flag} takes roles in order, as in id,x,y, or pairs, as in id=Mark")
        wanted, units = {}, {}
        for name, heading in pairs:
            if name.strip() in ("", "-", "_") and complete:
                continue
            roles = candidates([name.strip()])
            roles = {role: roles[role] for role in allowed if role in roles}
            if not roles:
                known = ", ".join(allowed)
                raise InputError(f"{flag}: {name!r} is not a role; the roles are {known}")
            role = min(roles, key=lambda role: roles[role][0].rank)
            if role in wanted:
                raise InputError(f"{flag} names {role} twice")
            wanted[role], units[role] = heading.strip(), roles[role][0].unit
        return cls(wanted, units, complete)

    def locate(self, headings: Sequence[str]) -> dict[str, Column]:
        """The wanted columns that are among these headings."""
        folded = [fold(heading) for heading in headings]
        bare = [fold(split_unit(heading)[0]) for heading in headings]
        found = {}
        for role, wanted in self.wanted.items():
            named = [] if self.complete else [h for h in (folded, bare) if fold(wanted) in h]
            if wanted and named:
                number = named[0].index(fold(wanted))
            elif wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(headings):
                number = int(wanted) - 1
            else:
                continue
            found[role] = Column(number, self.units[role] or split_unit(headings[number])[1])
        return found

    @property
    def by_heading(self) -> list[str]:
        """The roles that were named by a heading, not by a number."""
        return [role for role, wanted in self.wanted.items() if wanted and not wanted.isdecimal()]


def fold(name: str) -> str:
    """A name without the differences that people do not mean: case, spacing, composition."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
