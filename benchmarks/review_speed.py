"""The review screen against its targets, in a real browser, on simulated recordings.

python -m benchmarks.review_speed    (needs Chromium on PATH)
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

import hrvframe as hf
from benchmarks.measure import ROOT, show

RATE_HZ, PIECE_S = 250, 1800
# From a key to the frame after the page says that it is done, by the page's own clock.
TIMED_KEY = """async ([key, done]) => {
    const start = performance.now();
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    await new Promise((go) => {
        const look = () => document.querySelector(done) && go(observer.disconnect());
        const observer = new MutationObserver(look);
        observer.observe(document.body, { subtree: true, attributes: true, childList: true });
        look();
    });
    await new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
    return performance.now() - start;
}"""
DRAWN, SAVED, MEASURED = (
    "#ecg[aria-busy=false]",
    ".work[aria-busy=false]",
    "#indices[aria-busy=false]",
)


def write_day(folder):
    options = {"sampling_rate_hz": RATE_HZ, "heart_rate_bpm": 75, "ventricular": 0.01}
    signal, _ = hf.simulate.ecg(PIECE_S, leads=["II", "V5"], noise_uv=20, **options)
    piece = np.rint(1000 * signal.select("II", "V5").to_numpy()).astype("<i2", order="C")
    (folder / "day.dat").write_bytes(piece.tobytes() * (24 * 3600 // PIECE_S))
    lines = [f"day 2 {RATE_HZ} {24 * 3600 * RATE_HZ} 08:30:00 01/03/2024"]
    lines += [f"day.dat 16 1000/mV 16 0 0 0 0 {name}" for name in ("II", "V5")]
    (folder / "day.hea").write_text("\n".join(lines) + "\n")
    return folder / "day.hea"


@contextmanager
def reviewing(source, edits):
    """The command in a process of its own, and its address."""
    command = [sys.executable, "-m", "hrvframe", "review", source, "--edits", edits, "--no-browser"]
    with psutil.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


def show_times(work, times_ms, target):
    measured = f"median {statistics.median(times_ms):.0f} ms, longest {max(times_ms):.0f} ms"
    show(work, measured, target)


def holter_day(page, folder):
    def timed(keys, done):
        return [page.evaluate(TIMED_KEY, [key, done]) for key in keys]

    with reviewing(write_day(folder), folder / "day.csv") as (process, address):
        page.goto(f"{address}#/0")
        page.wait_for_selector(MEASURED)
        show_times("24 h: pan by a page", timed(["PageDown"] * 20, DRAWN), "100 ms")
        zooms = timed(["-"] * 14 + ["+"] * 14, DRAWN)
        show_times("24 h: zoom, between 8 s and the whole day", zooms, "100 ms")
        edits, indices = [], []
        for key in "vnsdatk.":
            if key != "a":
                timed(["PageDown"], DRAWN)
            edits += timed([key], SAVED)
            indices.append(edits[-1] + timed(["Escape"], MEASURED)[0])
        show_times("24 h: an edit, until it is saved and drawn", edits, "300 ms")
        saved = [
            timed([key], "#saved[data-state=saved]") + timed(["Escape"], SAVED) for key in "vn" * 4
        ]
        show_times("24 h: an edit, until it is saved", [one[0] for one in saved], "300 ms")
        show_times("24 h: an edit, until the indices have followed", indices, "none")
        page.wait_for_selector(MEASURED)
        show_times("24 h: the first view of the template", timed("w", "#template-qt"), "none")
        show_times("24 h: moving the template's T end, for all beats", timed("ttt", SAVED), "none")
        page.wait_for_selector(MEASURED)
        timed("b", DRAWN)
        show_times("24 h: an edit on top of those 100,000 rows", timed("vnvn", SAVED), "300 ms")
        page.wait_for_selector(MEASURED)
        status = Path(f"/proc/{process.pid}/status").read_text()
        peak_mb = int(status.split("VmHWM:")[1].split()[0]) / 1024
        page_mb = page.evaluate("performance.memory.totalJSHeapSize") / 2**20
        memory = f"server {peak_mb:.0f} MB at its peak, page's heap {page_mb:.0f} MB"
        show("24 h: memory, with finding the beats", memory, "1 GB")


def large_folder(page, folder):
    (study := folder / "study").mkdir()
    for seed in range(1000):
        intervals = hf.simulate.rr(300, seed=seed)["rr_ms"].drop_nulls()
        np.savetxt(study / f"s{seed:04}.txt", intervals, fmt="%.0f")
    start = time.perf_counter()
    with reviewing(study, folder / "study.csv") as (_, address):
        page.goto(address)
        for work, selector, target in (
            ("the first entries, from the start of the command", "tbody tr", "3 s"),
            ("the first entry with its values", "tbody td:text('min')", "none"),
            ("all values", "#progress:text('1,000 recordings')", "none"),
        ):
            page.wait_for_selector(selector)
            show(f"1,000 RR files: {work}", f"{time.perf_counter() - start:.1f} s", target)


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as name:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--enable-precise-memory-info"]
        )
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(600_000)
        holter_day(page, Path(name))
        large_folder(page, Path(name))
