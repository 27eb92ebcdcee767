"""Splits a VRPLIB or TSPLIB file into its headers and sections."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from cvrp.formats.spreadsheets.cells import looks_numeric
from cvrp.formats.text import number
from cvrp.model.distances import Floats
from cvrp.model.errors import InputError

_WORDY = ("NAME", "COMMENT", "TYPE")
_HEADERS = (
    *_WORDY, "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME",
    "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE",
)  # fmt: skip
_SYNONYMS = {
    "SALESMEN": "VEHICLES",
    "NUM_VEHICLES": "VEHICLES",
    "MAX_VEHICLES": "VEHICLES",
    "VEHICLE_CAPACITY": "CAPACITY",
}
_SECTIONS = ("NODE_COORD", "DEMAND", "DEPOT", "EDGE_WEIGHT", "DISPLAY_DATA", "SERVICE_TIME")
_LABELLED = ("NODE_COORD", "DISPLAY_DATA")

# A header that we do not know is passed over if it describes the file, and refused if it may state a rule.
_DESCRIBES = re.compile(
    r"BEST|BKS|OPT(IM\w+)?|(LOWER|UPPER)_BOUND|[LU]B|UNITS?(?!_COST)|AUTHORS?|SOURCE|REFERENCE|(?<!DUE_)(?<!RELEASE_)"
    r"DATE|YEAR|CREATED|GENERAT(ED|OR)|VERSION|SEED|LICEN[CS]E|COPYRIGHT|DESCRIPTION|NOTES?|COMMENTS|URL|ID"
)
_RULES = re.compile(
    r"MAX\w*|MIN\w*|LIMIT|CAPACIT\w+|VEHICLES?|FLEET|DEPOTS?|DISTANCES?|DURATION|TIMES?|DEMANDS?|COSTS?|SCALE|"
    r"ROUND\w*|ROUTES?|OPEN|SPLIT|PICKUPS?|BACKHAULS?|EDGE|OBJECTIVE"
)
_KEYWORD = re.compile(r"(?!nan\b|inf(?:inity)?\b)([a-z]\w*)\s*[:=]?\s*(.*)", re.I)
_SPACED_KEYWORD = re.compile(r"([a-z][a-z_ -]*?)\s*[:=]\s*(.*)", re.I)

Row = tuple[int, str]  # a line's number and its text


@dataclass
class File:
    headers: dict[str, Row] = field(default_factory=dict)
    sections: dict[str, list[Row]] = field(default_factory=dict)
    labels: dict[float, str] = field(default_factory=dict)  # words after a node's coordinates
    notes: list[str] = field(default_factory=list)

    def word(self, header: str, default: str) -> str:
        return self.headers[header][1].upper() if header in self.headers else default

    def amount(self, header: str) -> float | None:
        if header not in self.headers:
            return None
        line, text = self.headers[header]
        return number(text, line)

    def count(self, header: str) -> int | None:
        amount = self.amount(header)
        if amount is not None and (amount < 1 or not amount.is_integer()):
            raise InputError(f"line {self.headers[header][0]}: {header} must be a whole number, 1 or more")
        return None if amount is None else int(amount)

    def rows(self, section: str) -> list[Row]:
        if section not in self.sections:
            raise InputError(f"there is no {section}_SECTION")
        return self.sections[section]

    def table(self, section: str, size: int, width: int) -> dict[float, list[float]]:
        """A section's values by node number."""
        table: dict[float, list[float]] = {}
        for line, text in self.rows(section):
            tokens, label = text.split(), ""
            if section in _LABELLED and len(tokens) > width + 1 and not looks_numeric(tokens[width + 1]):
                tokens, label = tokens[: width + 1], " ".join(tokens[width + 1 :]).strip("\"'")
            node, *values = (number(token, line) for token in tokens)
            if len(values) != width:
                raise InputError(f"line {line}: expected a node number and {width} value(s), found {text!r}")
            if node in table:
                raise InputError(f"line {line}: node {node:g} is listed twice in {section}_SECTION")
            table[node] = values
            if label:
                self.labels[node] = label
        if len(table) != size:
            raise InputError(f"{section}_SECTION lists {len(table)} nodes, but the dimension is {size}")
        return table

    def column(self, section: str, nodes: list[float], width: int) -> Floats:
        table = self.table(section, len(nodes), width)
        if missing := [node for node in nodes if node not in table]:
            raise InputError(f"node {missing[0]:g} has a demand but is not in {section}_SECTION")
        return np.array([table[node] for node in nodes])


def split(text: str, ignore: Collection[str]) -> File:
    """`ignore` names headers and sections to pass over, whatever they say."""
    file, ignored = File(), {_spelled(name) for name in ignore}
    passed_over: list[str] = []
    rows: list[Row] | None = None
    ended = False
    for line, raw in enumerate(text.split("\n"), start=1):
        if not (content := raw.strip()) or content.startswith("#"):
            continue
        keyword, rest = _keyword(content)
        if ended and not _resumes(keyword, content) and (keyword or rows is None):
            passed_over.append("the text after EOF")
        elif not keyword:
            if rows is None:
                raise InputError(f"line {line}: {content[:40]!r} stands outside any section")
            rows.append((line, content.partition(" #")[0]))
        elif keyword == "EOF":
            rows, ended = None, True
        elif keyword in ignored:
            passed_over.append(keyword)
            rows = [] if keyword.endswith("_SECTION") else rows
        elif (section := keyword.removesuffix("_SECTION")) != keyword and section in _SECTIONS:
            if section in file.sections:
                raise InputError(f"line {line}: {keyword} appears twice")
            rows = file.sections[section] = [(line, rest)] if rest else []
        elif (header := _SYNONYMS.get(keyword, keyword)) in _HEADERS:
            if header != "COMMENT" and file.headers.get(header, (line, rest))[1] != rest:
                raise InputError(f"line {line}: {header} appears twice, with different values")
            file.headers[header] = (line, rest)
        elif re.search("[:=]", content) and _is_harmless(keyword, rest):
            passed_over.append(keyword)
        else:
            raise InputError(f"line {line}: {keyword} is not supported; to solve without it, pass --ignore {keyword}")
    if passed_over:
        file.notes.append(f"Passed over: {', '.join(dict.fromkeys(passed_over))}.")
    return file


def _spelled(keyword: str) -> str:
    return re.sub(r"[ -]+", "_", keyword.strip().upper())


def _keyword(content: str) -> tuple[str, str]:
    """A line's keyword, if it has one, and the rest of it."""
    if not (match := _KEYWORD.match(content)):
        return "", content
    if match[1].upper() not in (*_WORDY, "EOF"):
        match = _SPACED_KEYWORD.match(content) or match
    return _spelled(match[1]), match[2]


def _resumes(keyword: str, content: str) -> bool:
    """Whether a line after EOF is part of the problem, as where somebody has appended a limit."""
    is_setting = _SYNONYMS.get(keyword, keyword) in _HEADERS and keyword not in _WORDY
    return keyword.endswith("_SECTION") or (is_setting and re.fullmatch(r"\w+[\s:=]+\S+", content) is not None)


def _is_harmless(keyword: str, value: str) -> bool:
    def has(words: re.Pattern[str]) -> bool:
        return re.search(rf"(^|_)({words.pattern})(_|$)", keyword) is not None

    if keyword.endswith("_SECTION"):
        return False
    is_setting = looks_numeric(value) or value.upper() in ("YES", "NO", "TRUE", "FALSE")
    return has(_DESCRIBES) or not (has(_RULES) or is_setting)
