"""Flags that several commands share, each declared once.

A command names a group as the type of a parameter, and ``with_groups`` spreads it into flags::

    @with_groups
    def command(files: NetworkOptions, model: ProblemOptions, limits: RunOptions) -> None:
        problem = model.build(files.read())
        plan = solve(problem, **limits.keywords())
"""

import functools
import inspect
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import longcast
from longcast.cli.console import seconds_since_start
from longcast.errors import InputError

if TYPE_CHECKING:
    from longcast import Network, Problem


def flag(metavar: str, text: str, *names: str) -> Any:
    """An option that takes a value, for use in ``Annotated``."""
    return typer.Option(*names, metavar=metavar, help=text)


def switch(name: str, text: str) -> Any:
    """An option that takes no value."""
    return typer.Option(name, help=text)


AsJson = Annotated[bool, switch("--json", "Print one JSON document and nothing else.")]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A file from `plan --out`.")]


@dataclass(kw_only=True)
class Group:
    """Flags whose names are those of a function's keywords."""

    def keywords(self) -> dict[str, Any]:
        """The flags that have a value. The library supplies the other defaults."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}


@dataclass(kw_only=True)
class NetworkOptions(Group):
    """The arguments of ``longcast.read``."""

    network: Annotated[
        Path, typer.Argument(metavar="NETWORK", help="A node table or another network file.")
    ]
    links: Annotated[
        Path | None,
        flag("FILE", "Directed links src,dst,cost (or rssi, gain, pdr). Only these exist."),
    ] = None
    format: Annotated[
        str | None, flag("NAME", "The file's format, such as xy, latlon or tossim. Else detected.")
    ] = None
    columns: Annotated[
        str | None, flag("ROLES", "The columns' roles, as in id,-,x,y or id=Mark,x=East,y=North.")
    ] = None
    link_columns: Annotated[str | None, flag("ROLES", "The same for the link file.")] = None
    two_way: Annotated[bool, switch("--two-way", "Listed links work in both directions.")] = False
    sheet: Annotated[str | None, flag("NAME", "The sheet of an xlsx workbook.")] = None
    encoding: Annotated[str | None, flag("NAME", "The text's encoding. Else detected.")] = None
    decimal: Annotated[str | None, flag("MARK", "The decimal mark. Else detected.")] = None
    site: Annotated[str | None, flag("NAME", "The IoT-LAB site to keep.")] = None
    archi: Annotated[str | None, flag("NAME", "The IoT-LAB board or radio to keep.")] = None
    channel: Annotated[int | None, flag("N", "The channel of a k7 trace to keep.")] = None
    drop_unplaced: Annotated[
        bool, switch("--drop-unplaced", "Leave out nodes that have no coordinates.")
    ] = False

    def read(self) -> "Network":
        keywords = self.keywords()
        return longcast.read(keywords.pop("network"), **keywords)


@dataclass(kw_only=True)
class ProblemOptions(Group):
    """The arguments of ``longcast.Problem``."""

    source: Annotated[str, flag("ID", "The node that starts the broadcast.")]
    antenna: Annotated[str, flag("NAME", "p2p, omni or sector:K.")] = "p2p"
    exponent: Annotated[float | None, flag("A", "A link costs distance ** A.  [default: 2]")] = None
    cost_terms: Annotated[
        str | None,
        flag("W:A,...", "A link costs the sum of W * distance ** A, as in 1:2,0.1:4."),
    ] = None
    range: Annotated[str | None, flag("D", "No link is longer than D.")] = None
    battery: Annotated[
        str | None,
        flag("B", "For nodes without their own; with --radio, as in 2500mAh@3V.  [default: 1]"),
    ] = None
    receive_cost: Annotated[str | None, flag("C", "Energy to receive the message once.")] = None
    idle_cost: Annotated[str | None, flag("C", "Energy that every node spends a round.")] = None
    radio: Annotated[
        str | None, flag("NAME|FILE", "Costs in joules from a radio, such as cc2420.")
    ] = None
    payload: Annotated[str | None, flag("SIZE", "Bytes on air per round, as in 100B.")] = None
    period: Annotated[str | None, flag("TIME", "Time between rounds, as in 60s.")] = None
    margin: Annotated[float | None, flag("DB", "Fade margin above the radio's sensitivity.")] = None
    min_pdr: Annotated[
        float | None, flag("RATIO", "Ignore measured links that deliver less than this.")
    ] = None
    without: Annotated[str | None, flag("ID,...", "Dead nodes to leave out.")] = None

    def build(self, network: "Network") -> "Problem":
        keywords = self.keywords()
        if self.cost_terms is not None:
            keywords["cost_terms"] = _cost_terms(self.cost_terms)
        if self.without is not None:
            whole = self.without in network.ids  # an id may hold a comma
            keywords["without"] = [self.without] if whole else split_list(self.without)
        return longcast.Problem(network, **keywords)


@dataclass(kw_only=True)
class RunOptions(Group):
    """The arguments of ``longcast.solve`` that every method honours."""

    gap: Annotated[float, flag("G", "Stop at this proven gap.")] = 1e-6
    time_limit: Annotated[
        float, flag("SECONDS", "Stop after this long, with the best plan so far.")
    ] = 60
    seed: Annotated[int, flag("N", "The same input and seed give the same plan.")] = 0

    def left(self) -> dict[str, Any]:
        """The keywords, with the time that the command has already used taken off the limit."""
        keywords = self.keywords()
        if self.time_limit > 0:
            keywords["time_limit"] = max(0.0, self.time_limit - seconds_since_start())
        return keywords


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Replace each parameter whose type is a dataclass by one flag for each of its fields."""
    groups: dict[str, Any] = {}
    spread: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            spread += inspect.signature(groups[name]).parameters.values()
        else:
            spread.append(parameter)

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        built = {
            name: group(**{field.name: values.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        command(**built, **values)

    flags = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in spread]
    gathered.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flags}
    return gathered


def check_output(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before any long work, a file that cannot be written or that is an input."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if path.is_file() and any(each and each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"cannot write {path}: that would replace an input file")
    if path.exists() and not path.is_file():  # a pipe or a device
        return
    import tempfile

    try:
        tempfile.TemporaryFile(dir=Path(os.path.realpath(path)).parent).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def split_list(text: str) -> list[str]:
    """The items of a flag such as ``3,17, 20``."""
    return [item.strip() for item in text.split(",") if item.strip()]


def _cost_terms(text: str) -> list[tuple[float, float]]:
    try:
        pairs = (term.split(":") for term in text.split(","))
        return [(float(weight), float(exponent)) for weight, exponent in pairs]
    except ValueError:
        raise InputError(
            f"--cost-terms takes WEIGHT:EXPONENT pairs such as 1:2,0.1:4, not {text!r}"
        ) from None
