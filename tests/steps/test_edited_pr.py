import polars as pl
import pytest

import hrvframe as hf
from tests.extraction.resting.support import drawn


def test_pr_follows_a_new_qrs_onset_unless_that_passes_the_p_wave():
    beats = hf.extract_beats(drawn(), p_waves=True)
    onsets = beats["qrs_onset_s"][2:4] - pl.Series([0.01, 0.1])
    edits = pl.DataFrame({"action": "mark", "time_s": beats["time_s"][2:4], "qrs_onset_s": onsets})
    pr_ms = hf.apply_edits(beats, edits)["pr_ms"]
    assert pr_ms[1:4].to_list() == [beats["pr_ms"][1], pytest.approx(beats["pr_ms"][2] - 10), None]
