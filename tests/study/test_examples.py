"""The two example studies, on the real data."""

import csv
import re
from pathlib import Path

import hrvframe as hf
from tests.study.trial import write_study

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name, data):
    text = (EXAMPLES / name).read_text(encoding="utf-8")
    return re.sub(r'(?<!concerns = \[)"rr(?=[/"])', f'"{data.absolute().as_posix()}/rr', text)


def test_death_in_heart_failure(data, tmp_path):
    tables = hf.run_study(write_study(tmp_path, example("music.toml", data)))
    with (data / "rr/music/subject-info.csv").open(encoding="latin-1", newline="") as file:
        rows = list(csv.DictReader(file, delimiter=";"))
    days = "Follow-up period from enrollment (days)"
    sudden = [row for row in rows if row["Cause of death"] == "3" and int(row[days]) <= 1461]
    assert tables["incidence"].unique("nyha")["events"].sum() == len(sudden)
    for name in ("sdnn", "sudden"):
        used = tables["flow"].filter(analysis=name, status="analysed")
        assert used.height == tables[name]["n"][0]


def test_health_against_heart_failure(data, tmp_path):
    text = example("heart_failure.toml", data).partition("[[figure]]")[0]
    text = text.replace("nsr2db/*", "nsr2db/nsr00[14]").replace("chf2db/*", "chf2db/chf20[157]")
    tables = hf.run_study(write_study(tmp_path, text))
    assert tables["features"]["age_years"].to_list() == [64, 62, 55, 39, 62]  # as in the headers
    screened = tables["flow"].filter(analysis="tests", status="screened_out")
    assert screened["subject"].to_list() == ["chf207"]  # a seventh of its beats are ventricular
    sdnn = tables["indices"].filter(variable="sdnn_ms")["median"]
    assert sdnn[0] > 100 > sdnn[1]
