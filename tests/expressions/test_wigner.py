import numpy as np
import polars as pl
import pytest
from scipy import signal

import hrvframe as hf
from benchmarks import marker_references
from benchmarks.marker_speed import decompose, holter
from hrvframe.kernels.timefreq.cohen import Cohen, analytic, spectrogram_weights
from hrvframe.kernels.timefreq.filters import trend
from tests.expressions.series import each, grid, heart_period, rows, table, tone, value, without

X = pl.col("x")


def half_width(at, curve):
    half, top = curve.max() / 2, curve.argmax()
    falling = np.interp(half, curve[top:][::-1], at[top:][::-1])
    return falling - np.interp(half, curve[: top + 1], at[: top + 1])


def parts(frame, **options):
    return frame.select(pl.col("y").tf.decompose("x", **options)).unnest("y_decomposition")


def test_the_filter_is_scipys_butterworth():
    series = np.random.default_rng(0).standard_normal(2000).cumsum()
    sos = signal.butter(4, 0.04, fs=4, output="sos")
    expected = signal.sosfiltfilt(sos, series, padtype="even", padlen=400)
    assert trend(series, 0.04) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("seconds", "hertz"), [(11.7, 0.039), (25, 0.02)])
def test_the_resolutions_are_the_widths_of_a_tone_and_an_impulse(seconds, hertz):
    options = {"resolution_s": seconds, "resolution_hz": hertz, "highpass_hz": 0}
    spectrum = hf.spectrogram(tone(0.5, 2400), "x", low=0.45, high=0.55, step_hz=0.001, **options)
    middle = spectrum.filter(time_s=1200)
    width = half_width(middle["frequency_hz"].to_numpy(), middle["total"].to_numpy())
    assert width == pytest.approx(hertz, rel=0.005)

    impulse = table(grid(600), x=signal.unit_impulse(2400, "mid"))
    course = hf.spectrogram(impulse, "x", low=1, high=1.001, **options)[260:340]
    width = half_width(course["time_s"].to_numpy(), course["total"].to_numpy())
    assert width == pytest.approx(seconds, rel=0.005)


def test_a_tone_integrates_to_its_power():
    power = rows(tone(0.1), X.tf.band_power(0, 2, highpass_hz=0))
    assert power[2400] == pytest.approx(0.5, rel=0.002)


def test_white_noise_has_its_density():
    noise = table(grid(10_800), x=np.random.default_rng(1).standard_normal(43_200))
    density = hf.spectrogram(noise, "x", low=0.2, high=1.8, step_hz=0.1, step_s=5)["total"]
    assert density.mean() == pytest.approx(2 / 4, rel=0.02)


@pytest.mark.parametrize(
    ("frequency_hz", "highpass_hz", "share"),
    [
        (0.05, 0, 0.761),
        (0.05, 0.03, 0.736),
        (0.09, 0.03, 0.878),
        (0.13, 0.03, 0.761),
        (0.25, 0.03, 0.020),
    ],
)
def test_the_lf_band_holds_a_known_share_of_a_tone(frequency_hz, highpass_hz, share):
    power = rows(tone(frequency_hz, 2400), X.tf.band_power(0.03, 0.15, highpass_hz=highpass_hz))
    assert power[4800] / 0.5 == pytest.approx(share, abs=0.002)


def test_power_falls_towards_the_ends_and_can_be_trimmed():
    sine = table(grid(1200), x=np.sin(2 * np.pi * 0.09 * grid(1200)))
    power = rows(sine, X.tf.lf_power())
    assert power[[0, 20, 40, 120]] / power[2400] == pytest.approx(
        [0.37, 0.72, 0.92, 0.99], abs=0.01
    )
    trimmed = rows(sine, X.tf.lf_power(trim_s=30))
    assert np.array_equal(trimmed[120:-120], power[120:-120])
    assert np.isnan(trimmed).sum() == 240


def test_power_lingers_after_a_hundredfold_fall():
    step = tone(0.09).with_columns(X * pl.when(pl.col("time_s") < 600).then(10).otherwise(1))
    excess = rows(step, X.tf.lf_power())[2400:] / (0.5 * 0.878)
    assert excess[[120, 240]] == pytest.approx([2.1, 1.26], rel=0.1)
    assert excess[120:1200].mean() == pytest.approx(1.11, abs=0.03)


def test_the_kernel_is_a_sum_of_spectrograms_with_positive_weights():
    weights = spectrogram_weights(25.673 * 0.08558)
    assert weights[:5] == pytest.approx([0.6894, 0.0151, 0.0889, 0.0195, 0.0295], abs=1e-4)
    assert weights.min() > 0
    assert spectrogram_weights(3).min() < 0


@pytest.mark.parametrize(("width", "bias"), [(1.00125, 0.4036), (0.84510, 0.2895)])
def test_the_bias_of_white_noise_follows_the_resolution(width, bias):
    coarser = 1.00125 / width
    assert Cohen(11.7 * coarser, 0.039 * coarser).white_bias() == pytest.approx(bias, abs=5e-4)


@pytest.fixture(scope="module")
def noises():
    return np.random.default_rng(0).standard_normal((2, 43_200))


@pytest.mark.parametrize(
    ("gain", "noise", "truth", "raw"),
    [(0, 1, 1, 0.594), (3, 0, 0, 0), (1, 1, 0.5, 0.305), (2, 1, 0.2, 0.123)],
)
def test_the_unrelated_share_of_white_noises(gain, noise, truth, raw):
    # One record of 3 h scatters by about the tolerance, so four are pooled.
    draws = (np.random.default_rng(seed).standard_normal((2, 43_200)) for seed in range(4))
    records = [parts(table(grid(10_800), x=x, y=gain * x + noise * other)) for x, other in draws]
    sums = pl.concat(records).sum().row(0, named=True)
    assert sums["unrelated_raw"] / sums["total"] == pytest.approx(raw, abs=0.02)
    assert sums["unrelated"] / sums["total"] == pytest.approx(truth, abs=0.02)
    assert sums["related"] + sums["unrelated"] == pytest.approx(sums["total"])


def test_independent_noises_have_the_known_coherence(noises):
    frame = table(grid(10_800), x=noises[0], y=noises[1])
    coherence = hf.spectrogram(frame, "y", reference="x", low=0.1, step_hz=0.02)["coherence"]
    assert coherence.mean() == pytest.approx(0.340, abs=0.01)
    assert coherence.quantile(0.95) == pytest.approx(0.70, abs=0.02)


def test_coherence_needs_no_clipping(noises):
    cohen, (x, y) = Cohen(), (analytic(one[:2400]) for one in noises)
    basis, (block,) = cohen.basis(cohen.bins(0.03, 0.15)[0]), cohen.blocks(2400, 0.15)
    both = cohen.auto(x, basis, block) * cohen.auto(y, basis, block)
    assert both.min() > 0
    assert (np.abs(cohen.cross(x, y, basis, block)) ** 2 / both).max() < 1


def test_a_delay_looks_partly_unrelated(noises):
    x, delayed = noises[0, 4:8004], noises[0, :8000]
    sums = parts(table(grid(2000), x=x, y=delayed)).sum()
    assert (sums["unrelated"] / sums["total"]).item() == pytest.approx(0.17, abs=0.04)


@pytest.mark.parametrize(("count", "runs"), [(333, 10), (95, 30)])
def test_shifts_correct_the_larger_bias_of_a_peaked_spectrum(count, runs):
    rng = np.random.default_rng(3)
    frames = [
        table(np.arange(count) * 0.9, x=heart_period(rng, count), y=heart_period(rng, count))
        for _ in range(runs)
    ]

    def share(bias):
        found = pl.concat(parts(frame, bias=bias) for frame in frames)
        return found["unrelated"].sum() / found["total"].sum()

    assert share("shift") == pytest.approx(1, abs=0.06)
    assert share("white") < 0.9


def test_blocks_agree_with_the_plain_formulas():
    beats = holter(3.5)
    arrays = [beats[name].to_numpy() for name in ("dt_deg", "rr_ms", "time_s")]
    seconds, *plain = marker_references.decompose(*arrays)
    ours = decompose(beats)
    for name, power in zip(("total", "unrelated_raw"), plain, strict=True):
        assert np.allclose(ours[name], np.interp(arrays[-1], seconds, power), rtol=0.01, atol=0)


def test_a_paced_reference_explains_nothing():
    found = parts(tone(0.09, 300).select("time_s", x=800.0, y=X), bias="shift")
    assert found["unrelated"].equals(found["total"], check_names=False)
    assert found["bias"].max() == 0


def test_a_constant_has_no_power_and_no_fraction():
    found = parts(tone(0.09, 300).with_columns(y=3.3))
    assert found["total"].max() == 0
    assert found["unrelated_fraction"].count() == 0


def test_short_holes_are_bridged_and_long_ones_split():
    beats = without(without(tone(0.09, 600, rate_hz=1), 100, 101, "x"), 300, 329, "x")
    power = rows(beats, X.tf.lf_power())
    assert np.flatnonzero(np.isnan(power)).tolist() == list(range(300, 330))
    assert np.array_equal(power[330:], rows(beats[330:], X.tf.lf_power()))


def test_too_little_gives_null():
    sparse = without(tone(0.09, 600), 100, 400, "x")
    counts = each([tone(0.09, 59), sparse], X.tf.lf_power().count())
    assert counts["x_lf_power"].to_list() == [0, 0]
    assert value(sparse, X.tf.lf_power(min_coverage=0.4).count()) > 0


def test_a_time_mean_is_not_weighted_by_heart_rate():
    time_s = np.concatenate([np.arange(0, 100, 0.5), np.arange(100, 201.0)])
    frame = table(time_s, x=time_s)
    assert value(frame, X.tf.time_mean()) == pytest.approx(100)
    assert value(without(frame, 150.5, 169.5, "x"), X.tf.time_mean()) == pytest.approx(
        (150 * 75 + 30 * 185) / 180
    )


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: X.tf.band_power(0.03, 0.15, resolution_s=8), "too fine"),
        (lambda: X.tf.band_power(0.003, 0.04), "highpass_hz"),
        (lambda: X.tf.band_power(0.2, 0.1), "high="),
        (lambda: X.tf.band_power(1, 3), "at most 2"),
        (lambda: X.tf.band_power(0.1, 0.2, tapers=3), "does not apply"),
        (lambda: X.tf.band_power(0.1, 0.2, method="multitaper", resolution_s=20), "does not apply"),
        (lambda: X.tf.band_power(0.1, 0.2, method="stft"), "not known"),
        (lambda: X.tf.decompose(bias="auto"), "not known"),
        (lambda: X.tf.decompose(bias=1), "below 1"),
        (lambda: X.tf.lf_power(trim_s=-1), "trim_s"),
    ],
)
def test_bad_options_are_refused_at_once(build, message):
    with pytest.raises(hf.OptionError, match=message):
        build()
