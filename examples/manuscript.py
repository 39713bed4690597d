"""What the study scripts share: a folder for their tables and figures, and their command line."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import hrvframe as hf

SIMULATED = "simulated data"
Results = dict[str, pl.DataFrame]


@dataclass(frozen=True)
class Manuscript:
    """Everything saved through it says where its data came from."""

    folder: Path
    source: str = SIMULATED

    def table(self, name: str, title: str, table: pl.DataFrame) -> None:
        caption = f"{title} ({self.source})"
        print(hf.stats.to_markdown(table, caption=caption))
        for suffix in ".html", ".xlsx":
            hf.stats.save_table(table, self.folder / f"{name}{suffix}", caption=caption)

    def figure(self, name: str, figure: Figure) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        figure.suptitle(self.source, x=0.01, ha="left", fontsize="small", color="grey")
        figure.savefig(self.folder / f"{name}.png")


def panels(rows: int, columns: int, *, width: float = 4.5) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width * columns, 3.5 * rows), layout="constrained")
    figure.subplots(rows, columns)
    return figure, figure.axes


def with_dt(beats: pl.DataFrame) -> pl.DataFrame:
    """One recording with dT as the pipelines clean it, so that figures match the tables."""
    angle = hf.col("t_vector").ecg.dt_angle().clean.correct(method="jump", replace="linear")
    return hf.mask_abnormal(beats).with_columns(angle)


def recorded_noise(seed: int, scale: float) -> dict[str, float]:
    """Options of `hf.simulate.ecg`. At scale 1 the PRD of noise is like that of the PTB records."""
    own = scale * np.random.default_rng([2, seed]).lognormal(0, 0.3)
    return {"noise_uv": 20 * own, "wander_uv": 80 * own}


def simulation_options(
    description: str | None, size: int, *, ecg: bool = False
) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="where to write the tables and figures")
    parser.add_argument("--size", type=int, default=size, help="subjects (default: %(default)s)")
    parser.add_argument("--effect", type=float, default=1, help="scales what is planted; 0 is none")
    if ecg:
        parser.add_argument("--noise", type=float, default=1, help="scales the ECG's noise")
    return parser.parse_args()
