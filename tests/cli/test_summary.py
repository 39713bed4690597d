import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from hrvframe.cli.console import summarise
from hrvframe.concerns import ADVICE


def test_rows_without_doubt_print_nothing(run):
    np.savetxt("calm.txt", hf.simulate.rr(120)["rr_ms"][1:], fmt="%.0f")
    assert run("analyze", "calm.txt").err == ""


@pytest.mark.parametrize(("command", "output"), [("analyze", "a.csv"), ("report", "a.html")])
def test_fibrillation_is_left_out_aloud_unless_it_is_kept(command, output, run):
    intervals = np.random.default_rng(0).integers(400, 1100, 400)
    np.savetxt("af.txt", intervals, fmt="%d")
    said = run(command, "af.txt", "-o", output).err
    assert "Atrial fibrillation was left out (100 % of the beats)" in said
    done = run(command, "af.txt", "-o", output, "--rhythms", "sinus, af")
    assert done.status == 0
    assert "was left out" not in done.err
    if command == "analyze":
        rmssd = np.sqrt(np.mean(np.diff(intervals) ** 2))
        assert pl.read_csv(output)["rmssd_ms"].item() == pytest.approx(rmssd)
    wrong = run(command, "af.txt", "-o", output, "--rhythms", "afib")
    assert wrong.status == 2
    assert "afib" in wrong.err


def test_a_biobank_gets_one_line_for_each_concern(capsys):
    four = {
        "concerns": ["rr_noise,qt_t_end", "rr_noise", None, None],
        "af_pct": [0.04, 0.0, 100.0, None],
        "settings": '{"rhythms": ["sinus"]}',
        "error": [None, None, None, "no such file"],
    }
    summarise(pl.concat([pl.DataFrame(four)] * 10_000))
    rhythm, *concerns = capsys.readouterr().err.splitlines()
    assert "left out of 20,000 of 30,000 rows (0.04 to 100 % of the beats)" in rhythm
    assert concerns == [
        "warning: 20,000 of 30,000 rows have a code in the column concerns:",
        f"  20,000  rr_noise  {ADVICE['rr_noise'].meaning}",
        f"  10,000  qt_t_end  {ADVICE['qt_t_end'].meaning}",
    ]
