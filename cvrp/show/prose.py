"""Computed sentences as Markdown."""

import html
import math
import re
import string
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from cvrp.show.links import address_of

_HARMLESS = r"(?<=\w)[-,]|(?<=\d)\.(?=\d)|[%()]|\+(?=\d)|(?<=\w)\.(?= |$)"


@dataclass(frozen=True)
class Text:
    markdown: str

    def _repr_markdown_(self) -> str:
        return self.markdown

    def __repr__(self) -> str:
        return self.markdown


def literal(words: str) -> str:
    """Text that Markdown will not interpret."""
    punctuation = f"({_HARMLESS})|([{re.escape(string.punctuation)}])"
    return re.sub(punctuation, lambda match: match[1] or f"\\{match[2]}", " ".join(words.split()))


def link(words: str, source: Any) -> Text:
    """A value for `text`: these words as a link. It leads where one of a `table`'s `links` would."""
    address = address_of(source)
    return Text(f'<a href="{html.escape(address)}">{literal(words)}</a>' if address else literal(words))


class _Filler(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Text):
            return value.markdown
        if isinstance(value, Real):
            return "no figure" if math.isnan(value) else format(value, format_spec).replace("-", "−")
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            *others, last = [self.format_field(item, format_spec) for item in value] or ["none"]
            return f"{', '.join(others)} and {last}" if others else last
        return literal(format(value, format_spec))


def text(*parts: str | Text, **values: Any) -> Text:
    """Markdown whose `{fields}` are filled from `values`, as `str.format` does. Each part is a paragraph.

    A value stays plain text whatever it holds, so pass names this way and not in an f-string. A list reads
    "a, b and c", and an agreement or effect gives its estimate and interval. Another `text` is kept as it is.
    """
    paragraphs = []
    for part in parts:
        if isinstance(part, Text):
            paragraphs.append(part.markdown)
        else:
            template = "\n".join(line.strip() for line in part.strip().splitlines())
            paragraphs.append(_Filler().format(template, **values))
    return Text("\n\n".join(filter(None, paragraphs)))
