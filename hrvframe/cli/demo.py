"""The ``demo`` command."""

from pathlib import Path
from typing import Annotated

import polars as pl
import typer

import hrvframe as hf
from hrvframe.cli import console
from hrvframe.files import replacing, require_writable

_RATE_HZ = 500
_SHOWN = [
    *("recording", "n_beats", "corrected_pct", "mean_hr_bpm", "sdnn_ms", "rmssd_ms", "lf_ms2"),
    *("hf_ms2", "stress_score", "qt_ms", "qtc_ms", "dt_deg", "dt_deg_lf_power"),
]


def demo(
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder for its files.")
    ] = Path("hrvframe-demo"),
) -> None:
    """Simulate a 12-lead ECG, analyse it, and write its features and a report."""
    console.explain_compilation()
    ecg, table, page = (output / name for name in ("simulated.edf", "features.csv", "report.html"))
    for path in (ecg, table, page):
        require_writable(path)
    signal, _ = hf.simulate.ecg(300, sampling_rate_hz=_RATE_HZ, ventricular=0.01)
    _write_edf(signal.drop("recording", "time_s"), ecg)
    features = hf.report(ecg, page)
    hf.write_table(features, table)
    console.print_upright(features.select(_SHOWN))
    console.say("note", f"wrote the simulated ECG {ecg}, its features {table} and a report {page}")
    console.say("note", "for your own files: hrvframe analyze FILES -o features.csv")


def _write_edf(leads: pl.DataFrame, path: Path) -> None:
    import edfio

    signals = [
        edfio.EdfSignal(
            lead.cast(pl.Float64).to_numpy(),
            _RATE_HZ,
            label=f"ECG {lead.name}",
            physical_dimension="mV",
            physical_range=(-8, 8),
        )
        for lead in leads
    ]
    with replacing(path) as scratch:
        edfio.Edf(signals).write(scratch)
