"""Tables of stops and of distances, as people have them."""

import io
from datetime import time

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import INPUTS, call

import cvrp

STOPS = (INPUTS / "stops.csv").read_text(encoding="utf-8")
PLANAR = "Depot,0,0,0\nMill,3,4,2\nPier,-5,12,3\n"
PLACES = [[16.373, 48.208], [-16.4, 48.251]]
ORDERS = "name,demand\nMill,2\nPier,3\nDepot,0\n"
ROADS = [[0, 5, 7.5], [6, 0, 2], [8, 3, 0]]  # Depot, Mill, Pier


@pytest.fixture
def write(tmp_path):
    def write(content, name="stops.csv"):
        path = tmp_path / name
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path := path.with_suffix(".xlsx"))
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(write):
    return lambda content, **options: cvrp.read(write(content), **{"capacity": 25} | options)


def is_the_planar_example(instance):
    found = (instance.coordinates.tolist(), instance.demands.tolist(), instance.names[1:])
    return found == ([[0, 0], [3, 4], [-5, 12]], [0, 2, 3], ("Mill", "Pier"))


@pytest.mark.parametrize(
    "content",
    [
        STOPS.replace(",", "\t").encode("utf-16"),
        STOPS.encode("cp1252"),
        "sep=;\n" + STOPS.replace(",", ";"),
        "Monday's round,,,\n,,,\n" + STOPS.replace("\n", "\n\n"),
        "Stop list,demand in kg\n" + STOPS,
        "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in STOPS.splitlines()),
        STOPS.replace(",", " , ").replace("demand", "Demand (kg)"),
        STOPS.replace("Depot,50,50,0\n", "") + "Depot,50,50,\n",
        STOPS.replace(",91,", ',"91,0",'),
        STOPS.replace("demand\n", "demand\n-,km,km,[kg]\n"),
        STOPS.replace("\n", " kg\n").replace("demand kg", "demand"),
        f"```csv\n{STOPS}```\n",
    ],
    ids=range(12),
)
def test_csv_dialects(read, content):
    found, clean = read(content), read(STOPS)
    assert (found.fingerprint, found.names) == (clean.fingerprint, clean.names)


@pytest.mark.parametrize(
    "header",
    [
        "Store_Name,X Coord,Y Coord,demand_kg",
        "CustomerID,pos_x,pos_y,OrderQty",
        "CUST NO.,XCOORD.,YCOORD.,DEMAND",
        "customername,Easting [m],Northing [m],Daily demand",
        "i,x,y,q",
        "City,x_km,y_km,Number of pallets",
    ],
)
def test_headings_are_matched_by_their_words(read, header):
    assert is_the_planar_example(read(f"{header}\n{PLANAR}"))


def with_column(heading, *cells):
    rows = zip(PLANAR.splitlines(), cells * 3, strict=False)
    return f"name,x,y,demand,{heading}\n" + "".join(f"{row},{cell}\n" for row, cell in rows)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("closest town", ["Linz"]),
        ("amount due", [12.5]),
        ("latest order", ["2024-05-01"]),
        ("weight", [7]),
        ("demand_id", [7]),
        ("Demand forecast", [7]),
        ("service level", [0.9]),
        ("service_minutes", [0, 5, 9]),
        ("assigned depot", ["Depot 1"]),
        ("long description", ["a shop"]),
        ("contact name", ["Kim"]),
    ],
)
def test_other_columns_are_passed_over_and_listed(read, heading, cells):
    instance = read(with_column(heading, *cells))
    assert is_the_planar_example(instance) and f"Columns passed over: {heading!r}." in instance.notes


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("start_time", "9:00"),
        ("timeWindowEnd", 600),
        ("READY TIME", 0),
        ("duedate", 90),
        ("tw_a", 0),
        ("Opens at", "8 am"),
        ("until", "17:00"),
        ("shift start", "2024-05-01 08:00"),
        ("Lieferzeit", "8:00-12:00"),
    ],
)
def test_time_windows_are_refused_unless_ignored(read, heading, cell):
    with pytest.raises(cvrp.InputError, match=f"time windows .* --ignore '{heading}'"):
        read(with_column(heading, cell))
    assert is_the_planar_example(read(with_column(heading, cell), ignore=[heading]))


@pytest.mark.parametrize(
    "rivals", ["Quantity,kg", "Daily demand,weight", "demand_kg,demand_m3", "Demand (kg),Demand (l)"]
)
def test_rival_demand_columns_are_not_guessed_between(read, rivals):
    with pytest.raises(cvrp.InputError, match=r"the demand could be .* --column"):
        read(f"x,y,{rivals}\n0,0,0,0\n3,4,1,2\n")


def test_the_user_names_what_we_cannot_tell(read, write, capsys):
    table = "Kunde;Ost;Nord;Menge\n" + PLANAR.replace(",", ";")
    with pytest.raises(cvrp.InputError, match="headings are 'Kunde', 'Ost', 'Nord', 'Menge'"):
        read(table)
    assert is_the_planar_example(read(table, columns={"name": "kunde", "x": "Ost", "y": "Nord", "demand": "Menge"}))

    path = INPUTS / "more" / "quantity-and-weight.csv"
    status, output, messages = call(capsys, "solve", path, "--capacity", 25, "--column", "demand=Weight (kg)")
    assert status == 0 and "Cost 407.418" in output
    assert "'Weight (kg)' as demand" in messages and "passed over: 'Quantity'" in messages


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("name,x,y,demand\nMill,3,4,2\nMain warehouse,0,0,0\nPier,-5,12,3", {}),
        ("name,x,y,demand,type\nMill,3,4,2,shop\nPier,-5,12,3,shop\nYard,0,0,,Depot", {}),
        ("name,x,y,demand,is_depot\nMill,3,4,2,0\nPier,-5,12,3,0\nYard,0,0,0,1", {}),
        ("name,x,y,demand\nMill,3,4,2\nPier,-5,12,3\nYard,0,0,0", {"depot": "yard"}),
        ("name,x,y,demand\nMill,3,4,2\nPier,-5,12,3", {"depot": "0,0"}),
        (f"name,x,y,demand\n{PLANAR}depot,0,0,0", {}),
        (f"name,x,y,demand\n{PLANAR}Total,,,5", {}),
    ],
)
def test_the_depot_is_found(read, table, options):
    assert is_the_planar_example(read(table, **options))


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("lat;lon;demand\n48,208;16,373;0\n48,251;-16,400;2", {}),
        ('lat,lon,demand\n"48,208","16,373",0\n"48,251","-16,400",2', {}),
        ("lat;lon;demand\n48.208;16.373;0\n48.251;-16.400;2", {}),
        ("GPS Lat,GPS Long,demand\n48.208° N,16.373° E,0\n48.251° N,16.4° W,2", {}),
        ('"latitude, longitude",demand\n"48.208, 16.373",0\n"48.251,-16.4",2', {}),
        ('lnglat,demand\n"[16.373, 48.208]",0\n-16.4 48.251,2', {}),
        ("Coordinates;demand\n(48,208, 16,373);0\n48,251 -16,4;2", {}),
        ('Wo,demand\n"48.208, 16.373",0\n"48.251, -16.4",2', {"columns": {"position": "Wo"}}),
        ("lon,lat,demand\n-16.4,48.251,2", {"depot": "48.208, 16.373"}),
        ("lon/lat,demand\n-16.4/48.251,2", {"depot": "48.208,16.373"}),
    ],
)
def test_latitude_and_longitude(read, table, options):
    instance = read(table, **options)
    assert (instance.metric, instance.coordinates.tolist()) == ("great-circle", PLACES)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",91,", ',"1,234",', "line 3.*thousands"),
        (",91,", ",,", "line 3: the x cell is empty"),
        (",91,", ",91,5,", "line 3 has more cells"),
        (",49,8", ",49,8 t", "line 3: '8 t' is not"),
        ("demand", "demand,due", "time windows"),
        ("Café 7", "Total", "looks like a sum"),
        ("Café 1", "Depot 2", "several depots"),
        ("Depot,50,50,0\n", "", "no depot.*--depot"),
        ("demand", "colour", "needs a demand column; its headings are 'name', 'x', 'y', 'colour'"),
        ("name,x", "name,z", "needs x and y, latitude and longitude, or a --matrix"),
        ("name,x", "x,x", "the x could be 'x' or 'x'"),
        ("name,x,y,demand\n", "", "not headings"),
        (",49,8", ",49,80", r"customer 1 \(Café 1\)"),
    ],
)
def test_csv_refusals(read, old, new, cause):
    with pytest.raises(cvrp.InputError, match=cause):
        read(STOPS.replace(old, new))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"weight": "x"}}, "unknown column role 'weight'"),
        ({"columns": {"demand": "kg"}}, "no column is named 'kg'; the headings are 'name'"),
        ({"depot": "Yard"}, "no stop is named 'Yard'"),
        ({"depot": "Café 1"}, "has demand 8"),
        ({"sheet": "Monday"}, "unknown sheet"),
    ],
)
def test_wrong_hints_are_named(read, options, cause):
    with pytest.raises(cvrp.InputError, match=cause):
        read(STOPS, **options)


def test_another_code_page_can_be_named(read):
    content = STOPS.replace("Café", "Кафе").encode("cp1251")
    assert read(content).fingerprint == read(STOPS).fingerprint
    with pytest.raises(cvrp.InputError, match="is not utf-8 text"):
        read(content, encoding="utf-8")
    assert read(content, encoding="cp1251").names[1] == "Кафе 1"


def test_a_frame_is_read_like_a_file(read):
    table = with_column("Service (min)", "", 5, 9).replace("Depot,0,0,0", "Depot,0,0,")
    frame = pd.read_csv(io.StringIO(table))
    assert cvrp.Instance.from_frame(frame, 25).fingerprint == read(table).fingerprint
    with pytest.raises(cvrp.InputError, match="service times that differ"):
        cvrp.Instance.from_frame(frame, 25, route_limit=99)


def test_workbooks(read, write):
    stops = [["Round 7"], [], [None, "Store", "X", "Y", "Load"], [None, "Depot", 0, 0], [None, "Mill", 3, "4", 2]]
    stops.append([None, "Pier ", -5.0, 12, 3])
    assert is_the_planar_example(read({"Notes": [["Ring first"]], "Monday": stops}))
    assert read({"Monday": [["x", "y", "demand"], [0, 0, 0], [1.234, 0, 1]]}).distances[0, 1] == 1.234
    with pytest.raises(cvrp.InputError, match="'Monday' or 'Tuesday'; choose one with --sheet"):
        read({"Monday": stops[:-1], "Tuesday": stops})
    assert is_the_planar_example(read({"Monday": stops[:-1], "Tuesday": stops}, sheet="tuesday"))
    with pytest.raises(cvrp.InputError, match="time windows"):
        read({"Monday": [["x", "y", "demand", "from"], [0, 0, 0, time(9)], [1, 1, 1, time(9)]]})
    with pytest.raises(cvrp.InputError, match="cannot be read as an Excel workbook"):
        cvrp.read(write(STOPS, "stops.xlsx"))


@pytest.mark.parametrize(
    "roads",
    [
        ",Depot,Mill,Pier\nDepot,0,5,7.5\nMill,6,0,2\nPier,8,3,0",
        "Road km\nfrom/to;PIER;Fort;mill;Depot\nMill;2;1;-;6\nDepot;7,5;1;5;\nFort;1;0;1;1\nPier;0;1;3;8",
        "Depot,Mill,Pier\n0,5,7.5\n6,0,2\n8,3,0",
        "Depot,Mill,Pier\nDepot,0,5,7.5\nMill,6,0,2\nPier,8,3,0",
        "0,2,6\n3,0,8\n5,7.5,0",  # in the order of the stops' rows
        "To,From,minutes,km\nMill,Depot,1,5\nPier,Depot,1,7.5\nDepot,Mill,1,6\nPier,Mill,1,2\nDepot,Pier,1,8\n"
        "Mill,Pier,1,3",
        {"km": [[None, "Depot", "Mill", "Pier"], ["Depot", *ROADS[0]], ["Mill", *ROADS[1]], ["Pier", *ROADS[2]]]},
    ],
    ids=range(7),
)
def test_a_matrix_is_matched_to_the_stops(read, write, roads):
    path = write(roads, "roads.csv")
    assert read(ORDERS, matrix=path).distances.tolist() == ROADS


def test_stops_that_are_numbered_and_one_workbook_for_both(write):
    roads = [["id", 2, 0, 1], [0, 7.5, 0, 5], [1, 2, 6, 0], [2, 0, 8, 3]]
    path = write({"roads": roads, "stops": [["id", "demand"], [0, 0], [1, 2], [2, 3]]})
    assert cvrp.read(path, capacity=9, matrix=path).distances.tolist() == ROADS


@pytest.mark.parametrize(
    "roads", [",Depot,Mill,Pier\nDepot,0\nMill,5,0\nPier,7,2,0", "from,to,km\nDepot,Mill,5\nPier,Depot,7\nMill,Pier,2"]
)
def test_distances_given_one_way_hold_for_both(read, write, roads):
    instance = read(ORDERS, matrix=write(roads, "roads.csv"))
    assert np.array_equal(instance.distances, [[0, 5, 7], [5, 0, 2], [7, 2, 0]]) and "one way" in instance.notes[-1]


@pytest.mark.parametrize(
    ("roads", "cause"),
    [
        (",Depot,Mill\nDepot,0,5\nMill,6,0", "roads.csv: has no stop named 'Pier'"),
        (",Depot,Mill,Pier\nDepot,0,5,7\nMill,6,0,\nPier,8,3,0", "no distance from 'Mill' to 'Pier'"),
        (",Depot,Mill,Pier\nDepot,0,5,7\nMill,6,0,far\nPier,8,3,0", "line 3: 'far'"),
        (",Depot,Mill,Pier\nDepot,0,5,7\nMil,6,0,2\nPier,8,3,0", "column for 'Mill'"),
        ("from,to,km\nDepot,Mill,5\nPier,Depot,7\nDepot,Mill,6", "line 4 gives a second distance"),
        ("0,1\n1,0", "2 rows without names, for 3 stops"),
    ],
)
def test_matrix_refusals(read, write, roads, cause):
    with pytest.raises(cvrp.InputError, match=cause):
        read(ORDERS, matrix=write(roads, "roads.csv"))


@pytest.mark.parametrize("roads", [",A,B\nA,0,1\nB,1,0", "A,B\n0,1\n1,0", "0,1\n1,0", "from,to,km\nA,B,1"])
def test_a_matrix_alone_is_told_so(read, roads):
    with pytest.raises(cvrp.InputError, match="is a matrix of distances"):
        read(roads)
