"""``longcast simulate``."""

from typing import Annotated

import longcast
from longcast.cli.options import AsJson, PlanFile, flag


def command(
    plan: PlanFile,
    loss: Annotated[
        float, flag("P", "The chance that a child misses a transmission, as in 0.1.")
    ] = 0.0,
    battery_spread: Annotated[
        float, flag("S", "The standard deviation of capacity over its mean, as in 0.05.")
    ] = 0.0,
    trials: Annotated[
        int | None, flag("N", "Random trials, with --loss or --battery-spread.  [default: 1000]")
    ] = None,
    seed: Annotated[int, flag("N", "The same seed gives the same trials.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Replay a plan round by round, until the first battery is empty."""
    replay = longcast.simulate(
        longcast.Plan.load(plan), loss=loss, battery_spread=battery_spread, trials=trials, seed=seed
    )
    print(replay.to_json() if as_json else replay)
