"""One server on simulated recordings and one browser, shared by all tests of the screen."""

import shutil
from contextlib import contextmanager

import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from hrvframe.analysis.run import plan_run
from hrvframe.editor.review import Review
from hrvframe.editor.server import serving
from tests.editor.client import Client
from tests.editor.screen import Screen

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
HOSTILE = "=1+1<img src=x onerror=alert(1)>"
PHASES = pl.DataFrame({"segment": ["rest", "<b>tilt"], "start_s": [0.0, 60], "end_s": [60.0, None]})
ECG = {"leads": ["II", "V1", "V5"], "sampling_rate_hz": 250, "ventricular": 0.08}


@contextmanager
def reviewing(source, edits, phases=None, **reading):
    review = Review(plan_run(source, None, reading), edits, hf.pipelines.standard, phases)
    with serving(review) as address:
        yield Client(address, review)


@pytest.fixture(scope="package")
def simulated():
    """The Signal of the recording "ecg", and its true beats."""
    return hf.simulate.ecg(120, recording="ecg", **ECG)


@pytest.fixture(scope="package")
def study(tmp_path_factory, simulated):
    folder = tmp_path_factory.mktemp("study")
    hf.write_table(simulated[0], folder / "ecg.parquet")
    steady = [790, 810, 820, 780] * 10
    # The strap missed the beat at 32.8 s.
    np.savetxt(folder / "strap.txt", [*steady, 1600, *steady * 3], fmt="%d")
    np.savetxt(folder / f"{HOSTILE}.txt", steady * 4, fmt="%d")
    (folder / "broken.edf").write_bytes(bytes(range(256)))
    return folder


@pytest.fixture(scope="package")
def _shared_server(study, tmp_path_factory):
    with reviewing(study, tmp_path_factory.mktemp("edits") / "edits.csv", PHASES) as client:
        yield client


@pytest.fixture
def server(_shared_server):
    _shared_server.edits.unlink(missing_ok=True)
    return _shared_server


@pytest.fixture(scope="module")  # Playwright holds this thread's event loop while it runs
def browser():
    if CHROMIUM is None:
        pytest.skip("no Chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=CHROMIUM)
        yield started.new_context(viewport={"width": 1366, "height": 700})
        started.close()


@pytest.fixture
def tab(browser):
    """Opens tabs. A script's error, or anything that the content policy blocks, fails the test."""
    screens = []

    def opened(client, name=None):
        screens.append(Screen(browser.new_page(), client))
        return screens[-1].open(name)

    yield opened
    for screen in screens:
        screen.page.close()
    assert [fault for screen in screens for fault in screen.faults] == []
