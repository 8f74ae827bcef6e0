"""A plan: trees, their shares, and how far from the best possible they can be."""

import io
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, BinaryIO, Literal, TypeAlias

from longcast.arrays import Floats, Ints, Nodes
from longcast.files import atomic_write
from longcast.model.problem import EnergySplit, Problem
from longcast.model.wording import counted

StopReason: TypeAlias = Literal["finished", "time_limit", "interrupted"]


def relative_gap(lifetime: float, upper_bound: float) -> float:
    """``1 - lifetime / upper_bound``, and 0 where the two meet, at 0 and infinity too."""
    return 0.0 if lifetime >= upper_bound else 1 - lifetime / upper_bound


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The answer to a problem. ``lifetime`` is always computed from the trees."""

    problem: Problem
    parents: Nodes  # one row a tree; -1 at the source
    shares: Floats
    upper_bound: float = math.inf
    prices: Floats | None = None
    # What `verify` needs beyond the prices, as plain JSON values. The key "search" names the
    # search that proved the part of the bound for which the file holds no certificate.
    proof: Mapping[str, Any] = field(default_factory=dict)
    rounds: Ints | None = None  # per tree, in a whole-round plan
    max_trees: int | None = None
    method: str = ""
    target_gap: float = 1e-6
    stopped: StopReason = "finished"
    seconds: float = 0.0
    # Lifetimes to compare with, by name: "mst", and "single_tree" for the best one found.
    baselines: Mapping[str, float] = field(default_factory=dict)
    # The longest-lived single tree that the run came across, for comparisons.
    single_tree: Nodes | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def energy_split(self) -> EnergySplit:
        """Each node's mean energy per round, apart for transmitting, receiving and idling."""
        return self.problem.split_energy(self.parents, self.shares)

    @cached_property
    def energy(self) -> Floats:
        """Each node's mean energy per round."""
        return self.energy_split.total

    @property
    def lifetime(self) -> float:
        """Rounds until the first battery is empty; ``inf`` where none ever is."""
        if self.rounds is not None:
            return int(self.rounds.sum())
        return self.problem.lifetime(self.energy)

    @property
    def gap(self) -> float:
        return relative_gap(self.lifetime, self.upper_bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.gap <= self.target_gap else "feasible"

    def __str__(self) -> str:
        from longcast.model.summary_text import summary_text

        return summary_text(self)

    def __repr__(self) -> str:
        figures = f"lifetime {self.lifetime:.7g}, gap {self.gap:.2g}"
        return f"<Plan: {self.status}, {figures}, {counted(len(self.shares), 'tree')}>"

    def save(self, file: str | os.PathLike[str] | BinaryIO) -> None:
        """Write the plan file, to a path (whole or not at all) or to a binary stream."""
        from longcast.model.planfile import write_plan

        if isinstance(file, str | os.PathLike):
            with atomic_write(file) as stream:
                write_plan(self, stream)
        else:
            write_plan(self, file)

    def to_json(self) -> str:
        """The text of the plan file."""
        stream = io.BytesIO()
        self.save(stream)
        return stream.getvalue().decode().rstrip()

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Plan":
        """Read a plan file. The trees are checked; the bound is not (``verify`` does that)."""
        from longcast.model.planfile import load_plan

        return load_plan(path)
