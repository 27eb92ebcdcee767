"""A paper's table, as a user has saved it."""

import math

import openpyxl
import pandas as pd
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import cvrp
from cvrp.evidence.plausibility import refuse_impossible_costs

# Sockets that other tests left open may be collected here.
pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
TABLE = "instance,best,vehicles\nA-n32-k5,784.50,5\nCMT1,1524.61,\n"
EXPECTED = pd.DataFrame(
    {"best": [784.5, 1524.61], "vehicles": [5, math.nan]}, pd.Index(["A-n32-k5", "CMT1"], name="instance")
)


@pytest.fixture
def published(tmp_path):
    def published(text, encoding="utf-8", **options):
        (path := tmp_path / "table.csv").write_text(text, encoding)
        return cvrp.published(path, **options)

    return published


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8-sig"),
        (TABLE.replace(",", "\t"), "utf-16"),
        ("Tabelle 2;;\n;;\ninstance;best;vehicles\nA–n32–k5;784,50;5\ncmt01;1.524,61*;–\n* optimal;;", "cp1252"),
        ('Table 2,in km\ninstance,best,vehicles\na_n32_k5.vrp, 784.5 ,5\nCMT 1,"1,524.61",n/a', "utf-8"),
        ("| instance | best | vehicles |\n|---|---|---|\n| A-n32-k5 | 784.5 | 5 |\n| CMT1 | 1524.61 | - |", "utf-8"),
        ("Table 2. Results of GA, TS and SA, in km, by instance\n" + TABLE, "utf-8"),
        (TABLE.replace("\n", "\n,km,\n", 1), "utf-8"),
        ("instance,best,vehicles\nA-n32-k5 (3),784.5 ± 1.3,5ᵃ\nCMT1 [2],1524.61 [7],", "utf-8"),
        ("instance,best,vehicles\nA-n32-k5†,784.5²,5 (4)\nCMT1²,1524.61,", "utf-8"),
        ("instance,best,vehicles,,instance,best,vehicles\nA-n32-k5,784.5,5,,CMT1,1524.61,", "utf-8"),
    ],
    ids=range(10),
)
def test_a_table_as_people_save_it(published, text, encoding):
    pd.testing.assert_frame_equal(published(text, encoding), EXPECTED)


def test_a_workbook_with_notes_and_row_numbers(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "table.xlsx") as book:
        pd.Series(["Typed from Table 2"]).to_excel(book, sheet_name="Notes")
        EXPECTED.reset_index().to_excel(book, startrow=2, startcol=1)
    pd.testing.assert_frame_equal(cvrp.published(str(path))[["best", "vehicles"]], EXPECTED)


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    def raised(text, mark):
        return CellRichText(text, TextBlock(InlineFont(vertAlign="superscript"), mark))

    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["instance", "best", "gap"])
    sheet.append([raised("CMT1", "2"), raised("524", "1"), 0.0123])
    sheet.append(["CMT2", 835.26, 0.5])
    sheet["C2"].number_format, sheet["C3"].number_format = "0.00%", '0.00"%"'
    book.save(path := tmp_path / "table.xlsx")
    assert cvrp.published(path).T.to_dict("list") == {"CMT1": [524, 1.23], "CMT2": [835.26, 0.5]}


def test_the_second_half_may_be_shorter(published):
    table = published("instance,best,instance,best\nCMT1,1,CMT3,3\nCMT2,2,,")
    assert list(table.best.items()) == [("CMT1", 1), ("CMT2", 2), ("CMT3", 3)]


def test_a_dash_before_a_figure_is_a_minus(published):
    assert published("instance,gap\nCMT1,–0.12\nCMT2,–0.5 %").gap.tolist() == [-0.12, -0.5]


def test_row_numbers_are_not_taken_for_instances_of_ones_own(published):
    with pytest.warns(UserWarning, match="no instance named 'monday', 'tuesday'"):
        assert published("No,instance,best\n1,monday,790.4\n2,tuesday,663").best["monday"] == 790.4


@pytest.mark.parametrize(
    ("printed", "best_known"), [(27.591, 27591), (27.591, math.nan), (275912, 27591), (2759, 27591), (0, math.nan)]
)
def test_a_figure_that_cannot_be_a_cost_is_refused_by_name(published, printed, best_known):
    runs = pd.DataFrame({"instance": ["CMT1", "X-n101-k25"], "cost": [530, 28000], "best_known": [524.61, best_known]})
    paper = published(f"instance\tcost\nCMT1\t524.61\nX-n101-k25\t{printed}").cost
    with pytest.raises(cvrp.InputError, match=rf"cannot be a cost of X-n101-k25 \({printed}, beside"):
        cvrp.agreement(runs, paper)


@pytest.mark.parametrize(("ours", "paper", "best_known"), [(2000, 100, math.nan), (2000, 100, 100), (900, 1000, 100)])
def test_a_poor_method_is_not_taken_for_a_misprint(ours, paper, best_known):
    runs = pd.DataFrame({"instance": ["a"], "cost": ours, "best_known": best_known})
    assert cvrp.agreement(runs, pd.Series({"a": paper})).estimate == pytest.approx(100 * (ours / paper - 1))


@pytest.mark.parametrize(
    ("name", "costs"),
    [
        ("bees-table-2", "BKS|best|average"),
        ("dacs3-table-1", "benchmark|rounded|real"),
        ("dsaco-table-1", "best|average|worst"),
        ("dsaco-table-2", "."),
        ("e2aca-table-1", "^(BKS|best|average)"),
        ("e2aca-table-2", "^(BKS|best|average)"),
        ("sweep-table-1", "."),
    ],
)
def test_the_books_costs_belong_to_their_instances(name, costs):
    best = cvrp.list_instances().best_known
    runs = pd.DataFrame({"instance": best.index, "cost": best.to_numpy(), "best_known": best.to_numpy()})
    table = cvrp.published(name).filter(regex=costs)
    assert table.index.isin(best.index).all() and len(table.columns) >= 3
    for _, column in table.items():
        refuse_impossible_costs(runs, column)


def test_as_printed_keeps_the_zeros(published):
    assert published(TABLE, as_printed=True).loc["A-n32-k5", "best"] == "784.50"


def test_instances_that_cannot_be_matched_are_named_and_kept(published):
    with pytest.warns(UserWarning, match="no instance named 'A-n32-k6', 'village',"):
        table = published(TABLE + "A-n32-k6,1,1\nvillage,2,2")
    assert table.loc["village", "best"] == 2


def test_an_instance_with_two_rows_is_named(published):
    with pytest.warns(UserWarning, match="CMT1 has more than one row"):
        published(TABLE + "cmt1,1,1")


def test_a_mistyped_figure_is_named(published):
    with pytest.warns(UserWarning, match="the column 'best' stays text, as line 4 has '83S.26'"):
        assert published(TABLE + "CMT2,83S.26,10").loc["CMT2", "vehicles"] == 10


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('instance,best\nCMT1,"1,524"', "line 2: '1,524' could have a decimal mark or a thousands separator"),
        ("instance,best\nCMT1,524,61", "line 2 has more cells than the header"),
        (TABLE.partition("\n")[2], "needs a row of headings"),
        ("instance,best", "needs a row of headings"),
        (",ACO,,SA,\ninstance,best,mean,best,mean\nCMT1,1,2,3,4", "two columns are headed 'best'"),
        (",,\n", "is empty"),
        ("instance best mean\nCMT1 524,61 530,2", "line 2 has only spaces between its cells"),
        ("instance best\nmonday 524.61", "needs a row of headings.*commas, semicolons or tabs"),
        ("small,cost,large,length\nCMT1,1,CMT5,2", "both 'small' and 'large' name instances"),
        ("instance,GA\nCMT1,1\ninstance,SA\nCMT1,2", "line 3 has the headings of a second table"),
        pytest.param("instance,best\n" + "own,5\n" * 10_050, "has more rows than the size limit", id="long"),
    ],
)
def test_refusals_name_the_file_and_the_cause(published, text, cause):
    with pytest.raises(cvrp.InputError, match=f"table.csv: {cause}"):
        published(text)
