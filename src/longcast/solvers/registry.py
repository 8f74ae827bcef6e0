"""The methods by name. A new method is one function and one line here."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from longcast.solvers.run import Solution


@dataclass(frozen=True)
class Method:
    """A function ``(problem, run, **options) -> Solution``, imported when it is first used.

    Its keyword-only parameters are the options that it honours; ``solve`` refuses all others.
    """

    function: str  # "module:name" under longcast.solvers
    summary: str
    p2p: bool = True
    multicast: bool = True  # works with omni and sector antennas

    def load(self) -> "Callable[..., Solution]":
        module, name = self.function.split(":")
        found = getattr(import_module(f"longcast.solvers.{module}"), name)
        return cast("Callable[..., Solution]", found)


METHODS = {
    "optimal": Method("optimal:optimal", "the longest-lived plan, with its proof"),
    "lbb": Method("paper.lbb:lbb", "the paper's load balancing broadcast", multicast=False),
    "mnwst": Method("paper.mnwst:mnwst", "the paper's minimum node weight tree", multicast=False),
    "garg-konemann": Method("baselines:garg_konemann", "tree packing by multiplicative prices"),
    "rebuild": Method("baselines:rebuild", "a tree rebuilt each period from remaining charge"),
    "static": Method("restricted.methods:static", "the longest-lived single tree"),
    "bip": Method("multicast.pricer:bip", "broadcast incremental power with sweep", p2p=False),
    "mst": Method("baselines:mst", "the minimum spanning tree"),
    "spt": Method("shortest_paths:spt", "the shortest-path tree"),
}
