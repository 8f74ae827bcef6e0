"""Antennas: how the links to a node's children add up to its transmit energy."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from longcast.arrays import Floats, Ints
from longcast.errors import InputError

MAX_SECTORS = 360
# In sectors. A bearing on an edge must not slip out of its sector by rounding.
_EDGE_SLACK = 1e-12


@dataclass(frozen=True)
class Antenna:
    """``sectors`` is 0 for point-to-point and 1 for omnidirectional."""

    sectors: int = 0

    @classmethod
    def parse(cls, text: str) -> Self:
        name = str(text).strip().lower()
        if name in ("p2p", "omni"):
            return cls(int(name == "omni"))
        match = re.fullmatch(r"sector:([0-9]{1,3})", name)
        if not match or not 1 <= int(match[1]) <= MAX_SECTORS:
            raise InputError(
                f"unknown antenna {text!r}: use p2p, omni, or sector:K with K from 1 to "
                f"{MAX_SECTORS}"
            )
        return cls(int(match[1]))

    def __str__(self) -> str:
        return {0: "p2p", 1: "omni"}.get(self.sectors, f"sector:{self.sectors}")

    @property
    def is_p2p(self) -> bool:
        return self.sectors == 0

    def sector_of(self, east: Floats, north: Floats) -> Ints:
        """The sector of each offset. Sector 0 is centred on +x and includes its clockwise edge."""
        # Adding zero turns -0.0, whose bearing is half a turn, into 0.0.
        turns = np.arctan2(north + 0.0, east + 0.0) / (2 * np.pi)
        sector: Ints = np.floor(turns * self.sectors + 0.5 + _EDGE_SLACK).astype(np.int64)
        return sector % self.sectors
