"""Tells by the words of its heading what a column holds: `demand_kg`, `CustomerID`, `X Coord`."""

import re
from collections.abc import Collection, Mapping, Sequence

from cvrp.formats.spreadsheets.cells import Cell, Table, looks_numeric, pair
from cvrp.model.errors import InputError, unknown


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_PLACES = _set("stop customer cust client store shop site location node point place label outlet school")
_IDS = _set("id no nr num number code index i")
_LATITUDE, _LONGITUDE = _set("latitude lat"), _set("longitude lon lng long")

# For each role, the words that name it, surest first.
_KEYS = {
    "name": (_set("name"), _PLACES, _set("city town address"), _IDS),
    "x": (_set("x easting"),),
    "y": (_set("y northing"),),
    "latitude": (_LATITUDE,),
    "longitude": (_LONGITUDE,),
    "position": (_set("coordinates coordinate coords gps position geolocation location"),),
    "demand": (_set("demand demands"),),
    "service": (_set("service"),),
}
# Each of these may be the demand, and none is surer than another. The short ones count only on their own.
_AMOUNTS = _set("demand demands quantity quantities qty load weight volume pallets parcels packages boxes")
_SHORT_AMOUNTS = _set("q kg units")
# Words that may stand beside a key without changing its meaning, and words that do change it.
_NEUTRAL = _PLACES | _set(
    "coord coords coordinate coordinates pos position geo gps deg degrees utm km m kg t tons tonnes lb lbs l units "
    "order delivery total of in"
)
_DURATION = _set("time times duration min mins minutes s sec seconds h hour hours")
_MISLEADING = _IDS - {"no", "num", "number"} | _set("max min limit capacity vehicle truck date type price cost per")

_WINDOW = _set("window windows tw ready due earliest latest deadline open opens opening close closes closing slot")
_EDGE = _set("start end begin from to until early late after before earliest latest arrival")
_CLOCK_WORDS = _set("time times hour hours")
_BESIDE_WINDOW = _EDGE | _DURATION | _PLACES | _set("delivery of date service at by a b e l")
_CLOCK = r"\d{1,2}(:\d\d){1,2}(\s*[ap]m)?|\d{1,2}\s*[ap]m"
_PICKUP = _set("pickup pickups backhaul backhauls")

_KNOWN = _NEUTRAL.union(
    _AMOUNTS, _BESIDE_WINDOW, _WINDOW, _PICKUP, *(keys for tiers in _KEYS.values() for keys in tiers)
)
_LOOSE = 10  # added to the rank of a heading with words that we do not know


def words(heading: object) -> list[str]:
    """'Demand (kg)' gives demand; 'CustomerID' and 'customerid' give customer, id."""
    text = re.sub(r"[(\[].*?[)\]]", " ", str(heading)).strip() or str(heading)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text).lower()
    text = re.sub(r"pick\W?_?up", "pickup", text)
    return [part for word in re.findall(r"[^\W\d_]+", text) for part in _split(word)]


def _split(word: str) -> list[str]:
    if word not in _KNOWN and (len(word) > 2 or word == "xy"):
        for at in range(1, len(word)):
            if word[:at] in _KNOWN and word[at:] in _KNOWN:
                return [word[:at], word[at:]]
    return [word]


def _rank(role: str, heading: object) -> int | None:
    """How well a heading fits a role: 0 is best, and None is not at all."""
    said = set(words(heading))
    is_pair = bool(said & _LATITUDE and said & _LONGITUDE) or {"x", "y"} <= said
    if is_pair:
        return 0 if role == "position" else None
    if role == "demand":
        if said & _MISLEADING or not (said & _AMOUNTS or (said & _SHORT_AMOUNTS and said <= _NEUTRAL | {"q"})):
            return None
        return 0 if said - _NEUTRAL in ({"demand"}, {"demands"}) else 1
    for tier, keys in enumerate(_KEYS[role]):
        if not said & keys:
            continue
        others = said - keys - _NEUTRAL
        if role == "service":
            return tier if others <= _DURATION else None
        if role == "name" and others and tier > 0:
            continue  # 'customer type' is no name, but 'customer id' is one of a later tier
        if not others:
            return tier
        return None if others & _MISLEADING and role != "name" else tier + _LOOSE
    return None


def count_known(cells: Sequence[Cell], named: Collection[str]) -> int:
    """How many columns a row would name if it were the header. `named` are headings that the user gave."""
    texts = [cell for cell in cells if isinstance(cell, str) and 0 < len(cell) < 80 and not looks_numeric(cell)]
    roles = {role for role in _KEYS for text in texts if _rank(role, text) is not None}
    return min(len(roles), len(texts)) + sum(plain(text) in map(plain, named) for text in texts)


def plain(text: object) -> str:
    """A name as it is compared: in lower case, with single spaces."""
    return " ".join(str(text).casefold().split())


def locate(table: Table, columns: Mapping[str, str], ignore: Collection[str]) -> dict[str, int]:
    """The position of the column for each role that the table fills. `columns` are the user's choices."""
    for role in columns:
        if role not in _KEYS:
            raise unknown("column role", role, _KEYS)
    found = {role: _position(table, heading) for role, heading in columns.items()}
    settled = {*found.values(), *(_position(table, heading) for heading in ignore)}
    free = [at for at in range(len(table.headings)) if at not in settled]
    _refuse_unsupported(table, free)
    candidates = {role: _candidates(table, role, free) for role in _KEYS}
    for role in (*_geometry(candidates, found), "demand", "service", "name"):
        ranks = {at: rank for at, rank in candidates[role].items() if at not in found.values()}
        if role in found or not ranks:
            continue
        best = [at for at, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) > 1 and role != "name":
            rivals = " or ".join(repr(table.headings[at]) for at in best)
            example = f"{role}={table.headings[best[-1]]}"
            raise InputError(
                f"of the headings {table.list_headings()}, the {role} could be {rivals}; "
                f"choose one, as in --column {example!r}"
            )
        found[role] = best[0]
    return found


def _position(table: Table, heading: str) -> int:
    matches = [at for at, text in enumerate(table.headings) if plain(text) == plain(heading)]
    if len(matches) != 1:
        count = "several columns are" if matches else "no column is"
        raise InputError(f"{count} named {heading!r}; the headings are {table.list_headings()}")
    return matches[0]


def _candidates(table: Table, role: str, free: list[int]) -> dict[int, int]:
    """The rank of each column whose heading fits the role and whose cells do not speak against it."""
    ranks = {}
    for at in free:
        if (rank := _rank(role, table.headings[at])) is None:
            continue
        if not (filled := [cell for cell in table.column(at) if cell != ""]):
            continue
        if role == "position":
            fits = _holds_positions(table.headings[at], filled)
        else:
            fits = role == "name" or any(map(looks_numeric, filled))
        if fits or (rank == 0 and role not in ("position", "service")):
            ranks[at] = rank
    return ranks


def _holds_positions(heading: str, cells: list[Cell]) -> bool:
    """Under a heading that names no axes, only fine decimals are taken for latitude and longitude."""
    if set(words(heading)) & (_LATITUDE | {"x"}):
        return True
    return any(pair(cell) and re.search(r"\d[.,]\d{3}", str(cell)) for cell in cells)


def axes(heading: str) -> tuple[str, str]:
    """What the two numbers in a position column are, in their order."""
    said = words(re.sub(r"[()\[\]]", " ", heading))
    named = [axis for word in said for axis in ("latitude", "longitude", "x", "y") if word in _KEYS[axis][0]]
    if named in (["longitude", "latitude"], ["x", "y"], ["y", "x"]):
        return named[0], named[1]
    return "latitude", "longitude"


def _geometry(candidates: Mapping[str, Mapping[int, int]], chosen: Collection[str]) -> tuple[str, ...]:
    """The roles that say where the stops are."""
    planar, geographic = ("x", "y"), ("latitude", "longitude")
    asked = [roles for roles in (planar, geographic, ("position",)) if any(role in chosen for role in roles)]
    if len(asked) > 1:
        raise InputError("name either x and y, or latitude and longitude, or position")
    if asked:
        return asked[0]
    ranks = {
        roles: max(min(candidates[role].values()) for role in roles)
        for roles in (planar, geographic)
        if all(candidates[role] for role in roles)
    }
    if len(ranks) == 2 and ranks[planar] == ranks[geographic]:
        raise InputError("the table has both x, y and latitude, longitude; name one of them with --column")
    return min(ranks, key=lambda roles: ranks[roles], default=("position",))


def _refuse_unsupported(table: Table, free: list[int]) -> None:
    features = {table.headings[at]: _unsupported(table.headings[at], table.column(at)) for at in free}
    if refused := {heading: feature for heading, feature in features.items() if feature}:
        flags = " ".join(f"--ignore {heading!r}" for heading in refused)
        raise InputError(
            f"{' and '.join(dict.fromkeys(refused.values()))} are not supported, and the headings are "
            f"{table.list_headings()}; to solve without them, pass {flags}"
        )


def _unsupported(heading: str, cells: list[Cell]) -> str | None:
    said = set(words(heading))
    texts = [str(cell).lower() for cell in cells if cell != ""]
    if said & _PICKUP and any(text not in ("0", "0.0", "no", "false") for text in texts):
        return "pickups"
    names_window = bool(said & _WINDOW or (said & _EDGE and said & _CLOCK_WORDS))
    if names_window and (said <= _WINDOW | _BESIDE_WINDOW or said & {"window", "windows", "tw"}):
        return "time windows"
    if said & (_WINDOW | _EDGE) and any(re.search(rf"\b({_CLOCK})$", text) for text in texts):
        return "time windows"
    if texts and all(re.fullmatch(rf"({_CLOCK})\s*(-|–|to)\s*({_CLOCK})", text) for text in texts):
        return "time windows"
    return None
