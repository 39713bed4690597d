import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from tests.extraction.resting.support import drawn


def in_mm(figure, label):
    """The points of each line with this label, in mm on the printed page."""
    figure.draw_without_rendering()
    (ax,) = figure.axes
    lines = [line for line in ax.lines if line.get_label() == label]
    return [ax.transData.transform(line.get_xydata()) * 25.4 / figure.dpi for line in lines]


def test_the_page_is_true_to_scale_and_derives_limb_leads():
    signal = drawn()
    figure = hf.plot.twelve_leads(signal.drop("III", "aVR", "aVL", "aVF"))
    (short, strip), (v5,), (avl,) = (in_mm(figure, f"_{lead}") for lead in ("II", "V5", "aVL"))
    assert np.ptp(strip[:, 0]) == pytest.approx(250, abs=0.1)
    assert np.ptp(short[:, 0]) == pytest.approx(62.5, abs=0.1)
    assert v5[0, 0] - strip[0, 0] == pytest.approx(187.5, abs=0.1)
    assert np.ptp(v5[:, 1]) == pytest.approx(10 * np.ptp(signal["V5"][3750:].to_numpy()), abs=0.01)
    assert np.ptp(avl[:, 1]) == pytest.approx(
        10 * np.ptp(signal["aVL"][1250:2500].to_numpy()), abs=0.01
    )
    pulses = in_mm(figure, "_pulse")
    assert [np.ptp(pulse[:, 1]) for pulse in pulses] == pytest.approx([10] * 4)


def test_a_lacking_lead_says_so_and_no_line_crosses_a_hole():
    signal = drawn().drop("V2").filter(~pl.col("time_s").is_between(3, 4))
    figure = hf.plot.twelve_leads(signal, lead="v5")
    assert "V2: no signal" in [text.get_text() for text in figure.axes[0].texts]
    assert np.isnan(in_mm(figure, "_V5")[1]).any()
    with pytest.raises(hf.InputError, match="needs standard leads"):
        hf.plot.twelve_leads(signal.select("time_s", ecg="II"))


def test_the_marks_of_a_median_beat_lie_a_qt_apart():
    signal = drawn()
    measures = hf.measure_ecg(signal)
    (ax,) = hf.plot.median_beats(hf.median_beats(signal), measures).axes
    _, _, qrs_onset, _, t_end = (line.get_xdata()[0] for line in ax.lines[-5:])
    assert (t_end - qrs_onset) / 50 * 1000 == pytest.approx(measures["qt_ms"].item(), abs=1)
    with pytest.raises(hf.InputError, match=r"hf\.median_beats"):
        hf.plot.median_beats(signal)
