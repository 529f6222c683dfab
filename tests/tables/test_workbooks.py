from datetime import datetime, time

import pytest

from ppg_core import InputError
from ppg_core.tables.table import read_table, read_tables
from tests.tables.books import (
    Sheet,
    Shown,
    edited,
    ods,
    ods_cell,
    ods_of,
    ods_row,
    xls,
    xlsx,
    zipped,
)

KNOWN = {"code", "value", "glucose_mg_dl", "hb"}.__contains__
HEADER = ["code", "value"]
every_format = pytest.mark.parametrize("save", [xlsx, xls, ods])


@every_format
def test_each_kind_of_value_is_spelled_as_in_a_clean_csv(save):
    row = ["Zoë", 90, 5.125, datetime.fromisoformat("2026-03-04T09:30"), time(9, 35)]
    table = read_table(save(Sheet([[], [None, *HEADER, "a", "b", "c"], [None, *row]])), KNOWN)
    assert table.rows == [["Zoë", "90", "5.125", "2026-03-04T09:30:00", "09:35:00"]]
    assert (table.name, table.known, table.lines) == ("Data", 2, [3])


@every_format
def test_codes_are_read_as_shown_and_measurements_in_full(save):
    codes = [
        Shown(1, '"P"000', "P001"),
        Shown(1, r"\C000", "C001"),
        Shown(1234, '"S-"00', "S-1234"),
        Shown(7, "000", "007"),
        Shown(1002, r"00\-000", "01-002"),
        Shown(7, '00"A"', "07A"),
        Shown(7, '"No. "General', "No. 7"),
        Shown(7, '[Blue]"P"00;0', "P07"),
    ]
    measurements = [
        Shown(90.44, '0.0" mg/dL"', "90.4 mg/dL"),
        Shown(90, '0" mg/dL"', "90 mg/dL"),
        Shown(70, '0"kg"', "70kg"),
        Shown(12.6, "0", "13"),
        Shown(1234, "#,##0", "1,234"),
        Shown(0, "0.0", "0.0"),
        Shown(5, "0_);(0)", "5"),
        Shown(100, "0E+00", "1E+02"),
    ]
    table = read_table(save(Sheet([HEADER, *zip(codes, measurements, strict=True)])), KNOWN)
    assert table.cells(0) == [code.text for code in codes]
    assert table.cells(1) == [str(one.value) for one in measurements]


@every_format
def test_merged_values_fill_but_titles_and_footnotes_are_no_data(save):
    rows = [["Value"], [*HEADER, "hb"], ["A", 90, 12], ["B", None, 13], ["C", "NA"], ["Fasting"]]
    table = read_table(save(Sheet(rows, ["A1:C1", "B3:B4", "B5:C5", "A6:C7"])), KNOWN)
    assert (table.preamble, table.headers) == ("Value", [*HEADER, "hb"])
    assert table.rows == [["A", "90", "12"], ["B", "90", "13"], ["C", "NA", "NA"]]
    assert table.notes == [(6, "Fasting")]


@every_format
@pytest.mark.parametrize(
    ("rows", "merges", "last"),
    [
        ([["Code", "Lab"], [None, "Value", "Hb"]], ["A1:A2", "B1:C1"], ["Value", "Hb"]),
        ([[None, "Lab"], ["Code", "Value", "Hb"]], ["B1:C1"], ["Value", "Hb"]),
        ([["Code", "Hb"], [None, 0, 30]], ["A1:A2", "B1:C1"], ["Hb 0", "Hb 30"]),
        ([[None, "Hb"], ["Code", "0 min", "2 h"]], ["B1:C1"], ["Hb 0 min", "Hb 2 h"]),
        ([["Code", "Hb"], [None, "g/dL", "g/L"]], ["B1:C1"], ["Hb (g/dL)", "Hb (g/L)"]),
        ([[None, "Ward 3"], ["Code", "x", "y"]], ["B1:C1"], ["x", "y"]),
        ([["Code", "Hb"]], ["B1:C1"], ["Hb", "Hb"]),
    ],
)
def test_headers_of_two_rows(save, rows, merges, last):
    table = read_table(save(Sheet([*rows, ["A", 1, 2]], merges)), KNOWN)
    assert (table.headers, table.rows) == (["Code", *last], [["A", "1", "2"]])


@every_format
def test_a_note_merged_down_beside_the_table_takes_no_row_into_the_header(save):
    sheet = Sheet([[*HEADER, "Read me"], ["A", 1], ["B", 2]], ["C1:C3"])
    assert read_table(save(sheet), KNOWN).cells(0) == ["A", "B"]


@pytest.mark.parametrize(
    ("save", "cell"),
    [(xlsx, "=5*18"), (ods, "=5*18"), (xlsx, "#DIV/0!"), (xls, "#DIV/0!"), (ods, "#DIV/0!")],
)
def test_a_cell_without_a_result_is_named(save, cell):
    rows = [["code", None, "value"], ["A", None, cell], ["B"], ["C", None, 1]]
    table = read_table(save(Sheet(rows, ["C2:C3"])), KNOWN)
    assert ["Cell C2" in (table.unreadable(at, 1) or "") for at in range(3)] == [True, True, False]
    with pytest.raises(InputError, match="Cell C2"):
        table.numbers(1)


@pytest.mark.parametrize(
    ("saved", "text"), [("><f>1</f><v>90</v>", "90"), (' t="str"><f>""</f><v/>', "")]
)
def test_a_formula_with_a_result_gives_it(saved, text):
    data = xlsx(Sheet([HEADER, ["A", 77]]))
    table = read_table(edited(data, ' t="n"><v>77</v>', saved), KNOWN)
    assert (table.rows, table.unreadable(0, 1)) == ([["A", text]], None)


@every_format
def test_tabs_come_in_order_without_the_hidden_and_the_empty(save):
    data = save(
        Sheet([["Read me"]], name="About"),
        Sheet([[*HEADER, "hb"], ["A", 190, 1]], name="Old", hidden=True),
        Sheet([], name="Empty"),
        Sheet([["code", "Height (cm)"], [None, "m"]], name="Odd"),
        Sheet([HEADER, ["A", 90]], name="North"),
        Sheet([HEADER, ["B", 80]], name="South"),
    )
    found = [(table.name, bool(table.problem)) for table in read_tables(data, KNOWN)]
    assert found == [("About", False), ("Odd", True), ("North", False), ("South", False)]
    assert read_table(data, KNOWN).name == "North"
    assert read_table(data, KNOWN, tab="South").rows == [["B", "80"]]
    with pytest.raises(InputError, match=r"Tab 'Odd'.*unit"):
        read_table(data, KNOWN, tab="Odd")
    with pytest.raises(InputError, match="North, South"):
        read_table(data, KNOWN, tab="Old")


def test_a_damaged_tab_leaves_the_others():
    data = xlsx(Sheet([HEADER], name="Bad"), Sheet([HEADER, ["A", 1]]))
    bad, good = read_tables(edited(data, "</sheetData>", ""), KNOWN)
    assert (bool(bad.problem), good.rows) == (True, [["A", "1"]])


@pytest.mark.parametrize(
    "data",
    [
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600) + "EncryptedPackage".encode("utf-16-le"),
        xls(Sheet([HEADER])).replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x00\x00", 1),
        zipped({"META-INF/manifest.xml": "<manifest:encryption-data/>", "content.xml": "?"}),
    ],
    ids=["xlsx", "xls", "ods"],
)
def test_a_password_is_named(data):
    with pytest.raises(InputError, match="password"):
        read_table(data, KNOWN)


@every_format
def test_a_cut_off_workbook_gives_a_message(save):
    data = save(Sheet([HEADER, ["A", 1]]))
    with pytest.raises(InputError, match="Save it again"):
        read_table(data[: len(data) // 4], KNOWN)


def test_far_cells_and_vast_merges_add_no_rows_or_columns():
    far = '<row r="1048576"><c r="XFC1048576" s="0"/><c r="XFD1048576"><v>5</v></c></row>'
    data = edited(xlsx(Sheet([HEADER, ["A", 1]])), "</sheetData>", f"{far}</sheetData>")
    table = read_table(data, KNOWN)
    assert table.rows == [["A", "1", ""], ["", "", "5"]]
    assert "without a header" in table.overflow(1)
    merge = '</sheetData><mergeCells><mergeCell ref="B2:XFD1048576"/></mergeCells>'
    data = edited(xlsx(Sheet([HEADER, ["A", 1], ["B"]])), "</sheetData>", merge)
    assert read_table(data, KNOWN).rows == [["A", "1"], ["B", "1"]]


def test_ods_repeats_count_and_comments_do_not():
    note = "<office:annotation><text:p>ask</text:p></office:annotation><text:p>code"
    header = (ods_cell("code") + ods_cell("value")).replace("<text:p>code", note)
    blank = ods_row(ods_cell(None, 'table:number-columns-repeated="16384"'), 1_000_000)

    def book(repeats):
        body = ods_row(ods_cell(5, 'table:number-columns-repeated="2"'), repeats)
        return ods_of(f'<table:table table:name="a">{ods_row(header)}{blank}{body}</table:table>')

    table = read_table(book(2), KNOWN)
    assert (table.headers, table.rows) == (HEADER, [["5", "5"]] * 2)
    assert table.lines == [1_000_002, 1_000_003]
    with pytest.raises(InputError, match="repeated in too many"):
        read_table(book(10**9), KNOWN)
