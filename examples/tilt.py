"""The stress score of one real subject, lying and upright, with the phases read from event notes.

`hrvframe fetch prcp` brings the data: record 12726 of PhysioNet's prcp (Heldt et al., 2003;
ODC-By). The episodes are those of one person, so the test speaks of that person alone.
"""

from pathlib import Path

import polars as pl
from manuscript import Manuscript, Results, panels
from public_data import data_options

import hrvframe as hf

POSTURES = {
    "supine": ("start|conclude .* down|back to supine", "initiate .* up|stand up"),
    "upright": ("conclude .* up|stand up", "initiate .* down|back to supine"),
}
START = pl.DataFrame({"time_s": 0.0, "text": "Start"})
INDICES = ["sdnn_ms", "rmssd_ms", "stress_score", "sps_ratio"]


def analyse(data: Path) -> Results:
    beats = hf.read_beats(data / "12726.wqrs")
    phases = (
        pl.concat([START, hf.read_events(data / "12726.anI").select(START.columns)])
        .pipe(hf.segments_from_events, POSTURES)
        .with_columns(pl.col("start_s") + 30)  # the heart rate needs this long to settle
    )
    episodes = hf.pipelines.stress_score(beats, segments=phases)
    tests = hf.stats.mann_whitney(episodes, INDICES, between="segment", method="exact")
    return {"beats": beats, "phases": phases, "episodes": episodes, "tests": tests}


def publish(paper: Manuscript, found: Results) -> None:
    table = hf.stats.describe(found["episodes"], INDICES, between="segment").pipe(
        hf.stats.format_table, tests=found["tests"], summary="median"
    )
    paper.table("postures", "Episodes of lying and being upright", table)
    paper.figure(
        "tachogram", hf.plot.tachogram(hf.mask_abnormal(found["beats"]), segments=found["phases"])
    )
    figure, axes = panels(1, 2)
    for name, ax in zip(INDICES[2:], axes, strict=True):
        pairs = found["tests"].filter(variable=name)
        hf.plot.box(found["episodes"], name, by="segment", pairs=pairs, ax=ax)
    paper.figure("stress_score", figure)


if __name__ == "__main__":
    options = data_options(__doc__, "rr/tilt-wfdb")
    publish(Manuscript(options.folder, "PRCP data, Heldt et al. 2003"), analyse(options.data))
