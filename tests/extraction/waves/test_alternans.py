import numpy as np
import pytest

from hrvframe.kernels.ecg.samples import Label
from hrvframe.kernels.ecg.waves.alternans import MovingAverages, Segments
from hrvframe.kernels.ecg.waves.cuts import N_POINTS, R
from tests.extraction.waves.support import drawn, gaussian, simulated


def follow(levels_uv, factor=8):
    """The alternans of beats whose ST-T segments are level."""
    segments = np.tile(np.float32(levels_uv)[:, None, None], N_POINTS - R)
    window = np.ones((len(segments), N_POINTS - R), dtype=bool)
    restart = np.zeros(len(segments), dtype=bool)
    return MovingAverages(1, factor).feed(Segments(segments, window), restart)[0]


def alternating(t, n):
    return gaussian(t, 0, 0.01) + (0.3 + 0.05 * (n % 2)) * gaussian(t, 0.3, 0.04)


@pytest.mark.parametrize("factor", [8, 32])
def test_the_response_to_alternans_that_is_switched_on(factor):
    after_8_pairs = follow([0] * 200 + [25, -25] * 8, factor)[-1]
    assert after_8_pairs == pytest.approx(50 * (1 - (1 - 1 / factor) ** 8), abs=1e-12)
    assert after_8_pairs == pytest.approx({8: 32.8196, 32: 11.2150}[factor], abs=1e-4)


def test_one_artefact_counts_for_32_uv():
    assert np.nanmax(follow([0] * 50 + [2000] + [0] * 10)) == 32


def test_the_first_32_beats_have_no_value():
    assert np.isnan(follow([0] * 40)).tolist() == [True] * 32 + [False] * 8


def test_alternans_is_read_from_the_ecg():
    twa = drawn(alternating, 100).waves(alternans=True)["twa_uv"]
    assert twa[32:].to_numpy() == pytest.approx(50, abs=0.5)


def test_the_largest_chest_lead_counts_and_limb_leads_do_not():
    recording = simulated(90, alternans_uv=40)
    limb = recording.leads[recording.names.index("II")]
    twa = recording.with_lead("II", 10 * limb).waves(alternans=True)["twa_uv"]
    assert twa.median() == pytest.approx(40, abs=4)


@pytest.mark.parametrize("fault", ["ectopic", "unlike"])
def test_a_beat_left_out_keeps_its_place_in_the_alternation(fault):
    def beat(t, n):
        return alternating(t, n) - (fault == "unlike") * (n == 60) * gaussian(t, 0.15, 0.02)

    recording = drawn(beat, 100)
    recording.beats.label[60] = Label.SUPRAVENTRICULAR if fault == "ectopic" else Label.NORMAL
    twa = recording.waves(alternans=True)["twa_uv"]
    assert twa[60] is None
    assert twa[61:].to_numpy() == pytest.approx(50, abs=1)


def test_the_averages_start_again_after_a_gap():
    recording = drawn(alternating, 100)
    recording.beats.after_gap[50] = True
    twa = recording.waves(alternans=True)["twa_uv"]
    assert twa.is_null().arg_true().to_list() == [*range(32), *range(50, 82)]


def test_noise_alone_reads_about_its_own_size():
    """White noise of 35 µV at 1000 Hz is 10 µV below 40 Hz."""
    recording = drawn(lambda t, n: alternating(t, 0 * n), 300, noise_uv=35)
    assert recording.waves(alternans=True)["twa_uv"].median() == pytest.approx(9.5, abs=2)
