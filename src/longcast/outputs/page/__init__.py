"""The report as one HTML page that needs no other file and no network."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from longcast.arrays import Floats
from longcast.model.plan import Plan
from longcast.model.summary_text import summary_rows
from longcast.model.units import show_number
from longcast.model.wording import counted
from longcast.outputs import portrait as look
from longcast.outputs.page.map_data import pack_map, picker_of
from longcast.outputs.portrait import Portrait, show_percent
from longcast.outputs.templates import environment

_MOST_COLUMNS = 2000  # in the energy chart; past it a column shows the peak of several nodes
_MOST_APART = 80  # columns that still get a space between them
_LISTED_NODES = 8
_UNSEEN_GAP = 1e-5


def render(plan: Plan) -> str:
    portrait = Portrait(plan)
    picker = picker_of(portrait)
    data = pack_map(portrait, picker)
    templates = environment(Path(__file__).parent, escape=True)
    templates.filters |= {"percent": show_percent, "counted": counted}
    return templates.get_template("page.html.jinja").render(
        plan=plan,
        problem=plan.problem,
        portrait=portrait,
        look=look,
        endless=math.isinf(plan.lifetime),
        bounded=math.isfinite(plan.upper_bound),
        figures=_headline_figures(portrait),
        findings=list(summary_rows(plan)),
        picker=picker,
        data=data,
        shape=min(max(data["width"] / (data["height"] or 1), 1.0), 3.0),
        has_mains=bool(np.isinf(plan.problem.batteries).any()),
        chart=_energy_chart(portrait),
        listed=portrait.charted[:_LISTED_NODES],
        drain=portrait.drain(plan.energy),
        lifetimes=list(zip(portrait.lifetimes, portrait.bar_lengths(), strict=True)),
    )


def _headline_figures(portrait: Portrait) -> dict[str, str]:
    plan, facts = portrait.plan, portrait.facts
    figures = {}
    if facts.single_tree_lifetime and math.isfinite(plan.lifetime + facts.single_tree_lifetime):
        ratio = plan.lifetime / facts.single_tree_lifetime
        gain = f"{show_number(ratio)} ×" if ratio >= 2 else f"{ratio - 1 + 1e-9:+.1%}"
        figures["Against one tree"] = gain
    if plan.status == "optimal" and plan.gap < _UNSEEN_GAP:
        figures["Status"] = "Optimal"
    else:
        figures["Proven gap"] = show_percent(plan.gap)
    figures["Trees"] = f"{len(plan.shares):,}"
    if first := facts.first_empty:
        figures["First to empty"] = (
            f"Node {first[0]}" if len(first) == 1 else f"{len(first):,} nodes"
        )
    return figures


def _energy_chart(portrait: Portrait) -> dict[str, Any]:
    """Paths in a box one unit wide a column and 1,000 high, and the labels of its scale."""
    nodes, single = portrait.charted, portrait.single_energy
    starts = np.arange(0, len(nodes), math.ceil(len(nodes) / _MOST_COLUMNS))
    peak = max(each[nodes].max() for each in (portrait.plan.energy, single) if each is not None)
    top = _round_up(float(peak))

    def depths(energy: Floats) -> list[int]:
        heights = np.maximum.reduceat(energy[nodes], starts) / top
        return [1000 - round(1000 * height) for height in heights.tolist()]

    bar = "m.1 0V{}h.8V1000m.1 0" if len(starts) <= _MOST_APART else "V{}h1"
    steps = None if single is None else depths(single)
    return {
        "columns": len(starts),
        "ticks": [portrait.show_energy(top), portrait.show_energy(top / 2), "0"],
        "plan": "M0 1000" + "".join(map(bar.format, depths(portrait.plan.energy))) + "V1000",
        "single": steps and f"M0 {steps[0]}" + "".join(f"V{depth}h1" for depth in steps),
    }


def _round_up(value: float) -> float:
    if not value:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    return power * next((step for step in (1, 1.5, 2, 3, 4, 5, 6, 8) if step * power >= value), 10)
