"""Solution files: CVRPLIB's `Route #1: 3 1 2` lines and `Cost 123`, a giant tour, or a tour of LKH-3."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from pathlib import Path

from cvrp.formats.spreadsheets.cells import Numbers, looks_numeric
from cvrp.formats.text import UnknownFormat, blaming, number, read_text
from cvrp.model.errors import InputError
from cvrp.model.feasibility import Routes

_FORMATS = "lines such as 'Route #1: 3 1 2', a giant tour such as '3 1 2 0 4', and the tours of LKH-3"
_SIGNIFICANT_DIGITS = 6  # C++ prints 1200000 as 1.2e+06, having dropped the other four


@dataclass(frozen=True)
class SolutionFile:
    routes: Routes
    stated_cost: str | None  # as printed, which also tells its precision

    def states(self, cost: float) -> bool:
        """Whether the stated cost, if there is one, is `cost` at the printed precision."""
        if self.stated_cost is None:
            return True
        stated = Decimal(self.stated_cost)
        last_place = int(stated.as_tuple().exponent)
        if "e" in self.stated_cost.lower():
            last_place = min(last_place, stated.adjusted() + 1 - _SIGNIFICANT_DIGITS)
        single_precision = 1e-6 if last_place < 0 else 0  # some public costs were summed in 32-bit floats
        return math.isclose(float(stated), cost, rel_tol=single_precision, abs_tol=0.5001 * 10**last_place)


def read_solution(path: Path, customers: int | None = None) -> SolutionFile:
    """The number of `customers` tells them from the copies of the depot in a tour of LKH-3."""
    with blaming(path, _FORMATS):
        text = read_text(path)
        if section := re.search(r"^\s*TOUR_SECTION\W*?$", text, re.I | re.M):
            return _lkh_tour(text[: section.end()], text[section.end() :], customers or math.inf)
        return _listed_routes(re.sub(r"\[[\d\s,.]*\]", _on_one_line, text))


def _on_one_line(array: re.Match[str]) -> str:
    """NumPy wraps a long array. Its line ends move behind it, so that later lines keep their numbers."""
    return array[0].replace("\n", " ") + "\n" * array[0].count("\n")


def _listed_routes(whole: str) -> SolutionFile:
    routes, bare, cost = [], [], None
    others: list[tuple[str, int]] = []
    for line, text in enumerate(whole.split("\n"), start=1):
        if match := re.match(r"\s*route\s*#?\s*\d*\s*:(.*)", text, re.I):
            routes.append(_stops(match[1], line))
        elif re.fullmatch(r"\W*0(\W+\d+)+\W+0\W*", text):
            bare.append(_stops(text, line))
        elif match := re.match(r"\s*(?:total\s+)?cost\s*[:=]?\s*(\S+)", text, re.I):
            cost = _cost(match[1], f"line {line}")
        elif not text.startswith("#"):
            others.append((text, line))
    return SolutionFile(_without_depot(routes or bare or [_giant_tour(others)]), cost)


def _giant_tour(lines: list[tuple[str, int]]) -> list[int]:
    """Nothing but the stops in their order, with a 0 for each return to the depot."""
    if all(looks_numeric(token) for text, _ in lines for token in _tokens(text)):
        tour = [stop for text, line in lines for stop in _stops(text, line)]
        if 0 in tour:
            return tour
    raise UnknownFormat("holds no routes")


def _lkh_tour(head: str, body: str, customers: float) -> SolutionFile:
    """It lists nodes and begins at the depot. Nodes beyond the instance's own are copies of the depot."""
    lines = enumerate(re.split(r"-1\b|EOF", body, flags=re.I)[0].split("\n"), start=head.count("\n") + 1)
    if not (nodes := [node for line, text in lines for node in _stops(text, line)]):
        raise InputError("TOUR_SECTION lists no node")
    if min(nodes) < 1:
        raise InputError(f"TOUR_SECTION lists node {min(nodes)}, but its nodes are numbered from 1")
    depot = nodes[0]
    tour = [0 if node == depot or node > customers + 1 else node - (node > depot) for node in nodes]
    stated = re.search(r"COMMENT\W+(?:Length\s*=\s*|Cost\s*=\s*\d+_)(\d+(?:\.\d+)?)", head, re.I)  # penalty_cost
    return SolutionFile(_without_depot([tour]), stated[1] if stated else None)


def _tokens(text: str) -> list[str]:
    return re.sub(r"[,;\[\]]|->|→|(?<=\d)-| - ", " ", text).split()


def _stops(text: str, line: int) -> list[int]:
    stops = [number(token, line) for token in _tokens(text)]
    if not all(stop.is_integer() for stop in stops):
        raise InputError(f"line {line}: customer numbers must be whole")
    return [int(stop) for stop in stops]


def _cost(token: str, place: str) -> str:
    return Numbers(lambda: [(place, token)], ".").text(token, place)


def _without_depot(routes: Routes) -> Routes:
    """Some programs write the depot: as 0, or as node 1, which makes the first customer 2."""
    driven = [route for route in routes if route]
    if driven and all(len(route) > 1 and route[0] == route[-1] == 1 and 0 not in route for route in driven):
        driven = [[stop - 1 for stop in route] for route in driven]
    elif not all(0 in (route if len(routes) == 1 else (route[0], route[-1])) for route in driven):
        return routes
    trips = (groupby(route, key=lambda stop: stop != 0) for route in driven)
    return [list(stops) for trip in trips for is_customer, stops in trip if is_customer]


def format_cost(cost: float) -> str:
    return f"{cost:.6f}".rstrip("0").rstrip(".")


def solution_text(routes: Routes, cost: float) -> str:
    lines = [f"Route #{index}: {' '.join(map(str, route))}" for index, route in enumerate(routes, start=1)]
    return "\n".join([*lines, f"Cost {format_cost(cost)}", ""])
