"""What the chapters conclude, as data and in words."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from cvrp import project, show
from cvrp.evidence.agreement import FAR, Agreement
from cvrp.evidence.effect import Effect
from cvrp.evidence.estimate import NO_DATA, TOO_FEW_RUNS, Estimate
from cvrp.publish import notebooks
from cvrp.show.prose import Text

_MOST_NAMED = 6


def path_of(store: Path, name: str) -> Path:
    return store / f"{name}.conclusions.csv"


def as_text(concluded: pd.DataFrame) -> str:
    """Summaries round these figures again; eight decimals keep them equal to the chapter's."""
    return concluded.to_csv(index=False, lineterminator="\n", float_format="%.8f")


def conclusions(store: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """The answers of the papers' chapters, a row each, in the book's order.

    The column `question` is `as printed`, `closest reading`, `idea` or `detail`. The others are `chapter`,
    `method`, `about`, `fitted`, `estimate`, `low`, `high`, `verdict` and the number of `instances`.

    Args:
        store: A folder of runs whose chapters' answers take the place of the book's.
    """
    found = []
    for name in notebooks.chapters():
        paths = [path_of(Path(folder), name) for folder in (store, project.RUNS) if folder]
        found += [pd.read_csv(path).fillna({"about": ""}) for path in paths if path.is_file()][:1]
    return pd.concat(found, ignore_index=True)


def rows(
    chapter: str,
    method: str,
    printed: Agreement,
    closest: Agreement,
    reading: str,
    fitted: bool,
    ideas: Mapping[str, Effect],
    details: Mapping[str, Effect],
) -> pd.DataFrame:
    answers: list[tuple[str, str, Estimate]] = [("as printed", "", printed), ("closest reading", reading, closest)]
    answers += [("idea", about, effect) for about, effect in ideas.items()]
    answers += [("detail", about, effect) for about, effect in details.items()]
    return pd.DataFrame(
        {
            "chapter": chapter,
            "method": method,
            "question": question,
            "about": about,
            "fitted": fitted and question == "closest reading",
            "estimate": answer.estimate,
            "low": answer.low,
            "high": answer.high,
            "verdict": answer.verdict,
            "instances": len(answer.instances),
        }
        for question, about, answer in answers
    )


def in_words(printed: Agreement, closest: Agreement, reading: str, fitted: bool, ideas: Mapping[str, Effect]) -> Text:
    parts = [
        Text(
            "**Do the numbers come back?** A *reading* is one way to settle what the paper leaves open, and "
            "[a fixed rule](method.md) gives the verdicts."
        ),
        show.text("- As printed: {answer}", answer=_agreement(printed, [])),
    ]
    answer = _agreement(closest, printed.instances)
    if fitted and closest.verdict == "matches":
        answer = Text(f"{answer} We fitted this reading, so it shows only that the numbers are attainable.")
    parts.append(show.text("- Under the closest reading ({reading}): {answer}", reading=reading, answer=answer))

    parts.append(Text("**Does the idea help?** A method's *gap* is the percentage above the best known costs."))
    named_before = closest.instances
    for about, effect in ideas.items():
        lead = show.text("Going from “{e.control}” to “{e.method}” changes the gap by", e=effect)
        answer = _answer(effect, lead, named_before)
        parts.append(show.text("- {about}: {answer}", about=about[:1].upper() + about[1:], answer=answer))
        named_before = effect.instances
    return show.text(*parts)


def _agreement(found: Agreement, named_before: list[str]) -> Text:
    if found.verdict == NO_DATA and not found.left_out:
        return Text("there is nothing to compare, as the paper gives no figure for these instances.")
    answer = _answer(found, Text("Our costs differ from the paper's by"), named_before)
    if not found.far:
        return answer
    return show.text("{answer} More than {far:g} % off: {names}.", answer=answer, far=FAR, names=_named(found.far))


def _answer(found: Estimate, lead: Text, named_before: list[str]) -> Text:
    if found.verdict == NO_DATA:
        return Text("there is nothing to compare, for want of feasible runs.")
    verdict = "undecided, from too few runs" if found.verdict == TOO_FEW_RUNS else found.verdict
    sentences = ["**{verdict}**. {lead} {found} on {instances}."]
    if found.infeasible:
        sentences.append("{found.infeasible:,} of the runs found no feasible solution.")
    if found.left_out:
        sentences.append("Left out for want of a feasible run: {left_out}.")
    repeated = len(named_before) > 1 and found.instances == named_before
    instances = "the same instances" if repeated else _named(found.instances)
    values = {"instances": instances, "left_out": _named(found.left_out)}
    return show.text(" ".join(sentences), verdict=verdict, lead=lead, found=found, **values)


def _named(instances: list[str]) -> list[str] | str:
    return instances if len(instances) <= _MOST_NAMED else f"{len(instances)} instances"
