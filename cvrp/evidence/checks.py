"""Whether an effect rests on a single instance."""

import pandas as pd

from cvrp.evidence.effect import HELPS, HURTS, Effect, effect, student, verdict_on, welch


def leaving_one_out(runs: pd.DataFrame, method: str, control: str) -> dict[str, Effect]:
    """The `effect` without the one instance whose absence harms its verdict most, labelled "without" that instance.

    It is empty if there is only one instance.
    """
    return without_one(effect(runs, method, control), runs)


def without_one(whole: Effect, runs: pd.DataFrame) -> dict[str, Effect]:
    """The same for any effect over seeds or instances that stands on `runs`."""

    def harm(name: str) -> tuple[bool, float]:
        """From the figures by instance, which is far quicker than from the runs."""
        rest = whole.table["difference"].drop(name)
        half = student(rest) if whole.over else welch([whole.terms[other] for other in rest.index])
        verdict = verdict_on(rest.mean() - half, rest.mean() + half, whole.margin)
        moved = rest.mean() - whole.estimate
        toward_zero = -moved if whole.estimate > 0 else moved
        return verdict != whole.verdict, toward_zero if whole.verdict in (HELPS, HURTS) else abs(moved)

    if len(whole.instances) < 2:
        return {}
    weakest = max(whole.instances, key=harm)
    return {f"without {weakest}": whole.again(runs[runs["instance"] != weakest])}
