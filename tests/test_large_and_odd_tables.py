"""Matrices as programs write them, and workbooks that hold more, or less, than they show."""

import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import INPUTS, call

import cvrp
from cvrp.formats.spreadsheets import headings

NAMES = ["Depot", "Mill", "Pier", "Inn"]
ROADS = np.array([[0, 34, 44.5, 46], [34, 0, 28, 64], [44.5, 28, 0, 49], [46, 64, 49, 0]])
ONE_WAY = ROADS + np.tri(4, k=-1)
STOPS = [["name", "x", "y", "demand"], ["Depot", 0, 0, 0], ["Mill", 3, 4, 2], ["Pier", -5, 12, 3]]


@pytest.fixture
def roads(tmp_path):
    return tmp_path / "roads.csv"


def with_matrix(roads, names=NAMES, depot=0):
    orders = roads.with_name("orders.csv")
    orders.write_text("name,demand\n" + "".join(f'"{name}",{int(row != depot)}\n' for row, name in enumerate(names)))
    return cvrp.read(orders, capacity=9, matrix=roads, depot=str(names[depot]))


@pytest.mark.parametrize("matrix", [ROADS, ONE_WAY, np.where(ROADS == 46, np.inf, ROADS)], ids=range(3))
@pytest.mark.parametrize(
    "options",
    [{}, {"delimiter": ","}, {"delimiter": "\t"}, {"fmt": "%8.3f"}, {"header": "km, by road", "footer": "May 2024"}],
    ids=range(5),
)
def test_numpys_matrices(roads, matrix, options):
    np.savetxt(roads, matrix, **options)
    assert np.array_equal(with_matrix(roads).distances, matrix)


@pytest.mark.parametrize("delimiter", " ,")
def test_names_in_numpys_header_are_heeded(roads, delimiter):
    np.savetxt(roads, ONE_WAY[::-1, ::-1], delimiter=delimiter, header=delimiter.join(NAMES[::-1]))
    assert np.array_equal(with_matrix(roads).distances, ONE_WAY)


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("names", [NAMES, [1, 2, 3, 4], ["Depot", 1, 2, 3], [0, 1, 2, 3]], ids=range(4))
def test_pandas_headings_go_by_the_order_of_the_rows(roads, names, index):
    pd.DataFrame(ONE_WAY).to_csv(roads, index=index)
    assert np.array_equal(with_matrix(roads, names).distances, ONE_WAY)
    order = [2, 0, 1, 3]
    assert np.array_equal(with_matrix(roads, names, depot=2).distances, ONE_WAY[np.ix_(order, order)])


def test_pandas_headings_are_names_where_the_stops_have_them(roads):
    pd.DataFrame(ONE_WAY).to_csv(roads)
    assert np.array_equal(with_matrix(roads, [0, 3, 1]).distances, ONE_WAY[np.ix_([0, 3, 1], [0, 3, 1])])
    with pytest.raises(cvrp.InputError, match="no stop named 'Depot'"):
        with_matrix(roads, ["Depot", 3, 2, 1])
    with pytest.raises(cvrp.InputError, match="4 rows without names, for 3 stops"):
        with_matrix(roads, NAMES[:3])


@pytest.mark.parametrize("triangle", [np.triu, np.tril])
def test_a_triangle_padded_with_zeros_holds_both_ways(roads, triangle):
    def is_mirrored(instance):
        return np.array_equal(instance.distances, ROADS) and "zeros" in instance.notes[-1]

    order = [2, 0, 3, 1]
    pd.DataFrame(triangle(ROADS[np.ix_(order, order)]), *[[NAMES[at] for at in order]] * 2).to_csv(roads)
    assert is_mirrored(with_matrix(roads))
    np.savetxt(roads, triangle(ROADS))
    assert is_mirrored(with_matrix(roads))
    roads.write_text(f"CAPACITY: 9\nEDGE_WEIGHT_SECTION\n{roads.read_text()}DEMAND_SECTION\n1 0\n2 1\n3 1\n4 1")
    assert is_mirrored(cvrp.read(roads))


@pytest.mark.parametrize(("corner", "extra"), [("", ",km,km,km,km"), ("from", "from,Depot,Mill,Pier,Inn")])
def test_a_row_of_units_or_a_repeated_header_shifts_no_column(roads, corner, extra):
    header, *rows = pd.DataFrame(ONE_WAY, NAMES, NAMES).to_csv(index_label=corner).splitlines()
    roads.write_text("\n".join([header, rows[0], extra, *rows[1:]]))
    assert np.array_equal(with_matrix(roads).distances, ONE_WAY)


def test_free_ways_home_are_no_padding(roads):
    np.savetxt(roads, open_routes := ROADS * [0, 1, 1, 1])
    assert np.array_equal(with_matrix(roads).distances, open_routes)


@pytest.mark.parametrize(
    ("first", "last", "outcome"),
    [
        ("1.234", "2,5", (1234, 2.5)),
        ("1,234", "2.5", (1234, 2.5)),
        ("1,234", "0,125", (1.234, 0.125)),
        ("1.234,5", "7", (1234.5, 7)),
        ("1 234", "∞", (1234, np.inf)),
        ("1,234", "7", "line 2: '1,234' could have a decimal mark or a thousands separator"),
        ("1.5", "2,5", "line 2 and line 5 mix decimal marks"),
        ("1", "nan", "line 5: 'nan' is not a finite number"),
        ("1_0", "1", "line 2: '1_0' is not a finite number"),
    ],
)
def test_the_last_row_can_tell_what_the_first_means(roads, first, last, outcome):
    roads.write_text(f";{';'.join(NAMES)}\nDepot;0;{first};1;1\nMill;1;0;1;1\nPier;1;1;0;1\nInn;1;1;{last};0", "utf-8")
    if isinstance(outcome, str):
        with pytest.raises(cvrp.InputError, match=outcome):
            with_matrix(roads)
    else:
        assert tuple(with_matrix(roads).distances[[0, 3], [1, 2]]) == outcome


def many_roads(stops):
    """The last name needs quotes."""
    names = [f"Stop {at}" for at in range(stops - 1)] + ["Inn, The"]
    lengths = np.random.default_rng(1).uniform(1, 99, (stops, stops)).round(2) * (1 - np.eye(stops))
    return pd.DataFrame(lengths, names, names)


def test_a_long_list_of_distances(roads):
    frame = many_roads(150)
    arcs = frame.stack().rename_axis(["from", "to"]).rename("km").reset_index()
    is_quoted = arcs.eq("Inn, The").any(axis="columns")
    pd.concat([arcs[~is_quoted], arcs[is_quoted]]).to_csv(roads, index=False)
    assert np.array_equal(with_matrix(roads, frame.index).matrix, frame)
    with roads.open("a") as file:
        file.write("Stop 1,Stop 2,100\n")
    with pytest.raises(cvrp.InputError, match="line 22502 gives a second distance from 'Stop 1' to 'Stop 2'"):
        with_matrix(roads, frame.index)


def test_a_large_matrix_is_never_held_as_cells(roads):
    (frame := many_roads(400)).to_csv(roads)
    tracemalloc.start()
    try:
        instance = with_matrix(roads, frame.index)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert np.array_equal(instance.matrix, frame)
    assert peak < 8 * instance.matrix.nbytes  # which its cells alone would take as strings
    with pytest.raises(cvrp.InputError, match="is a matrix of distances"):
        cvrp.read(roads, capacity=9)


def workbook(path, rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(path := path.with_suffix(".xlsx"))
    return path


def rewrite(path, *replacements):
    """Edit a workbook's XML, to get what other programs than openpyxl write."""
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for before, after in replacements:
                text = text.replace(before, after)
            new.writestr(name, text)


def hide_third_row(sheet):
    sheet.row_dimensions[3].hidden = sheet.row_dimensions[9].hidden = True


def test_hidden_rows_are_read_and_mentioned(roads, capsys):
    path = workbook(roads, STOPS, hide_third_row)
    status, output, messages = call(capsys, "solve", path, "--capacity", 9, "--algorithm", "savings")
    assert status == 0 and "Mill" in output and "hidden rows, which count like any other: 3." in messages


def test_formulas_without_values_are_named(roads):
    with pytest.raises(cvrp.InputError, match=r"row 5: the demand cell is empty.*formulas without values.*: D5\."):
        cvrp.read(workbook(roads, [*STOPS, ["Inn", 1, 1, "=D3*2"]]), capacity=9)
    with pytest.raises(cvrp.InputError, match=r"is empty.*formulas without values"):
        cvrp.read(workbook(roads, [["=Orders!A1"]]), capacity=9)
    beside = cvrp.read(workbook(roads, [*STOPS, ["Inn", 1, 1, 4, "=D5*2"]]), capacity=9)
    assert beside.demands.tolist() == [0, 2, 3, 4] and ": E5." in beside.notes[-1]
    with pytest.raises(cvrp.InputError, match=r"no distance from 'Pier' to 'Depot'.*formulas without values.*: B4"):
        rows = [["", *NAMES[:3]], ["Depot", 0, 1, 2], ["Mill", 1, 0, 3], ["Pier", "=D2", 3, 0]]
        with_matrix(workbook(roads, rows), NAMES[:3])


@pytest.mark.parametrize(("stored", "is_mentioned"), [(4, False), (0, True)])
def test_a_formulas_stored_value_counts(roads, stored, is_mentioned):
    path = workbook(roads, [*STOPS, ["Inn", 1, 1, "=D3*2"]])
    rewrite(path, *((empty, f"<v>{stored}</v>") for empty in ("<v />", "<v/>", "<v></v>")))
    instance = cvrp.read(path, capacity=9)
    assert (instance.demands[3], "formulas" in instance.notes[-1]) == (stored, is_mentioned)


def test_an_error_in_a_cell_is_named(roads):
    with pytest.raises(cvrp.InputError, match=r"row 5: the demand cell is empty.*errors such as #N/A.*: D5\."):
        cvrp.read(workbook(roads, [*STOPS, ["Inn", 1, 1, "#N/A"]]), capacity=9)


def test_hidden_sheets_and_charts_are_passed_over(roads):
    def add(sheet):
        sheet.parent.copy_worksheet(sheet).sheet_state = "hidden"
        sheet.parent.create_chartsheet().add_chart(openpyxl.chart.BarChart())

    path = workbook(roads, STOPS, add)
    assert cvrp.read(path.rename(path.with_suffix(".XLSX")), capacity=9).demands.tolist() == [0, 2, 3]


def test_a_stray_cell_brings_no_empty_columns(roads, monkeypatch):
    widths = []
    locate = headings.locate
    monkeypatch.setattr(
        headings,
        "locate",
        lambda table, *rest: widths.append(len(table.headings)) or locate(table, *rest),
    )
    instance = cvrp.read(workbook(roads, STOPS, lambda sheet: sheet.cell(3, 16_384, "oops")), capacity=9)
    assert instance.demands.tolist() == [0, 2, 3] and widths == [5]
    with pytest.raises(cvrp.InputError, match="Cell limit exceeded"):
        cvrp.read(workbook(roads, STOPS, lambda sheet: sheet.cell(1_048_576, 16_384, "oops")), capacity=9)


def test_an_oversize_sheet_is_refused(roads):
    path = workbook(roads, STOPS)
    rewrite(path, ("</sheetData>", "<row><c><v>1</v></c></row>" * 12_000 + "</sheetData>"))
    with pytest.raises(cvrp.InputError, match="size limit of 10,000"):
        cvrp.read(path, capacity=9)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("town.xml", b'<?xml version="1.0"?>\n<instance><node id="0"/></instance>'),
        ("town.json", b'{"x": [0, 3], "y": [0, 4], "demand": [0, 1]}'),
        ("town.yaml", b"name: town\ncapacity: 12\nnodes:\n  - 1"),
        ("town.pkl", b"\x80\x04\x95\x11\x00\x00\x00\x00\x00\x00\x00]\x94(K\x01e."),
        ("town.ods", b"PK\x03\x04 and so on"),
        ("town.txt", b"Dear Kim\nHere are the stops."),
    ],
    ids=range(6),
)
def test_another_format_is_answered_with_those_that_we_read(tmp_path, capsys, name, content):
    (path := tmp_path / name).write_bytes(content)
    status, _, messages = call(capsys, "solve", path)
    assert status == 2 and messages.count("\n") == 1 and "VRPLIB, TSPLIB and OR-Library" in messages
    status, _, messages = call(capsys, "check", INPUTS / "plain.vrp", path)
    assert status == 2 and "Route #1" in messages and "LKH-3" in messages
