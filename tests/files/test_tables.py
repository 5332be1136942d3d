import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from team_code.errors import DataError
from team_code.files.tables import read_grid, read_table, write_table


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return tmp_path / "t.csv"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "record,start_s\né1,0.5\nb,2\n",
        "RECORD;Start S\r\né1;0,5\r\nb;2",
        "sep=;\nrecord;start_s\né1;0,5\nb;2\n",
        "record\tstart_s\né1\t0,5\nb\t2\n",
        'record, start_s\n"é1", "0,5"\n b , 2e0 \n',
        "Marks, second try; June\n\n;;\nrecord;start_s;\né1;0,5;\n;;\n\nb;2;\n",
        ",other,start_s,#record\n0,x,0.5,é1\n1,y,2,b\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_in_any_dress(saved, text, encoding):
    rows = read_table(saved(text, encoding), ["record", "start_s"], ["note"])
    found = [(row["record"], row.number("start_s"), row["note"]) for row in rows]
    assert found == [("é1", 0.5, ""), ("b", 2, "")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("name,value\na,1\n", "columns record, value; it has name, value"),
        ("record,value,Value\na,1,2\n", "two columns are called value"),
        ("record,value\n\na,1,5\n", "line 3: has more cells"),
        ("record,value\na,five\n", "line 2: value should be a number"),
        ("record,value\na,inf\n", "should be a number"),
        ("record;value\na;1.234,5\n", "should be a number"),
        ('record,value\na,"1,234"\n', "decimal or thousands"),
        ('record,value\na,"1\nb,2\n', "line 2: a quote is opened"),
        ("PK\x03\x04", "save a workbook as CSV"),
    ],
)
def test_what_is_unclear_is_named(saved, text, message):
    with pytest.raises(DataError, match=message):
        [row.number("value") for row in read_table(saved(text), ["record", "value"])]


def test_a_grid_keeps_decimal_commas_whole(saved):
    grid = read_grid(saved("#A1\n\n1|2;3\n0,5;0,25\n"))
    assert grid == [["#A1"], ["1|2", "3"], ["0,5", "0,25"]]


def test_text_does_not_become_a_formula(tmp_path):
    texts = ["=1+1", "+A1", "-A1", "@SUM(A1)", "plain", "-1.5"]
    write_table(tmp_path / "t.csv", ["text", "value"], ((text, -2.5) for text in texts))
    with (tmp_path / "t.csv").open() as stream:
        cells = list(csv.reader(stream))[1:]
    assert [row[0] for row in cells] == ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "plain", "-1.5"]
    assert {row[1] for row in cells} == {"-2.5"}
    assert [row["text"] for row in read_table(tmp_path / "t.csv", ["text"])] == texts


def test_what_is_not_measured_is_an_empty_cell(tmp_path):
    write_table(tmp_path / "t.csv", "abcd", [[None, math.nan, np.float32("nan"), np.float32(0.1)]])
    assert (tmp_path / "t.csv").read_text() == "a,b,c,d\n,,,0.1\n"


def test_a_failed_write_keeps_the_old_table(saved):
    path = saved("old")
    with pytest.raises(ZeroDivisionError):
        write_table(path, ["a"], ([1 / n] for n in (1, 0)))
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


@given(st.binary(max_size=60) | st.text('record,;"\t\n1.', max_size=60).map(str.encode))
def test_any_bytes_give_rows_or_our_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes(b"record,value\n" + content)
    try:
        assert all("record" in row for row in read_table(path, ["record"]))
    except DataError as error:
        assert error.where == str(path)
