"""``longcast verify``."""

import typer

import longcast
from longcast.cli.options import AsJson, PlanFile


def command(plan: PlanFile, as_json: AsJson = False) -> None:
    """Recheck a plan's lifetime and bound.

    The exit status is 1 where the file claims more than is true.
    """
    import msgspec

    verdict = longcast.verify(plan)
    if as_json:
        print(msgspec.json.encode({"ok": verdict.ok, **vars(verdict)}).decode())
    else:
        print(verdict)
    if not verdict.ok:
        raise typer.Exit(1)
