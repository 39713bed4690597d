"""What every pipeline's record must agree with."""

import inspect
import json
from importlib import resources

import polars as pl
import pytest

import hrvframe as hf
from hrvframe.expressions import NAMESPACES
from hrvframe.extraction.options import ExtractOptions
from hrvframe.pipelines.catalogue import PIPELINES
from hrvframe.reasons import NEEDS_QT, NEEDS_XYZ, NO_T_WAVE
from hrvframe.reporting.figures import FIGURES
from tests.expressions.series import without

# Another value for each option that some pipeline records in its settings.
OTHER_DEFAULTS = {
    **{"keep": ("normal", "ventricular"), "smoothing": 50},
    **{"max_gap_s": 2.0, "min_coverage": 0.999, "overlap": 0.1, "window_s": 50, "rate_hz": 3},
    **{"resolution_s": 20, "resolution_hz": 0.06, "cutoff_hz": 0.02, "tapers": 2, "taper_sd_s": 8},
    **{"length": 250, "max_corrected_pct": 0, "order": 6, "against": "rr"},
}


@pytest.fixture(params=PIPELINES.values(), ids=list(PIPELINES))
def pipeline(request):
    return request.param


@pytest.fixture(scope="module")
def beats():
    _, beats = hf.simulate.ecg(660, leads=[], ventricular=0.005)
    jump = pl.col("rr_ms") + 400 * (pl.int_range(pl.len()) == 50)
    whole = beats.with_columns(jump, t_noise_uv=2.0, twa_uv=10.0, twa_noise_uv=5.0)
    return whole.filter(~pl.col("time_s").is_between(200, 205))


def test_the_public_functions_are_those_with_a_record():
    public = {name: getattr(hf.pipelines, name) for name in hf.pipelines.__all__}
    functions = {name: one for name, one in public.items() if callable(one)}
    assert functions == {name: one.function for name, one in PIPELINES.items()}


def test_a_record_has_figures_a_methods_paragraph_and_valid_extraction(pipeline):
    assert pipeline.figures
    assert set(pipeline.figures) <= set(FIGURES)
    templates = resources.files("hrvframe.reporting") / "templates"
    assert (templates / "methods" / f"{pipeline.name}.html").is_file()
    assert ExtractOptions(**pipeline.extraction).changed().items() <= pipeline.extraction.items()


def test_cleaning_by_the_stored_settings_repeats_the_pipelines_own(pipeline, beats):
    short = beats.head(150)  # too short for a stationary window, so all beats are counted
    row = pipeline.function(short, **_unskipped(pipeline)).row(0, named=True)
    status = pipeline.clean(short, json.loads(row["settings"])).collect()["rr_status"]
    changed = status.filter(status != "gap") != "measured"
    assert 0 < row["corrected_pct"] == pytest.approx(100 * changed.mean())


@pytest.mark.parametrize(
    ("code", "lost"),
    [
        (NEEDS_XYZ, ["t_vector"]),
        (NEEDS_QT, ["qt_ms", "rt_ms"]),
        (NO_T_WAVE, ["t_vector", "qt_ms", "rt_ms", "t_end_s", "twa_uv", "twa_noise_uv"]),
    ],
)
def test_a_code_explains_the_columns_that_its_cause_nulls(pipeline, beats, code, lost):
    whole, lacking = (pipeline.function(one) for one in (beats, without(beats, 0, 999, *lost)))
    nulled = {one.name for one in whole if one.count() > lacking[one.name].count()} - {"reason"}
    assert set(pipeline.explains.get(code, ())) == nulled


def test_what_the_settings_record_does_not_rest_on_a_default(pipeline, beats, monkeypatch):
    before = pipeline.function(beats)
    recorded = {*json.loads(before["settings"].item()), "smoothing", "against"}
    functions = [hf.mask_abnormal, hf.correct_beats, hf.stationary_window]
    for name in NAMESPACES:
        namespace = type(getattr(pl.col("x"), name))
        functions += [one for _, one in inspect.getmembers(namespace, inspect.isfunction)]
    for function in functions:
        defaults = function.__kwdefaults__ or {}
        for name in recorded & set(OTHER_DEFAULTS) & set(defaults):
            monkeypatch.setitem(defaults, name, OTHER_DEFAULTS[name])
    assert pipeline.function(beats).equals(before)


@pytest.mark.parametrize("option", [{"share": 0.01}, {"level": "very_strong"}])
def test_the_recorded_options_of_a_rule_reach_it(beats, option):
    pipeline = PIPELINES["stress_score"]
    settings = json.loads(pipeline.function(beats)["settings"].item())
    usual, strict = (pipeline.clean(beats, one).collect() for one in (settings, settings | option))
    assert strict.filter(rr_status="measured").height < usual.filter(rr_status="measured").height


def _unskipped(pipeline):
    return {"skip_s": 0} if "skip_s" in inspect.signature(pipeline.function).parameters else {}
