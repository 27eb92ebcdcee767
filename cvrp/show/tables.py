"""Tables that link to their runs, and can be had as CSV or LaTeX."""

import html
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from cvrp.model.errors import InputError, some
from cvrp.show import latex
from cvrp.show.links import address_of, download_link, links_to

_WIDEST_FIGURE = 18  # a column with longer cells is prose: it is set flush left, and wraps
_MINUS = re.compile(r"(?<!\w)−(?=[\d.])")  # a number's sign, and not a part of a name
_INTERVAL = re.compile(r"[-+]?[\d.]+ to [-+]?[\d.]+")
_TONES = dict.fromkeys(("exact", "matches", "helps", "holds", "come back"), "good")
_TONES |= dict.fromkeys(("worse", "hurts", "does not hold", "contradicted", "do not come back", "no solution"), "bad")


def _tone(cell: str, column: Any) -> str:
    return "" if column in ("rounding", "default") else _TONES.get(cell, "")  # there, "exact" is no verdict


def _typeset(cell: str) -> str:
    return cell.replace("-", "−") if re.fullmatch(r"-[\d.]+", cell) else html.escape(cell)


def _tag(name: str, kind: str, content: str) -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{content}</{name}>"


def _linked(content: str, address: str | None) -> str:
    return f'<a href="{html.escape(address)}">{content}</a>' if content and address else content


def _inert(cell: str) -> str:
    """Spreadsheets run a cell that starts like a formula; an apostrophe keeps it text."""
    is_number = re.fullmatch(r"[-+]?[\d.]+", cell)
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not is_number else cell


def _format(value: Any, decimals: int) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(_format(item, decimals) for item in value)
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{round(float(value), decimals) + 0.0:.{decimals}f}"
    return str(value)


def _title(name: Any) -> str:
    parts = name if isinstance(name, tuple) else [name]
    return ", ".join(str(part) for part in parts if part is not None and part != "")


@dataclass(frozen=True)
class Table:
    caption: str
    frame: pd.DataFrame
    decimals: int | Mapping[str, int]
    links: Mapping[Any, str]  # by row, or by row and column; "" is for the table as a whole
    bold: frozenset[tuple[int, int]] = frozenset()  # rows and columns of `_cells`

    def _cells(self) -> list[list[str]]:
        """The rows as text, each led by its name."""
        names = self.frame.columns.get_level_values(-1)
        places = [self.decimals if isinstance(self.decimals, int) else self.decimals.get(name, 2) for name in names]
        rows = self.frame.itertuples(name=None)
        return [[_title(name), *map(_format, values, places)] for name, *values in rows]

    def _headings(self) -> list[str]:
        return [_title(tuple(self.frame.index.names)), *map(str, self.frame.columns.get_level_values(-1))]

    def _groups(self) -> list[tuple[str, int]]:
        """The upper headings, if there are two levels, each with its number of columns."""
        tops = self.frame.columns.get_level_values(0) if self.frame.columns.nlevels == 2 else []
        return [(str(top), len(list(same))) for top, same in groupby(tops)]

    def _kinds(self, rows: list[list[str]]) -> list[str]:
        widths = [max((len(row[at]) for row in rows), default=0) for at in range(len(self.frame.columns) + 1)]
        return ["prose" if width > _WIDEST_FIGURE else "" for width in widths]

    def csv(self) -> str:
        """Minus signs are ASCII, and a column of intervals becomes two of numbers."""
        rows, columns = self._cells(), []
        for at, title in enumerate([self._headings()[0], *map(_title, self.frame.columns)]):
            cells = [_MINUS.sub("-", row[at]) for row in rows]
            is_filled = any(cells) or title.endswith("interval")
            if at > 0 and is_filled and all(_INTERVAL.fullmatch(cell) for cell in cells if cell):
                columns.append([f"{title}, low", *(cell.partition(" to ")[0] for cell in cells)])
                columns.append([f"{title}, high", *(cell.partition(" to ")[2] for cell in cells)])
            else:
                columns.append([title, *cells])
        return pd.DataFrame(columns).T.map(_inert).to_csv(index=False, header=False, lineterminator="\n")

    def to_latex(self, label: str | None = None) -> str:
        """The table for a manuscript, which can refer to it by `label`. `table` names the packages that it needs."""
        rows = self._cells()
        wraps = [kind == "prose" for kind in self._kinds(rows)]
        return latex.environment(self.caption, label, self._groups(), self._headings(), rows, wraps, self.bold)

    def _head(self, kinds: list[str]) -> str:
        spans = "".join(f'<th class="group" colspan="{count}">{html.escape(top)}</th>' for top, count in self._groups())
        groups = f"<tr><th></th>{spans}</tr>" if spans else ""
        names = zip(self._headings(), kinds, strict=True)
        return f"{groups}<tr>{''.join(_tag('th', kind, html.escape(name)) for name, kind in names)}</tr>"

    def _row(self, row: int, cells: list[str], kinds: list[str]) -> str:
        title = _linked(html.escape(cells[0]), self.links.get(cells[0]) if cells[0] else None)
        values = ""
        for at, column in enumerate(self.frame.columns, start=1):
            text = _tag("b", "", _typeset(cells[at])) if (row, at) in self.bold else _typeset(cells[at])
            tone = _tone(cells[at], column[-1] if isinstance(column, tuple) else column)
            values += _tag("td", f"{tone} {kinds[at]}".strip(), _linked(text, self.links.get((cells[0], column))))
        return f"<tr>{_tag('th', kinds[0], title)}{values}</tr>"

    def _repr_html_(self) -> str:
        rows = self._cells()
        kinds = self._kinds(rows)
        body = "\n".join(self._row(row, cells, kinds) for row, cells in enumerate(rows))
        file_name = re.sub(r"\W+", "-", self.caption.lower(), flags=re.ASCII)[:50].strip("-") + ".csv"
        runs = " · " + _linked("runs", self.links[""]) if "" in self.links else ""
        return (
            f'<figure class="cvrp-table tex2jax_ignore mathjax_ignore"><figcaption>{html.escape(self.caption)} '
            f"<span>{download_link(self.csv(), file_name, 'CSV')}{runs}</span></figcaption>\n"
            f'<div tabindex="0"><table><thead>{self._head(kinds)}</thead>'
            f"<tbody>\n{body}\n</tbody></table></div></figure>"
        )

    def __repr__(self) -> str:
        return f"{self.caption}\n{self.csv()}"


@dataclass(frozen=True)
class Tables:
    tables: tuple[Table, ...]
    fold: str

    def to_latex(self, label: str | None = None) -> str:
        """The tables' labels are `label-1`, `label-2` and so on."""
        return "\n".join(table.to_latex(label and f"{label}-{at}") for at, table in enumerate(self.tables, start=1))

    def _repr_html_(self) -> str:
        content = "\n".join(table._repr_html_() for table in self.tables)
        if self.fold:
            return f'<details class="cvrp-fold"><summary>{html.escape(self.fold)}</summary>{content}</details>'
        return content

    def __repr__(self) -> str:
        return "\n".join(map(repr, self.tables))


def table(
    frame: pd.DataFrame,
    caption: str,
    runs: pd.DataFrame | None = None,
    decimals: int | Mapping[str, int] = 2,
    links: Mapping[Any, Any] | None = None,
    bold: pd.DataFrame | None = None,
) -> Table:
    """A DataFrame with a caption and a CSV download. Every cell, and the caption, stay plain text.

    Every table that `show` makes, and every `stack`, has `to_latex(label=None)`, with names escaped. The document
    needs the packages `booktabs` and `longtable`: a table that may not fit on a page runs over several, which LaTeX
    does in one-column text only. Letters beyond those of Western Europe need their fonts, as from
    `\\usepackage[T1]{fontenc}`, or `[T2A]` for Cyrillic. The CSV holds an interval as two numbers.

    Args:
        frame: Its columns may have two levels.
        caption: What the table shows.
        runs: The runs that it stands on. The caption links to them, and so does each row that is named
            after one of their instances or methods.
        decimals: For all columns, or by column.
        links: Where a row leads, or a cell `(row, column)`. An agreement or effect, or a list of them, leads to a page
            that computes it again. Runs lead to their mean gap, or to their mean `value` if they have that column.
            Text is an address.
        bold: True for the cells to set in bold, in HTML and LaTeX. It may leave out rows and columns.
            `frame.eq(frame.min(axis=1), axis=0)` marks the least of each row.
    """
    frame = frame.to_frame() if isinstance(frame, pd.Series) else frame
    sources = frame.attrs.get("origins", {}) | dict(links or {})
    addresses = {place: address_of(source, about=_title(place)) for place, source in sources.items()}
    chosen = frozenset() if bold is None else _places(pd.DataFrame(bold), frame)
    return Table(caption, frame, decimals, links_to(runs) | addresses, chosen)


def _places(bold: pd.DataFrame, frame: pd.DataFrame) -> frozenset[tuple[int, int]]:
    if not all(map(pd.api.types.is_bool_dtype, bold.dtypes)):
        raise InputError("bold must be a DataFrame of True and False, with the table's rows and columns")
    for chosen, shown in zip(bold.axes, frame.axes, strict=True):
        if strays := [repr(name) for name in chosen if name not in shown.tolist()]:
            raise InputError(f"bold has rows or columns that the table lacks: {some(strays)}")
        if not chosen.is_unique and not chosen.equals(shown):
            raise InputError("bold repeats a name, so it needs all of the table's, in their order")
    marks = bold.reindex_like(frame).astype("boolean").fillna(False).to_numpy(bool)
    return frozenset((row, column + 1) for row, column in np.argwhere(marks).tolist())


def stack(*tables: Table, fold: str = "") -> Tables:
    """Several tables as one output. With a `fold`, they open on a click on those words."""
    return Tables(tables, fold)
