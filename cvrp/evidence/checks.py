"""Whether an effect rests on a single instance."""

import pandas as pd

from cvrp.evidence.effect import HELPS, HURTS, Effect, effect, student, verdict_on


def leaving_one_out(runs: pd.DataFrame, method: str, control: str) -> dict[str, Effect]:
    """The `effect` without the one instance whose absence harms its verdict most, labelled "without" that instance.

    It is empty if there is only one instance.
    """
    return without_one(effect(runs, method, control), runs)


def without_one(whole: Effect, runs: pd.DataFrame) -> dict[str, Effect]:
    """The same for any effect that stands on `runs`."""

    def without(name: str) -> Effect:
        return whole.again(runs[runs["instance"] != name])

    def harm(name: str) -> tuple[bool, float]:
        if whole.over == "instance":  # it follows from the differences alone, which is far quicker
            rest = whole.table["difference"].drop(name)
            estimate, half = rest.mean(), student(rest)
            verdict = verdict_on(estimate - half, estimate + half, whole.margin)
        else:
            estimate, verdict = (found := without(name)).estimate, found.verdict
        moved = estimate - whole.estimate
        toward_zero = -moved if whole.estimate > 0 else moved
        return verdict != whole.verdict, toward_zero if whole.verdict in (HELPS, HURTS) else abs(moved)

    if len(whole.instances) < 2:
        return {}
    weakest = max(whole.instances, key=harm)
    return {f"without {weakest}": without(weakest)}
