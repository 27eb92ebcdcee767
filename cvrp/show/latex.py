"""Sets a table's cells, which are plain text, in LaTeX."""

import math
import re
from collections.abc import Collection

from pylatexenc.latexencode import RULE_REGEX, UnicodeToLatexConversionRule, UnicodeToLatexEncoder

from cvrp.model.errors import InputError

_LINES_IN_A_FLOAT = 35  # LaTeX drops what does not fit on the float's one page
_CHARACTERS_IN_A_LINE = 60  # in the narrowest of the usual page layouts
_OWN_RULES = [
    (re.compile(r"^-(?=\d)"), r"\\ensuremath{-}"),
    (re.compile(r"([-',])(?=\1)"), r"\1{}"),  # a pair would be joined into a dash or a quotation mark
    (re.compile(r"\|"), r"\\textbar"),
    (re.compile("`"), r"\\textasciigrave"),
    (re.compile("[\u0400-\u052f]+"), r"\g<0>"),  # Cyrillic: its commands are unreadable, and need the same fonts
]
_ENCODER = UnicodeToLatexEncoder(
    conversion_rules=[UnicodeToLatexConversionRule(RULE_REGEX, _OWN_RULES), "defaults"], unknown_char_warning=False
)


def environment(
    caption: str,
    label: str | None,
    groups: list[tuple[str, int]],
    headings: list[str],
    rows: list[list[str]],
    wraps: list[bool],
    bold: Collection[tuple[int, int]],
) -> str:
    """A `table`, or a `longtable` if it may not fit on a page. `wraps` is by column; `bold` has rows and columns."""
    if label and re.search(r"[\\{}%#~]", label):
        raise InputError(f"a LaTeX label cannot hold any of \\ {{ }} % # ~, as {label!r} does")
    title = rf"\caption{{{_escaped(caption)}}}" + (rf"\label{{{label}}}" if label else "")
    share = 0.6 / max(sum(wraps), 2)
    layout = "".join(rf"p{{{share:.2f}\linewidth}}" if wrap else "r" if at else "l" for at, wrap in enumerate(wraps))
    spans = [rf"\multicolumn{{{count}}}{{c}}{{{_escaped(top)}}}" for top, count in groups]
    head = [r"\toprule", *([_line(["", *spans])] if spans else []), _line(list(map(_escaped, headings))), r"\midrule"]
    body = [_line([_cell(cell, (row, at) in bold) for at, cell in enumerate(cells)]) for row, cells in enumerate(rows)]
    height = sum(math.ceil(max(1, *map(len, cells)) / (share * _CHARACTERS_IN_A_LINE)) for cells in rows)
    if height <= _LINES_IN_A_FLOAT:
        lines = [r"\begin{table}", r"\centering\small", title, rf"\begin{{tabular}}{{{layout}}}", *head, *body]
        lines += [r"\bottomrule", r"\end{tabular}", r"\end{table}"]
    else:
        lines = [r"\begingroup\small", rf"\begin{{longtable}}{{{layout}}}", _line([title])]
        lines += [*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"]
        lines += [*body, r"\end{longtable}", r"\endgroup"]
    return "\n".join(lines) + "\n"


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(text: str, is_bold: bool) -> str:
    return rf"\textbf{{{_escaped(text)}}}" if is_bold else _escaped(text)


def _escaped(text: str) -> str:
    """Braces keep a row's first [ or * from being taken for an option of the line end before it."""
    escaped = _ENCODER.unicode_to_latex(" ".join(text.split()))
    return f"{{{escaped}}}" if escaped.startswith(("[", "*")) else escaped
