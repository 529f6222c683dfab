import csv
import io

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from ppg_core import InputError
from ppg_core.tables.table import read_table

KNOWN = {"code", "value", "hb", "glucose_mg_dl", "time", "hb_time", "operator"}.__contains__
NOTES = st.lists(
    st.sampled_from(["cold", "Zoë", "5'7\"", '"ok"', "a, b", "a; b", "a | b", "one\ntwo"]),
    max_size=3,
).map(" ".join)
HEADERS = [
    ([["Code", "Note", "Value"]], ["Code", "Note", "Value"]),
    ([["Study code", "Any note", "Blood sugar"]], ["Study code", "Any note", "Blood sugar"]),
    ([["Code", "Note, if any", "Value\nread"]], ["Code", "Note, if any", "Value\nread"]),
    ([["Code", "Note", "Value"], ["", "", "mg/dL"]], ["Code", "Note", "Value (mg/dL)"]),
    ([["Code", "Lab", ""], ["", "Note", "Value"]], ["Code", "Lab Note", "Value"]),
]


def read(text, is_known=KNOWN):
    return read_table(text.encode(), is_known)


@seed(12)
@settings(max_examples=200, deadline=None, database=None)
@given(
    header=st.sampled_from(HEADERS),
    rows=st.lists(st.tuples(NOTES, st.integers(0, 9999)), min_size=1, max_size=5),
    delimiter=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    mark=st.sampled_from(".,"),
    newline=st.sampled_from(["\n", "\r\n"]),
    title=st.sampled_from([[], [["Results of ward 3"]], [["Results of ward 3", "", ""], []]]),
)
def test_any_delimiter_header_and_quoting(header, rows, delimiter, quoting, mark, newline, title):
    body = [[f"P {n}", note, f"{v / 10}".replace(".", mark)] for n, (note, v) in enumerate(rows)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=newline)
    writer.writerows([*title, *header[0], *body])
    table = read(text.getvalue())
    assert (table.headers, table.rows) == (header[1], body)
    assert table.numbers(2).tolist() == [value / 10 for _, value in rows]


@pytest.mark.parametrize(
    ("text", "headers"),
    [
        ("Patient code,Blood value (mg/dL)\nS1,105\n", ["Patient code", "Blood value (mg/dL)"]),
        ("Time (s),PPG Value\n0.00, 0.25\n0.01, 0.38\n", ["Time (s)", "PPG Value"]),
        ("PPG Value\n1\n2\n", ["PPG Value"]),
        ("a;b\n1,5;2,5\n", ["a", "b"]),
        ("time  value\n0.00  1\n0.01  2\n", ["time", "value"]),
        ("# left hand, seated\ntime value\n0,00 1,5\n0,01 2,5\n", ["time", "value"]),
        ("t x\n0,00 1,5\n0,01 2,5\n", ["t", "x"]),
    ],
)
def test_spaces_split_only_where_nothing_else_does(text, headers):
    assert read(text).headers == headers


@pytest.mark.parametrize(
    ("top", "headers"),
    [
        ("Code,Hb,\n,0 min,30 min", ["Code", "Hb 0 min", "Hb 30 min"]),
        ("Code,Hb,Hb\nCode,0,30", ["Code", "Hb 0", "Hb 30"]),
        (",Hb,\nCode,before,after", ["Code", "Hb before", "Hb after"]),
        ("Code,Lab,\n,Value,Hb\n,mg%,g/dL", ["Code", "Value (mg%)", "Hb (g/dL)"]),
        ("Code,Hb,\n,Value,Time", ["Code", "Value", "Hb Time"]),
        (",Lab,Meter\nCode,Hb,Hb", ["Code", "Lab Hb", "Meter Hb"]),
        ("Hb,,\nCode,a,b", ["Code", "a", "b"]),
        ("Operator,Jane,\nCode,Value,Note", ["Code", "Value", "Note"]),
    ],
)
def test_headers_of_two_rows(top, headers):
    table = read(f"{top}\nA,1,2\n")
    assert (table.headers, table.rows) == (headers, [["A", "1", "2"]])


@pytest.mark.parametrize("first", ["A,cold,hands", ",5,6", "A,value,", ",hb,"])
def test_a_first_row_of_data_stays_data(first):
    assert len(read(f"code,value\n{first}\nB,1\n").rows) == 2


def test_rows_equal_to_a_first_row_of_numbers_are_kept():
    assert read("523\n523\n536\n").rows == [["523"], ["536"]]


@pytest.mark.parametrize(
    "rows",
    [
        'B,"cold,2\nC,ok,3\n',
        'B,"cold,2',
        'B,"cold,2\nC,ok,3\nD,"ok",4\n',
        'B,"cold,2\nC,5\'7",3\n',
        'B,"cold,2\nC,ok,3\nD,5\'7",4\n',
        'B,",2\nC,",3\n',
        'B,ok,"2\nC,ok,3"\n',
    ],
)
def test_a_stray_quote_names_its_line(rows):
    with pytest.raises(InputError, match="Line 3 has a quotation mark"):
        read(f"code,note,value\nA,ok,1\n{rows}")


def test_sound_quotes_are_read():
    table = read('code,note,value\nA,"cold, wet\nhands, too" ,1\nB,5\'7",2\nC,6\'1",3')
    assert table.cells(1) == ["cold, wet\nhands, too", "5'7\"", "6'1\""]
    assert table.lines == [2, 4, 5]


@pytest.mark.parametrize("times", [("0.5", "1.5", "2.5"), ("967", "1000", "1033")])
def test_three_decimals_are_decimals_where_the_file_shows_it(times):
    text = "time\tvalue\n" + "".join(f"{time}\t204.931\n" for time in times)
    assert read(text).numbers(1).tolist() == [204.931] * 3


@pytest.mark.parametrize(
    "rows", ["A\t1.234\nB\t2.345", "2025\t1.234\n2026\t2.345", "9\t1.234\n1000\t987\n1001\t5"]
)
def test_what_may_be_thousands_is_refused(rows):
    with pytest.raises(InputError, match="decimals or thousands"):
        read(f"code\tvalue\n{rows}\n").numbers(1)


def test_an_error_saved_as_text_is_named():
    with pytest.raises(InputError, match="Cell A3"):
        read("value,code\n1,A\n#REF!,\n").numbers(0)


def test_a_web_page_named_as_a_workbook_is_refused():
    with pytest.raises(InputError, match="Save it as CSV"):
        read("<html><table><tr><td>code</td></tr></table></html>")


def test_pasted_text_loses_its_fence_and_its_hard_spaces():
    assert read("```csv\ncode,value\nP\xa01,5\n```\n").rows == [["P 1", "5"]]


def test_a_control_character_names_its_line():
    with pytest.raises(InputError, match="Line 3 contains an invisible control"):
        read("code,value\nA,1\nB\x00,2\n")


def test_dashes_under_the_header_are_no_data():
    assert read("code,value\n---,-\nA,1\n").rows == [["A", "1"]]
