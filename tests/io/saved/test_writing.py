import csv
import datetime as dt
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hrvframe as hf
from hrvframe.io.saved.formats import parquet
from hrvframe.io.saved.reading import load_table
from hrvframe.io.saved.writing import csv_text
from hrvframe.io.text.cells import open_table

FIXTURES = Path(__file__).parent / "fixtures"
SUFFIXES = ["parquet", "csv", "tsv", "xlsx"]
IDS = ["007", "=1+1", "'=1+1", "-5", "@a", "NA", "1e3", 'a,"b";c', "Müller", "<r>x</r>", "_x0041_"]
FEATURES = pl.DataFrame(
    {
        "recording": ["s2", "s2", "s1"],
        "age": [61, 61, None],
        "segment": ["tilt 70°", "rest", "rest"],
        "bands": [{"lf": 1.5, "hf": 2.5}, {"lf": 3.5, "hf": None}, None],
    }
)


@pytest.fixture(scope="module")
def beats():
    one = hf.simulate.ecg(6, leads=[])[1].with_row_index("beat")
    one = one.select(pl.exclude("beat"), pl.col("beat").cast(pl.Int64)).with_columns(
        timestamp=dt.datetime(2024, 5, 31) + pl.duration(milliseconds=pl.col("beat") * 801),
        t_vector=pl.when(pl.col("beat") != 2).then("t_vector"),
        checked=pl.col("beat") > 1,
        note=pl.when(pl.col("beat") == 1).then(pl.lit("+ cough")),
    )
    return pl.concat(one.with_columns(recording=pl.lit(name)) for name in IDS)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_beats_are_read_back_equal(tmp_path, beats, suffix):
    path = tmp_path / "new [folder]" / f"beats.{suffix}"
    hf.write_table(beats.lazy(), path)
    exact = suffix != "xlsx"
    assert_frame_equal(hf.scan_beats(path).collect(), beats, check_exact=exact)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_signal_is_read_back_equal(tmp_path, suffix):
    signal = hf.simulate.ecg(2, leads=["II", "X"], recording="007")[0]
    hf.write_table(signal, tmp_path / f"a.{suffix}")
    assert_frame_equal(hf.read_ecg(tmp_path / f"a.{suffix}"), signal)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_table_without_rows(tmp_path, beats, suffix):
    hf.write_table(beats.clear(), tmp_path / f"a.{suffix}")
    assert hf.read_beats(tmp_path / f"a.{suffix}").shape == (0, beats.width)


def test_a_file_of_version_1_still_opens():
    assert pl.read_parquet_metadata(FIXTURES / "beats_v1.parquet")["hrvframe_format_version"] == "1"
    beats = hf.read_beats(FIXTURES / "beats_v1.parquet")
    assert beats["rr_ms"].to_list() == [None, 800, 810]
    assert beats["t_vector"][1] == {"x": 0.2, "y": 0.1, "z": -0.1}
    assert beats["timestamp"][1] == dt.datetime(2024, 5, 31, 12, 0, 0, 800_000)


def test_the_version_is_written_and_a_newer_one_refused(tmp_path, beats):
    path = tmp_path / "a.parquet"
    hf.write_table(beats, path)
    assert pl.read_parquet_metadata(path)["hrvframe_format_version"] == "1"
    beats.write_parquet(path, metadata={"hrvframe_format_version": "2"})
    with pytest.raises(hf.ReadError, match=r"a\.parquet: .*version 2.*upgrade"):
        hf.read_beats(path)


def test_parquet_of_another_program(tmp_path):
    beats = hf.from_rr([800, 810], recording="7")
    other = {"recording": pl.Int32, "rr_ms": pl.Int32, "label": pl.Categorical}
    beats.drop("timestamp").cast(other).write_parquet(tmp_path / "a.parquet")
    assert_frame_equal(hf.read_beats(tmp_path / "a.parquet"), beats)
    beats.cast({"rr_ms": pl.String}).write_parquet(tmp_path / "a.parquet")
    with pytest.raises(hf.ReadError, match="'rr_ms' is String"):
        hf.read_beats(tmp_path / "a.parquet")


def test_filters_reach_the_parquet_file(tmp_path, beats):
    hf.write_table(beats, tmp_path / "a.parquet")
    scan = parquet.FORMAT.scan(open_table(tmp_path / "a.parquet", None))
    assert "SELECTION" in scan.filter(recording="007").explain()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_features_are_no_beats_but_can_be_loaded(tmp_path, suffix):
    features = pl.DataFrame(
        {
            "recording": ["01", "02"],
            "mean_rr_ms": [800.5, 900.5],
            "n_beats": [9, 8],
            "coverage": 1.0,
        }
    ).with_columns(corrected_pct=0.0, reason=pl.lit(None, pl.String), settings=pl.lit('{"a": 1}'))
    hf.write_table(features, tmp_path / f"a.{suffix}")
    assert_frame_equal(load_table(tmp_path / f"a.{suffix}").collect(), features)
    with pytest.raises(hf.ReadError, match="neither Beats"):
        hf.read_beats(tmp_path / f"a.{suffix}")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_failed_query_leaves_the_old_file(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    path.write_text("old")
    with pytest.raises(pl.exceptions.InvalidOperationError):
        hf.write_table(FEATURES.lazy().cast({"recording": pl.Int64}), path)
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_place_that_cannot_be_written(tmp_path, suffix):
    (tmp_path / "file").touch()
    with pytest.raises(hf.WriteError, match="cannot be written"):
        hf.write_table(FEATURES, tmp_path / "file" / f"a.{suffix}")


def test_cells_of_every_kind_in_csv(tmp_path):
    frame = pl.DataFrame(
        {
            "=name": ["=1+1", " @x"],
            "level": pl.Series(["-a", "-5"], dtype=pl.Categorical),
            "nested": [{"a": {"b": float("nan")}, "c": [1.5, None]}, None],
            "wait": [dt.timedelta(seconds=1.5), None],
        }
    )
    hf.write_table(frame, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == csv_text(frame)
    assert list(csv.reader(csv_text(frame).splitlines())) == [
        ["'=name", "level", "nested_a_b", "nested_c", "wait"],
        ["'=1+1", "'-a", "", "[1.5,null]", "1.5"],
        ["' @x", "-5", "", "", ""],
    ]


def test_cells_of_every_kind_in_excel(tmp_path):
    moment = dt.datetime(2024, 5, 31, 12)
    cells = {"=A1": "=1+1", "array": "{=1}", "link": "https://example.org", "id": 10**17 + 1}
    cells |= {"inf": float("inf"), "yes": True, "at": moment, "small": pl.lit(0.1, pl.Float32)}
    frame = pl.select(
        (value if isinstance(value, pl.Expr) else pl.lit(value)).alias(name)
        for name, value in cells.items()
    )
    hf.write_table(frame, tmp_path / "a.xlsx")
    names, row = openpyxl.load_workbook(tmp_path / "a.xlsx").active.rows
    texts = ["=1+1", "{=1}", "https://example.org", "100000000000000001", "inf"]
    assert [cell.value for cell in row] == [*texts, True, moment, 0.1]
    assert {cell.data_type for cell in (*names, *row[:5])} == {"s"}
    assert not any(cell.hyperlink for cell in row)


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (pl.LazyFrame().select(n=pl.int_range(1_048_576)), "1,048,575 rows"),
        (pl.DataFrame({"text": ["a" * 40_000]}), "32,767 characters"),
    ],
)
def test_excels_limits(tmp_path, frame, cause):
    with pytest.raises(hf.WriteError, match=cause):
        hf.write_table(frame, tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())


def test_wide(tmp_path):
    hf.write_table(FEATURES, tmp_path / "a.csv", wide="segment", index=["recording", "age"])
    assert (tmp_path / "a.csv").read_text().splitlines() == [
        "recording,age,bands_lf_tilt_70,bands_lf_rest,bands_hf_tilt_70,bands_hf_rest",
        "s2,61,1.5,3.5,2.5,",
        "s1,,,,,",
    ]


def test_wide_by_two_factors(tmp_path):
    long = pl.DataFrame(
        {"subject": 1, "visit": [1, 1, 2], "segment": ["a", "b", "a"], "x": [5, 6, 7]}
    )
    hf.write_table(long, tmp_path / "a.csv", wide=["visit", "segment"], index="subject")
    assert (tmp_path / "a.csv").read_text().split() == ["subject,x_1_a,x_1_b,x_2_a", "1,5,6,7"]
    with pytest.raises(hf.InputError, match=r"Several rows have .*'segment': 'a'"):
        hf.write_table(long, tmp_path / "a.csv", wide="segment", index="subject")


def test_spss_names(tmp_path):
    names = ["LF/HF", "2nd", "with", "größe (m²)", "$x.", "é" * 40]
    hf.write_table(pl.DataFrame(dict.fromkeys(names, True)), tmp_path / "a.csv", spss=True)
    assert pl.read_csv(tmp_path / "a.csv").to_dicts() == [
        dict.fromkeys(["LF_HF", "v_2nd", "v_with", "größe_m", "x", "é" * 32], 1)
    ]


@pytest.mark.parametrize(
    ("frame", "name", "options", "cause"),
    [
        (FEATURES, "a.sav", {}, "must end in"),
        (FEATURES, "a.parquet", {"wide": "segment"}, "does not apply"),
        (FEATURES, "a.csv", {"index": "age"}, "does not apply"),
        (FEATURES, "a.csv", {"wide": "phase"}, "needs the column 'phase'"),
        (FEATURES, "a.csv", {"wide": "age"}, "null in 1 rows"),
        (FEATURES, "a.csv", {"wide": "recording"}, "of their own"),
        (FEATURES.with_columns(bands_lf=1), "a.csv", {}, "two columns the name 'bands_lf'"),
        (FEATURES.with_columns(Age=1), "a.csv", {"spss": True}, "both be the SPSS variable"),
        (FEATURES.to_dicts(), "a.csv", {}, "takes a Polars"),
        (pl.DataFrame({"a": [object()]}), "a.parquet", {}, "Python objects"),
    ],
)
def test_wrong_use(tmp_path, frame, name, options, cause):
    with pytest.raises(hf.HrvframeError, match=cause):
        hf.write_table(frame, tmp_path / name, **options)
