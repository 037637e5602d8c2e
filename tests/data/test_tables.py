import csv

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from invq.data import limits
from invq.data.csv_text import write_csv
from invq.data.table_files import read_table
from invq.data.text import read_text
from invq.data.units import to_si
from invq.errors import InputError

HEADINGS = [
    [["depth (ft)", "time (ms)"]],
    [["DEPTH[FT]", "Time[msec]"]],
    [["depth_ft", "time_ms"]],
    [["Depth", "Time"], ["ft", "ms"]],
    [["Depth", "Time"], ["(feet)", "(ms)"]],
]


@settings(max_examples=250)
@given(
    values=st.lists(st.tuples(st.floats(0, 9000), st.floats(-900, 900)), min_size=2, max_size=9),
    separator=st.sampled_from([",", ", ", ";", "\t", " ", "    ", "|"]),
    decimal_comma=st.booleans(),
    heading=st.sampled_from(HEADINGS),
    above=st.sampled_from(["", "Well 15/9, run 2\n\n", "# saved 2020-01-02\n", "Survey\n"]),
    between=st.sampled_from(["", "\n", "# checked\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_every_form_of_a_table_gives_the_same_numbers(
    saved, values, separator, decimal_comma, heading, above, between, encoding, end
):
    mark = "," if decimal_comma and "," not in separator else "."
    rows = [[f"{value:.2f}".replace(".", mark) for value in row] for row in values]
    text = above + "".join(separator.join(row) + "\n" for row in heading)
    text += between.join(separator.join(row) + "\n" for row in rows)
    table = read_table(saved(text.replace("\n", end), encoding))
    depth, time = np.transpose(values)
    np.testing.assert_allclose(table.column("depth", quantity="length"), depth * 0.3048, atol=2e-3)
    np.testing.assert_allclose(table.column("time", quantity="time"), time / 1000, atol=6e-6)


@pytest.mark.parametrize(
    "text",
    [
        'depth,gr\n"1,234.5",7\n"2,000",8\n',
        "depth;gr\n1.234,5;7\n2.000;8\n",
        "depth;gr\n1 234,5;7\n2 000;8\n",
        "depth,gr\n1.2345D+03,7\n2e3,8\n",
        "depth gr\n1234.5m 7\n2000m 8\n",
        "sep=;\ndepth;gr;\n1234,5;7;\n;;\n2000;8;\n",
        ",depth,gr\n0,1234.5,7\n1,2000,8\n",
        "KB,25\nGL,3\ndepth,gr\n1234.5,7\n2000,8\n",
        "depth,gr\n1234.5,7\ndepth,gr\n2000,8\nTotal,15\nEnd of report\n",
        "# depth gr\n# made by hand\n1234.5 7 # first\n2000 8\n",
        "depth   gr\n-----   --\n1234.5\t7\n2000     8\n",
        '"depth\n(m)",gr\n1234.5,7\n2000,8\n',
        "depth\n1234,5\n2000,0\n",
        'VERSION 2\nBEGIN HEADER\nDepth\nWell\nEND HEADER\n1234.5 "A 1"\n2000 "A 1"\n',
    ],
)
def test_ways_of_writing_the_same_two_depths(saved, text):
    assert read_table(saved(text)).column("depth", quantity="length").tolist() == [1234.5, 2000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("depth\tgr\n1,234\t7\n2,000\t8\n", "line 2.*decimal comma or a thousands"),
        ("depth,gr\n1,7\nabout 2,8\n3,9\n", "line 3.*'about 2' is not a number"),
        ("depth,gr\n1,7\nlost,lost\n3,9\n4,9\n5,9\n6,9\n", "line 3"),
        ("depth gr dt\n1 7 5\n2 8\n3 9 5\n", "line 3: 2 values"),
        ("depth,gr\n1,5,7,5\n2,5,8,5\n", "line 2: 4 values"),
        ("level,gr\n1,7\n", r"level, gr.*curves = \{ depth ="),
        ("depth (ms),gr\n1,7\n", r"units = \{ depth ="),
        ("depth,gr\n", "no rows of numbers"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as .xlsx"),
        (b"PK\x03\x04" + bytes(600), "not a readable Excel"),
        (bytes(range(256)) * 9, "binary"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_a_doubtful_table_names_the_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text)).column("depth", quantity="length")


def test_blanks_and_nulls_are_nan(saved):
    table = read_table(saved("a,b\n#N/A,1\n-999.25,2\n,3\nn/a,4\n1e30,5\n999,6\n"))
    np.testing.assert_array_equal(table.column("a"), [np.nan] * 5 + [999])


def test_the_user_overrides_column_and_unit(saved):
    path = saved("depth (m),other\n1,10\n2,20\n")
    for choice in ("OTHER", 2):
        table = read_table(path, {"depth": choice}, {"depth": "km"})
        assert table.column("depth", quantity="length").tolist() == [1e4, 2e4]
    with pytest.raises(InputError, match=r"curves\.depth"):
        read_table(path, {"depth": 3}).column("depth")
    with pytest.raises(InputError, match=r"units\.dept` means nothing"):
        read_table(path, units={"dept": "m"}).expecting("depth")


def test_a_workbook_gives_its_first_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Picks")
    for row in (
        ["Title"],
        [],
        [None, "Depth", "Note"],
        [None, "ft"],
        [None, 10, "a"],
        [None, "20,5"],
    ):
        sheet.append(row)
    book.save(tmp_path / "book.dat")
    table = read_table(tmp_path / "book.dat")
    np.testing.assert_allclose(table.column("depth", quantity="length"), [3.048, 6.2484])
    assert "'Picks'" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "what"),
    [("1," * 2500 + "1\n", "columns"), ("1" * 100_001, "characters"), ("\n" * 5_000_001, "lines")],
    ids=["columns", "characters", "lines"],
)
def test_a_table_past_a_limit_is_refused(saved, text, what):
    with pytest.raises(InputError, match=f"{what}.* is past the limit"):
        read_table(saved(text))


def test_text_is_refused_by_size_and_a_missing_file_suggests_its_neighbour(saved, tmp_path):
    with pytest.raises(InputError, match="past the limit"):
        read_text(saved("a" * 1_000_001), limits.STUDY_BYTES)
    (tmp_path / "Well.LAS").touch()
    with pytest.raises(InputError, match=r"Did you mean 'Well\.LAS'"):
        read_text(tmp_path / "wells.las")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_text_saved_on_windows(saved, encoding):
    assert read_text(saved('file = "Åsgard é"\r\n', encoding)) == 'file = "Åsgard é"\n'


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    row = ["=1+1", " @SUM(A1)", "-bed", "+a,b", "-1.5", -2.5, np.nan, None, "Åsgard"]
    write_csv(tmp_path / "a.csv", ["=h"], [row])
    lines = (tmp_path / "a.csv").read_text("utf-8").splitlines()
    assert list(csv.reader(lines)) == [
        ["'=h"],
        ["'=1+1", "' @SUM(A1)", "'-bed", "'+a,b", "-1.5", "-2.5", "", "", "Åsgard"],
    ]


@pytest.mark.parametrize(
    ("value", "quantity", "si"),
    [
        ("3.14 km/s", "velocity", 3140),
        ("100 µs/ft", "velocity", 3048),
        ("25 ft", "length", 7.62),
        ("4ms", "time", 0.004),
        ("2.3 g/cm³", "density", 2300),
        ("2.3 G/CC", "density", 2300),
        ("12.5 kHz", "frequency", 12500),
        ("3.141592653589793 rad", "angle", 180),
        ("304.8 USEC/F", "slowness", 1e-3),
        (7, "length", 7),
    ],
)
def test_to_si(value, quantity, si):
    assert to_si(value, quantity) == pytest.approx(si)


@pytest.mark.parametrize("value", ["3 s", "3,1 km", "deep", True, np.nan, "1e999 m"])
def test_to_si_refuses(value):
    with pytest.raises(InputError, match="length"):
        to_si(value, "length")
