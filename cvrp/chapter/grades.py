"""The rule for answers: from estimates to a grade, with at most one clause."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cvrp.evidence.agreement import Agreement
from cvrp.evidence.effect import HELPS, HURTS, Effect
from cvrp.evidence.estimate import NO_DATA, OTHER_PROCESSOR, TOO_FEW_RUNS, UNDECIDED

YES, PARTLY, NO, NOT_SHOWN = "Yes", "Partly", "No", "Not shown"
AS_PRINTED, WITH_ADDITIONS, AGAINST_TEXT = "as printed", "only with our additions", "only against its text"
NOT_AT_ALL, NO_BASELINE, TOO_SMALL = "not at all", "no baseline", "too small to tell"
AT_HOME_ONLY = f"{PARTLY}, on the paper's instances only"

_OF_VERDICT = {HELPS: YES, HURTS: NO, "negligible": NO, UNDECIDED: NOT_SHOWN}
_IN_A_CHECK = {HELPS: "it gains", HURTS: "it loses", "negligible": "it gains nothing", UNDECIDED: "undecided"}
_UNGRADED = {
    NO_BASELINE: "The paper runs no baseline",
    TOO_FEW_RUNS: "There are too few runs to tell",
    OTHER_PROCESSOR: "The runs were timed on different processors",
    TOO_SMALL: "This page's runs are too short to tell",
    NO_DATA: "There is nothing to compare on these instances",
}


class Grade(NamedTuple):
    grade: str  # one of the four, or nothing
    words: str  # with the clause
    verdict: str


class Reading(NamedTuple):
    verdict: str  # of the table, if this reading is the first to reproduce it
    about: str
    found: Agreement


def ungraded(verdict: str) -> Grade:
    return Grade("", _UNGRADED[verdict], verdict)


def of_table(readings: Sequence[Reading], closest: Agreement) -> tuple[Grade, Reading]:
    """Also the reading that decides it. They are in the rule's order, from the literal one on."""
    reproducing = [one for one in readings if one.found.reproduces]
    deciding = (reproducing or readings)[0]
    if closest.verdict in (NO_DATA, TOO_FEW_RUNS) and not closest.left_out:
        return ungraded(closest.verdict), deciding
    if not reproducing:
        return Grade(NO, NO, NOT_AT_ALL), deciding
    words = {AS_PRINTED: "as printed", WITH_ADDITIONS: f"only with {deciding.about}", AGAINST_TEXT: AGAINST_TEXT}
    grade, clause = YES if deciding.verdict == AS_PRINTED else PARTLY, words[deciding.verdict]
    if lacking := deciding.found.not_run:
        covered = len(deciding.found.instances)
        grade, clause = PARTLY, f"{clause} on {covered} of its {covered + len(lacking)} instances"
    return Grade(grade, f"{grade}, {clause}", deciding.verdict), deciding


def verdict_of(found: Effect) -> str:
    """Sides that tie everywhere show nothing, as on too easy an instance."""
    return UNDECIDED if found.tied and found.verdict == "negligible" else found.verdict


def of_effect(
    found: Effect, at_home: Effect | None, checks: Mapping[str, str], rivals: Mapping[str, Effect] | None = None
) -> Grade:
    """Of a lead, or of an idea's share among its `rivals`, the other parts. `checks` has each check's verdict."""
    if (verdict := verdict_of(found)) not in _OF_VERDICT:
        return ungraded(verdict)
    grade = _OF_VERDICT[verdict]
    ahead = {name: one.estimate for name, one in (rivals or {}).items() if one.estimate < found.estimate}
    largest = min(ahead, key=ahead.__getitem__, default=None)
    if grade == YES and largest:
        return Grade(PARTLY, f"{PARTLY}, but more comes from {largest}", verdict)
    if grade != YES and at_home is not None and at_home.verdict == HELPS:
        return Grade(PARTLY, AT_HOME_ONLY, verdict)
    for about, its in checks.items():
        if _OF_VERDICT.get(its, grade) != grade:
            return Grade(grade, f"{grade}, but {_IN_A_CHECK[its]} {about}", verdict)
    is_gain = sum(one.estimate for one in [found, *(rivals or {}).values()]) < 0
    if is_gain and largest and rivals and rivals[largest].verdict == HELPS:
        return Grade(grade, f"{grade}; the gain comes from {largest}", verdict)
    return Grade(grade, grade, verdict)
