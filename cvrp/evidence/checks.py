"""Whether an effect rests on a single instance."""

import pandas as pd

from cvrp.evidence.effect import HELPS, HURTS, Effect, effect


def leaving_one_out(runs: pd.DataFrame, method: str, control: str) -> dict[str, Effect]:
    """The `effect` without the one instance whose absence harms its verdict most, labelled "without" that instance.

    It is empty if there is only one instance.
    """
    return without_one(effect(runs, method, control), runs)


def without_one(whole: Effect, runs: pd.DataFrame) -> dict[str, Effect]:
    """The same for any effect that stands on `runs`."""
    if len(whole.instances) < 2:
        return {}
    names = [_most_telling(whole)] if whole.over == "instance" else whole.instances
    found = {name: whole.again(runs[runs["instance"] != name]) for name in names}

    def harm(name: str) -> tuple[bool, float]:
        moved = found[name].estimate - whole.estimate
        toward_zero = -moved if whole.estimate > 0 else moved
        return found[name].verdict != whole.verdict, toward_zero if whole.verdict in (HELPS, HURTS) else abs(moved)

    weakest = max(found, key=harm)
    return {f"without {weakest}": found[weakest]}


def _most_telling(whole: Effect) -> str:
    """Student's t without each instance follows from the differences alone, which spares many estimates."""
    differences = whole.table["difference"]
    rests = {name: differences.drop(name) for name in differences.index}
    t = pd.Series({name: abs(rest.mean()) / (rest.sem() + 1e-12) for name, rest in rests.items()}).fillna(0)
    return str(t.idxmin() if whole.verdict in (HELPS, HURTS) else t.idxmax())
