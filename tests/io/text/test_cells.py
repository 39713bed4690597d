"""Numbers, times and ids in cells, and text that would fill the memory."""

import polars as pl
import pytest
import xlsxwriter

import hrvframe as hf

ONE_AND_TWO = pl.DataFrame({"recording": ["a", "b"]})


@pytest.mark.parametrize(("first", "second"), [("70,5", "2.450"), ("70.5", "2,450")])
def test_a_thousands_mark_beside_decimals_in_its_column(save, first, second):
    subjects = hf.join_subjects(ONE_AND_TWO, save(f"id;dose\na;{first}\nb;{second}\n"))
    assert subjects["dose"].to_list() == [70.5, 2450]
    phases = hf.read_segments(save(f"segment;start_s;end_s\na;0;{first}\nb;80;{second}\n"))
    assert phases["end_s"].to_list() == [70.5, 2450]


def test_a_thousands_mark_beside_decimals_in_another_column(save):
    with pytest.raises(hf.ReadError, match=r"'2.450'.*thousands"):
        hf.join_subjects(ONE_AND_TWO, save("id;kg;kcal\na;70,5;2.450\nb;81;1.900\n"))
    with pytest.raises(hf.ReadError, match=r"'2.450'.*thousands"):
        hf.read_segments(save("segment;start_s;end_s\na;70,5;2.450\n"))
    beats = hf.read_beats(save("time_ms;RR\n1.000;1000,0\n1.800;800,0\n2.700;900,0\n"))
    assert beats["time_s"].to_list() == [0, 1, 1.8, 2.7]


def test_three_decimals_beside_other_decimal_points_stay_decimals(save):
    subjects = hf.join_subjects(ONE_AND_TWO, save("id;kg;m\na;70.5;1.750\nb;81;1.805\n"))
    assert subjects["m"].to_list() == [1.75, 1.805]


@pytest.mark.parametrize("date_1904", [False, True])
def test_times_past_midnight_in_either_date_system(tmp_path, date_1904):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": date_1904}) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": "hh:mm:ss.000"})
        sheet.write_row(0, 0, ["time", "RR (ms)"])
        for row in range(1, 7):
            sheet.write_number(row, 0, (86398 + 0.8 * row) / 86400, style)
            sheet.write_number(row, 1, 800)
    times = hf.read_beats(tmp_path / "a.xlsx")["time_s"].to_list()
    assert times == pytest.approx([86398 + 0.8 * row for row in range(7)])


def test_an_accent_is_one_letter_in_every_id(save):
    apart, joined = "Jose\u0301", "Jos\xe9"
    table = pl.DataFrame({"id": [apart, joined], "RR": [800, 810]})
    for beats in (
        hf.read_beats(save("800\n810\n", f"{apart}.txt")),
        hf.read_beats(save(f"subject,RR\n{apart},800\n{joined},810\n")),
        hf.from_table(table),
    ):
        assert beats["recording"].to_list() == [joined] * 3


@pytest.mark.parametrize("cell", ["A1000000", "AX1000000", "XFD30"])
def test_a_stray_cell_is_named(tmp_path, cell):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["RR", *[800] * 50])
        sheet.write(cell, 5)
    with pytest.raises(hf.ReadError, match=f"{cell}.*stray"):
        hf.read_beats(tmp_path / "a.xlsx")


def test_a_far_cell_that_only_has_a_style_is_no_cell(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["RR", 800, 810])
        sheet.write_blank("XFD1000000", None, book.add_format({"bold": True}))
    assert hf.read_beats(tmp_path / "a.xlsx").height == 3


@pytest.mark.parametrize("start", ["", "RR\n800\n"])
@pytest.mark.parametrize("unit", ["800,", "800 ", "\n\n\n\n"])
def test_an_endless_line_or_endless_blank_lines(save, start, unit):
    with pytest.raises(hf.ReadError, match=r"limit|empty"):
        hf.read_beats(save(start + unit * 2_200_000 + "x" * bool(start)))
