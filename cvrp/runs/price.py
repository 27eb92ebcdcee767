"""The price of some missing runs, and its words."""

from typing import NamedTuple

_LONG_SECONDS = 600  # of waiting; for more, we ask


class Price(NamedTuple):
    name: str
    runs: int
    unknown: int  # of them, those whose seconds we cannot tell
    total: float  # of processor time
    waiting: float
    workers: int
    edited: list[str]
    advice: str  # how to make it cheaper

    @property
    def is_high(self) -> bool:
        return self.waiting > _LONG_SECONDS

    def __str__(self) -> str:
        if not self.runs:
            return f"{self.name}: no run is missing."
        said = f"{self.name}: {self.runs:,} {'run is' if self.runs == 1 else 'runs are'} missing; "
        if self.unknown == self.runs:
            return f"{said}we cannot tell how long that takes, as the book has no run of the kind."
        said += f"that takes {_in_words([self])}."
        if self.unknown:
            said += f" It leaves out {self.unknown:,} of a kind that the book has not run, such as your own methods."
        if self.edited:
            said += f" The code of {', '.join(self.edited)} is edited, so the book's runs do not count."
        return said


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def statement(prices: list[Price]) -> str:
    lines = list(map(str, prices))
    if sum(bool(price.total) for price in prices) > 1:
        lines.append(f"In all, {_in_words(prices)}.")
    return "\n".join(lines + [price.advice for price in prices if price.is_high][:1])


def _in_words(prices: list[Price]) -> str:
    waiting, total = sum(price.waiting for price in prices), sum(price.total for price in prices)
    workers = "one worker" if prices[0].workers == 1 else f"{prices[0].workers} workers"
    return f"about {duration(waiting)} with {workers} on an idle machine ({duration(total)} of processor time)"
