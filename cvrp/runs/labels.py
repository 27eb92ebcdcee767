"""The names under which runs were asked for, and their file. Records themselves carry no label."""

import csv
import io
import math
import os
import re
import uuid
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from pathlib import Path
from typing import Any, NamedTuple

from cvrp.model.errors import InputError

_NEEDS_APOSTROPHE = ("=", "+", "-", "@", "\t", "\r", "'")


class Label(NamedTuple):
    method: str
    instance: str
    id: str
    cost: float  # by the instance's own rounding; NaN without a feasible solution
    reference: float  # the cost that gaps are measured from
    experiment: str = ""  # the title of the one that asked for it
    reading: str = ""  # in a sample of readings, which of them

    @property
    def variant(self) -> str:
        """The name on the pages of runs."""
        return f"{self.reading} {self.method}" if self.reading else self.method

    @property
    def group(self) -> tuple[str, str, str]:
        """Equal for one method's runs on one instance in one experiment."""
        return self.experiment, self.variant, self.instance


def labels_path(store: Path, name: str) -> Path:
    return store / f"{name}.labels.csv"


def labels_text(labels: list[Label]) -> str:
    """Format 2, which added the last two columns and the apostrophes."""
    lines = []
    for row in [Label._fields, *labels]:
        line = io.StringIO()
        csv.writer(line).writerow(map(_cell, row))  # it quotes only the line ends that it writes itself
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if math.isnan(value) else repr(float(value))
    return str(as_text_cell(value))


def as_text_cell(value: Any) -> Any:
    """For a CSV file: text that a spreadsheet would run as a formula gets an apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_NEEDS_APOSTROPHE) else value


def from_text_cell(value: Any) -> Any:
    return value.removeprefix("'") if isinstance(value, str) else value


def read_labels(path: Path) -> list[Label]:
    """Also as a spreadsheet saves them again: with semicolons or tabs, decimal commas and empty rows."""
    if not path.is_file():
        return []
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not in UTF-8; save it again as 'CSV UTF-8'") from None
    rows = csv.DictReader(io.StringIO(text, newline=""), restval="", delimiter=max(",;\t", key=text[:30].count))
    try:
        return [_label(row) for row in rows if any(row.values())]
    except KeyError as error:
        raise InputError(f"{path} lacks the column {error}") from None
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}, line {rows.line_num}: {error}; mend or remove that line") from None


def _label(row: dict[str, str]) -> Label:
    if None in row:
        raise ValueError("it has more cells than the heading")
    if "experiment" in row:
        row = {column: from_text_cell(cell) for column, cell in row.items()}
    if not re.fullmatch("[0-9a-f]{16}", row["id"]):
        raise ValueError(f"{row['id']!r} is no run's id, which a spreadsheet may have taken for a number")
    cost, reference = (float(row[column].strip().replace(",", ".") or "nan") for column in ("cost", "reference"))
    return Label(
        row["method"], row["instance"], row["id"], cost, reference, row.get("experiment", ""), row.get("reading", "")
    )


def write_whole(path: Path, text: str) -> None:
    """A reader sees the old file or the new one, never a part, even after a power cut."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{uuid.uuid4().hex}.draft")
    try:
        with draft.open("wb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
