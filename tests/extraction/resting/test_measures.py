import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hrvframe as hf
from benchmarks import resting_ecg
from tests.extraction.resting.support import CHEST, QRS, ST_V2_MV, P, T, drawn

LEADS, TIME = pl.col(pl.Float32), pl.col("time_s")
VECTORS = ("qrs_t_angle_deg", "ventricular_gradient_mv_ms")
AXES = ("p_axis_deg", "qrs_axis_deg", "t_axis_deg")
VOLTAGES = ("sokolow_lyon_mv", "cornell_mv")


@pytest.fixture(scope="module")
def signal():
    return drawn()


def measured(signal, **options):
    return hf.measure_ecg(signal, **options).row(0, named=True)


def nulls(row):
    return {name for name, value in row.items() if value is None} - {"reason", "concerns"}


def test_intervals_axes_and_voltages_are_those_that_were_drawn(signal):
    row = measured(signal)
    assert (row["rhythm"], row["reason"], nulls(row)) == ("sinus", None, set())
    assert row["hr_bpm"] == pytest.approx(60 / 0.9, abs=0.01)
    assert row["pr_ms"] == pytest.approx(170, abs=10)
    # Smoothing widens waves that have corners.
    assert [row[name] for name in ("p_ms", "qrs_ms", "qt_ms")] == pytest.approx(
        [110, 90, 390], abs=18
    )
    assert row["qtc_ms"] == pytest.approx(row["qt_ms"] / 0.9 ** (1 / 3), abs=0.1)
    assert row["qtc_bazett_ms"] == pytest.approx(row["qt_ms"] / 0.9**0.5, abs=0.1)
    assert [row[axis] for axis in AXES] == pytest.approx([P[3], QRS[3], T[3]], abs=2)
    r_avl = QRS[2] * np.cos(np.radians(QRS[3] + 30)) * np.sqrt(3) / 2
    assert [row[name] for name in VOLTAGES] == pytest.approx([1.1 + 1.6, r_avl + 0.9], rel=0.05)


def test_the_angle_and_the_gradient_are_those_of_the_areas(signal):
    frank = signal.with_columns(x="I", y=pl.col("aVF") * (2 / 3**0.5), z=0.5 * pl.col("I"))
    qrs, t = (
        area * np.array([np.cos(axis), np.sin(axis), 0.5 * np.cos(axis)])
        for area, axis in [
            (1.2 * 90 / 2, np.radians(-20)),
            (0.35 * 190 * 2 / np.pi, np.radians(40)),
        ]
    )
    angle = np.degrees(np.arccos(qrs @ t / np.linalg.norm(qrs) / np.linalg.norm(t)))
    row = measured(frank)
    assert [row[name] for name in VECTORS] == pytest.approx(
        [angle, np.linalg.norm(qrs + t)], rel=0.02
    )


def test_each_lead_has_the_amplitudes_that_were_drawn(signal):
    rows = hf.measure_ecg(signal, by_lead=True).rows_by_key("lead", named=True, unique=True)
    for lead in ("V3", "V4", "V5", "V6"):
        found = [rows[lead][name] for name in ("r_mv", "s_mv", "t_mv", "q_mv")]
        assert found == pytest.approx([*CHEST[lead], 0], rel=0.05, abs=0.01)
    qs = [rows["V1"][name] for name in ("q_mv", "r_mv", "s_mv")]
    assert qs == pytest.approx([-1.1, 0, 0], rel=0.05)
    assert [rows["V2"]["st_j_mv"], rows["V2"]["st_60_mv"]] == pytest.approx(
        [ST_V2_MV] * 2, abs=0.01
    )
    assert [rows["II"]["p_mv"], rows["aVR"]["p_mv"]] == pytest.approx([0.15, -0.1125], abs=0.01)


def test_the_intervals_are_the_medians_of_those_in_beats():
    signal = hf.simulate.ecg(20, ventricular=0.15)[0]
    beats = hf.extract_beats(signal, p_waves=True).filter(label="normal")
    row = measured(signal)
    assert row["n_dominant"] == beats.height < row["n_beats"]
    assert row["pr_ms"] == pytest.approx(beats["pr_ms"].median())
    assert 0 < row["qt_ms"] - beats["qt_ms"].median() <= 30  # it ends in the last lead
    assert row["qrs_ms"] == pytest.approx(
        1000 * (beats["qrs_end_s"] - beats["qrs_onset_s"]).median()
    )


@pytest.mark.parametrize(
    ("change", "lost", "reason", "concern"),
    [
        (lambda s: s.drop("III", "aVR", "aVL", "aVF"), (), None, None),
        (lambda s: s.with_columns(I=0 * pl.col("I")), (), None, "lead_missing"),
        (lambda s: s.drop("V3"), (*VECTORS, "cornell_mv"), "needs_leads", "lead_missing"),
        (
            lambda s: s["recording", "time_s", "I"],
            (*VECTORS, *AXES, *VOLTAGES),
            "needs_leads",
            None,
        ),
        (
            lambda s: s.with_columns(LEADS * 1000),
            (*VECTORS, *AXES, *VOLTAGES, "noise_uv"),
            "uncalibrated",
            None,
        ),
        (lambda s: s.with_columns(pl.col("III") * 2), (), None, "lead_gain"),
    ],
)
def test_what_the_leads_do_not_allow_is_null_or_in_doubt(signal, change, lost, reason, concern):
    row = measured(change(signal))
    assert (nulls(row), row["reason"]) == (set(lost), reason)
    assert [code for code in (row["concerns"] or "").split(",") if "lead_" in code] == [
        concern
    ] * bool(concern)


def test_noise_is_a_concern_of_its_own_lead(signal):
    noise = np.random.default_rng(1).normal(0, 0.15, signal.height).astype(np.float32)
    noisy = signal.with_columns(pl.col("V4") + noise, V5=pl.lit(0, pl.Float32))
    assert "lead_noise" in measured(noisy)["concerns"]
    rows = hf.measure_ecg(noisy, by_lead=True)
    assert rows.drop_nulls("concerns")["lead", "concerns"].rows() == [("V4", "lead_noise")]
    assert rows.filter(lead="V4")["noise_uv"].item() == pytest.approx(150, rel=0.15)
    assert rows.drop_nulls("reason")["lead", "r_mv", "reason"].rows() == [("V5", None, "no_signal")]


def test_swapped_electrodes_are_a_concern():
    flagged = resting_ecg.swap_concerns([hf.simulate.ecg(10)[0]])
    assert {swap for swap, names in flagged.items() if names} == {
        swap for swap in flagged if swap.startswith("right arm")
    }


def test_leads_that_take_turns_are_timed_by_the_rhythm_strip(signal):
    columns = [("I", "III"), ("aVR", "aVL", "aVF"), ("V1", "V2", "V3"), ("V4", "V5", "V6")]
    page = signal.with_columns(
        pl.when(turn == TIME // 2.5).then(pl.col(leads)).name.keep()
        for turn, leads in enumerate(columns)
    )
    row = measured(page)
    assert row["hr_bpm"] == pytest.approx(60 / 0.9, abs=0.1)
    assert row["sokolow_lyon_mv"] == pytest.approx(2.7, rel=0.05)
    assert "lead_missing" in row["concerns"]
    assert measured(page.with_columns(pl.when(TIME < 2.5).then("II")))["hr_bpm"] is None


def test_no_beats_and_no_p_wave_keep_their_rows_lazily_too(signal):
    flat = signal.with_columns(LEADS * 0, recording=pl.lit("flat"))
    af = hf.simulate.ecg(20, af=[(0, 20)])[0]
    both = pl.concat([flat, af], how="diagonal")
    with pytest.warns(hf.HrvframeWarning, match="flat: no beats"):
        rows, lazy = hf.measure_ecg(both), hf.measure_ecg(both.lazy()).collect()
    assert rows["reason", "rhythm", "pr_ms"].rows() == [
        ("no_beats", None, None),
        ("no_p_wave", "af", None),
    ]
    assert_frame_equal(lazy, rows)
    assert hf.measure_ecg(signal.clear()).schema == rows.schema


def test_beats_and_wrong_options_are_refused(signal):
    with pytest.raises(hf.InputError, match="takes a Signal"):
        hf.measure_ecg(hf.from_rr([800, 810]))
    with pytest.raises(hf.OptionError, match="vcg"):
        hf.measure_ecg(signal, by_lead=True, vcg="kors")


def test_six_of_seven_values_are_near_the_machines(data):
    if not resting_ecg.machine_files(data / "ecg"):
        pytest.skip("the vendors' files are not part of the download")
    errors = resting_ecg.machine_errors(data / "ecg")
    for name in ("hr_bpm", "pr_ms", "qrs_ms", "qt_ms", "qrs_axis_deg"):
        assert (errors[name].abs() <= resting_ecg.TOLERANCES[name]).mean() >= 6 / 7
