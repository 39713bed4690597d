import hrvframe as hf
from tests.extraction.resting.support import drawn
from tests.reporting.pages import read


def test_a_resting_ecg_has_its_measures_and_both_figures(tmp_path):
    hf.write_table(drawn().drop("V3"), tmp_path / "ecg.parquet")
    hf.report(tmp_path / "ecg.parquet", tmp_path / "page.html")
    page = read(tmp_path / "page.html")
    facts = dict(page.rows("resting"))
    assert (facts["Heart rate"], facts["QRS axis"]) == ("67 bpm", "-20 deg")
    assert "lead_missing" in page.text("resting")
    assert "No check raised" not in page.text("concerns")
    assert "needs_leads" in page.text("resting")
    drawn_text = " ".join(page.figures().values())
    assert "25 mm/s" in drawn_text
    assert "50 mm/s" in drawn_text
