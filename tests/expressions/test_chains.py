"""Every expression after ordinary Polars calls: the right value, or an error with the cure."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hrvframe as hf
from tests.expressions.test_every_expression import ARGUMENTS, INPUTS, NAMES, recording

RR, TIME, ROW = pl.col("rr_ms"), pl.col("time_s"), pl.int_range(pl.len())
# An expression that is not listed must mind the order, so a new one is swept at once.
ANY_ORDER = {"ecg.qtc", "hrv.mean_hr", "hrv.sdnn", "hrv.tinn", "hrv.triangular_index"}
ORDERED = [name for name in NAMES if name not in ANY_ORDER]
KEPT = (ROW % 41 != 20) & ~ROW.is_between(100, 102)
DISORDERS = {
    "joined": lambda beats: beats.join(pl.DataFrame({"visit": [1, 2]}), how="cross"),
    "stacked": lambda beats: pl.concat([beats, beats]),
    "shuffled": lambda beats: beats.sample(fraction=1, shuffle=True, seed=0),
    "reversed": lambda beats: beats.reverse(),
}
TRANSFORMS = {
    "seconds": RR / 1000,
    "microseconds": RR * 1000,
    "log": RR.log(),
    "relative": RR / RR.mean(),
    "z": (RR - RR.mean()) / RR.std(),
    "rate": 60_000 / RR,
    "root": RR.sqrt(),
    "single": (RR / 1000).cast(pl.Float32),
    "whole": RR.cast(pl.Int32),
}


@pytest.fixture(scope="module")
def beats():
    return recording("a", 1)


def applied(name, change=lambda column: column):
    namespace, method = name.split(".")
    values = getattr(change(pl.col(INPUTS.get(name, "rr_ms"))), namespace)
    return getattr(values, method)(**ARGUMENTS.get(name, {})).alias("result")


def rmssd(table, values=RR):
    return table.select(values.hrv.rmssd()).item()


def plain_rmssd(table, values=RR):
    return table.select((values.diff() ** 2).mean().sqrt()).item()


@pytest.mark.parametrize("name", ORDERED)
def test_doubled_or_unordered_beats_are_refused(name, beats):
    for disorder in DISORDERS.values():
        with pytest.raises(hf.InputError, match="sort"):
            disorder(beats).group_by("recording").agg(applied(name))
    with pytest.raises(hf.InputError, match="sort"):
        DISORDERS["shuffled"](beats).select(applied(name, lambda x: x.sort_by("time_s")))
    for change in (pl.Expr.reverse, pl.Expr.shuffle):
        with pytest.raises(hf.InputError, match="sort"):
            beats.select(applied(name, change))


@pytest.mark.parametrize("name", sorted(set(ORDERED) - {"ecg.max_alternans", "ecg.noise_prd"}))
def test_values_left_out_inside_the_expression_count_as_null(name, beats):
    nulled = lambda x: pl.when(KEPT | (ROW == 0)).then(x)  # noqa: E731
    expected = beats.select(applied(name, nulled))
    for change in (lambda x: x.filter(KEPT), lambda x: nulled(x).drop_nulls()):
        rows = expected
        if expected.height > 1:
            present = nulled(pl.col(INPUTS.get(name, "rr_ms"))).is_not_null()
            kept = KEPT if "drop_nulls" not in str(change(RR)) else present
            rows = expected.filter(beats.select(kept).to_series())
        assert_frame_equal(beats.select(applied(name, change)), rows)


@pytest.mark.parametrize("name", [name for name in ORDERED if name not in INPUTS])
def test_a_column_changed_under_its_own_name_gives_what_it_does_inline(name, beats):
    table = beats.filter(KEPT)
    for change in (lambda x: x / 1000, pl.Expr.log):
        changed = table.with_columns(change(RR))
        assert_frame_equal(changed.select(applied(name)), table.select(applied(name, change)))


@pytest.mark.parametrize("kind", TRANSFORMS)
@pytest.mark.parametrize("kept", [pl.lit(True), KEPT, pl.col("label") == "normal"])
def test_holes_are_found_in_any_unit(kind, kept):
    table = hf.simulate.rr(600, ventricular=0.03).filter(kept)
    expected = pytest.approx(rmssd(table, TRANSFORMS[kind]))
    assert rmssd(table.with_columns(rr_ms=TRANSFORMS[kind])) == expected
    if kind != "whole":  # under another name only an exact relation to the clock is believed
        renamed = table.with_columns(x=TRANSFORMS[kind]).drop("rr_ms")
        assert rmssd(renamed, pl.col("x")) == expected


@pytest.mark.parametrize("time", [TIME + 1.7e9, TIME * 1000, TIME / 60, TIME.cast(pl.Float32)])
def test_holes_are_found_on_any_clock(beats, time):
    expected = plain_rmssd(beats, pl.when(KEPT).then(RR))
    assert rmssd(beats.filter(KEPT).with_columns(time)) == pytest.approx(expected)


def test_a_clock_that_cannot_serve_is_named(beats):
    with pytest.raises(hf.InputError, match="in minutes"):
        beats.with_columns(TIME / 60).select(RR.spectral.bands())
    for rate in (50, 80):
        with pytest.raises(hf.InputError, match="Float64"):
            rmssd(hf.simulate.rr(300, heart_rate_bpm=rate).with_columns(TIME.cast(pl.Int64)))


@pytest.mark.parametrize("change", [RR.clean.detrend(), RR.clean.detrend().log(), RR.shift()])
def test_a_column_that_has_left_its_clock_has_no_false_holes(beats, change):
    changed = beats.with_columns(change)
    assert rmssd(changed) == pytest.approx(plain_rmssd(changed))


def test_beats_that_are_no_neighbours_give_no_difference(beats):
    assert rmssd(beats.gather_every(2)) is None
    assert rmssd(beats, RR.gather_every(2)) is None
    drawn = ROW.shuffle(0) < 150
    normal = hf.simulate.rr(300)
    assert rmssd(normal.filter(drawn)) == pytest.approx(
        plain_rmssd(normal, pl.when(drawn).then(RR))
    )


def test_a_part_of_the_column_is_that_part_of_the_table(beats):
    for part in (lambda x: x.head(200), lambda x: x.tail(200), lambda x: x.slice(50, 200)):
        assert rmssd(beats, part(RR)) == pytest.approx(plain_rmssd(part(beats)))
    assert beats.select(RR.head(200).spectral.bands()).equals(
        beats.head(200).select(RR.spectral.bands())
    )


def test_a_filter_by_label_leaves_no_pause_in_the_differences():
    beats = hf.simulate.rr(600, ventricular=0.03)
    expected = plain_rmssd(hf.mask_abnormal(beats))
    assert rmssd(beats.filter(label="normal")) == pytest.approx(expected, rel=0.02)


def test_no_angle_is_taken_across_a_beat_that_has_gone(beats):
    angles = pl.col("t_vector").ecg.dt_angle().drop_nulls()
    expected = hf.mask_abnormal(beats).select(angles)
    assert hf.mask_abnormal(beats.filter(label="normal")).select(angles).equals(expected)
    assert hf.mask_abnormal(beats).filter(label="normal").select(angles).equals(expected)


def test_recordings_may_follow_each_other_but_not_mix(beats):
    both = pl.concat([beats, beats.with_columns(TIME + 0.1, recording=pl.lit("b"))])
    angle = pl.col("t_vector").ecg.dt_angle()
    assert both.select(angle).equals(both.select(angle.over("recording")))
    assert rmssd(both) == pytest.approx(rmssd(beats))
    with pytest.raises(hf.InputError, match="recordings are mixed"):
        rmssd(both.sort("time_s"))


def test_overlapping_windows_are_not_pooled(beats):
    with pytest.raises(hf.InputError, match='"window" too'):
        rmssd(hf.assign_windows(beats, length_s=100, step_s=50))


def test_a_column_without_a_time_may_be_reordered(beats):
    assert rmssd(beats.select(RR), RR.reverse()) == pytest.approx(plain_rmssd(beats))


def test_rows_are_traced_through_our_own_expressions(beats):
    masked = hf.mask_abnormal(beats)
    for clean in (lambda x: x.clean.correct(method="jump"), lambda x: x.clean.detrend()):
        assert rmssd(masked, clean(RR.drop_nulls())) == pytest.approx(rmssd(masked, clean(RR)))
    vector = pl.col("t_vector")
    found, expected = (
        masked.select(x.ecg.dt_angle().ecg.prd()) for x in (vector.drop_nulls(), vector)
    )
    assert_frame_equal(found, expected)


def test_several_columns_at_once(beats):
    both = beats.select(pl.col("rr_ms", "qt_ms").hrv.rmssd().name.keep())
    assert both.row(0) == pytest.approx((plain_rmssd(beats), plain_rmssd(beats, pl.col("qt_ms"))))


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_filtered_values_in_groups(beats, engine):
    both = pl.concat([beats, recording("b", 2).head(200)]).pipe(hf.mask_abnormal).lazy()
    found, expected = (
        both.group_by("recording", maintain_order=True)
        .agg(rr.hrv.rmssd(), rr.poincare.summary(), rr.spectral.bands())
        .collect(engine=engine)
        for rr in (RR.drop_nulls() / 2, RR / 2)
    )
    assert_frame_equal(found, expected)
