import pytest

import hrvframe as hf
from tests.editor.conftest import HOSTILE, reviewing

VIEW_S = 8  # of the ECG, when a recording opens
NOTE_DRAWN_TEXT = """() => {
    CanvasRenderingContext2D.prototype.fillText = (text) => {
        document.body.dataset.drawn += ` ${text}`;
    };
}"""


def names(screen):
    return screen.page.locator("tbody a").all_inner_texts()


def test_the_cohort_comes_worst_first_and_can_be_sorted_searched_and_worked_through(server, tab):
    screen = tab(server)
    screen.shows("#progress", "4 recordings")
    assert names(screen)[:2] == ["broken", "ecg"]
    assert "broken.edf" in screen.text("tbody tr")
    screen.page.get_by_role("button", name="Recording").click()
    assert names(screen) == [HOSTILE, "broken", "ecg", "strap"]
    screen.press("/", *"img", "Enter")
    assert names(screen) == [HOSTILE]
    screen.press("Enter").shows("h1", HOSTILE)
    screen.page.get_by_label("Note").fill(note := "<script>alert(2)</script>")
    screen.press("Enter", "l").shows("#edits td", note)
    assert screen.saved("recording", "action", "note") == [(HOSTILE, "reviewed", note)]
    screen.press("m").shows("h1", "ecg")
    screen.press("c").shows("tbody", f"✓ {note}")
    screen.page.goto(f"{server.address}#/{server.index('broken')}")
    screen.shows(".error", "broken.edf")


def test_an_rr_file_is_mended_by_keys_alone(server, tab):
    screen = tab(server, "strap").press("j")
    assert "RR 1600 ms, corrected to 800 ms" in screen.text("#readout")
    before, now = screen.index("corrected_pct")
    assert before == now != "0"
    screen.press("a").shows("#saved", "Saved: added a beat at 32.800 s")
    assert screen.index("corrected_pct") == [before, "0"]
    screen.press("Control+z", "ArrowRight", "k")
    assert screen.saved("action", "time_s") == [("keep", 33.6)]
    screen.press("Control+z", "Control+y", "Home", "ArrowRight", "v", "ArrowRight", "d")
    screen.press("ArrowRight", "i", "ArrowRight", "o", "e", "i", "End", "o", "2", "r")
    assert screen.saved("action", "time_s", "label", "rhythm")[1:] == [
        ("relabel", 0.79, "ventricular", None),
        ("delete", 1.6, None, None),
        ("exclude", 2.42, None, None),
        ("rhythm", 3.2, None, "af"),
        ("reviewed", None, None, None),
    ]
    screen.press("Home", "ArrowRight", *"....").shows("#readout", "00:00.806 · ventricular")
    screen.press("?").shows("dialog", "Next doubt")


def test_an_ecg_is_mended_by_mouse(server, tab):
    screen, beats = tab(server, "ecg"), server.get("ecg", "beats")
    mouse, time_s, t_end_s = screen.page.mouse, beats["time"][3], beats["t_end_s"][3]

    def at(seconds, down=0.5):
        return screen.spot("#ecg", seconds / VIEW_S, down)

    mouse.click(*at(time_s))
    screen.drag(at(time_s + t_end_s), at(time_s + t_end_s + 0.04))
    screen.page.get_by_role("button", name="Delete").click()
    screen.settled()
    mouse.click(*at(time_s + 0.3))
    mouse.dblclick(*at(time_s + 0.04))
    screen.settled().drag(at(beats["time"][5], 0.04), at(beats["time"][5] + 0.1, 0.04))
    screen.page.keyboard.down("Shift")
    screen.drag(at(6), at(7))
    screen.page.keyboard.up("Shift")
    screen.page.get_by_role("button", name="Exclude").click()
    rows = screen.settled().saved("action", "time_s", "t_end_s", "new_time_s", "end_s")
    assert [tuple(cell for cell in row if cell is not None) for row in rows] == [
        pytest.approx(row, abs=0.012)
        for row in [
            ("mark", time_s, time_s + t_end_s + 0.04),
            ("delete", time_s),
            ("add", time_s),
            ("move", beats["time"][5], beats["time"][5] + 0.1),
            ("exclude", 6, 7),
        ]
    ]
    screen.drag(at(7.5), at(0.5))
    mouse.click(*at(beats["time"][10] - 7))
    assert f"{beats['time'][10]:06.3f}" in screen.text("#readout")
    mouse.wheel(0, 3000)
    screen.page.wait_for_selector(".frame[style*='width: 100%']")


def test_like_beats_are_marked_and_relabelled_together(server, tab, simulated):
    screen = tab(server, "ecg").press("w")
    screen.shows("#template-qt", "QT")
    t_end_s = server.get("ecg", "groups")[0]["marks"]["t_end_s"]
    screen.drag(*(screen.spot("#template", (0.3 + t_end_s + by) / 1.1) for by in (0, 0.03)))
    before, now = map(float, screen.press("Shift+T").index("qt_ms"))
    assert now - before == pytest.approx(26, abs=2)
    screen.press("h").shows(".card", "V · shape 2")
    screen.press("ArrowRight", "x").shows(".card[aria-selected=true]", "X · shape 2")
    relabelled = hf.read_edits(server.edits).filter(action="relabel", label="artifact")["time_s"]
    true_s = simulated[1].filter(label="ventricular")["time_s"]
    assert relabelled.to_list() == pytest.approx(true_s.to_list(), abs=0.05)


def test_a_point_of_the_poincare_plot_leads_to_its_beat(server, tab):
    screen = tab(server, "strap").press("j")
    ring = screen.page.locator(".ring").bounding_box()
    screen.press("Home")
    screen.page.mouse.click(ring["x"] + 6, ring["y"] + 6)
    assert screen.text("#readout").startswith("00:33.600")


def test_a_second_tab_is_told_and_a_stopped_server_saves_nothing(study, tab, tmp_path):
    with reviewing(study / "strap.txt", tmp_path / "edits.csv") as client:
        first, second = tab(client, "strap"), tab(client, "strap")
        second.press("j", "a")
        first.shows("#alarm", "changed in another tab")
        first.shows("#facts", "1 edit")
    first.press("Escape", "v").shows("#alarm", "Not known to be saved")
    assert first.page.is_visible("#offline")
    assert first.saved("action") == [("add",)]


def test_real_recordings_lead_from_doubt_to_doubt(data, tab, tmp_path):
    files = [data / "ecg" / "mitdb" / "208.hea", data / "ecg" / "ptbdb" / "s0010_re.hea"]
    with reviewing(files, tmp_path / "edits.csv") as client:
        screen = tab(client, "208").press("j")
        assert screen.text("#place").startswith("1 of")
        assert screen.text("#readout .doubt").startswith("?")
        screen.press("k", "0", "h").shows(".card", "V · shape")
        assert screen.saved("recording", "action") == [("208", "keep")]
        # The cardiologists marked 992 ventricular beats, and 373 fusions that may go either way.
        found = [
            one["count"] for one in client.get("208", "groups") if one["label"] == "ventricular"
        ]
        assert 0.85 * 992 < found[0] < 992 + 373
        screen.press("m").shows("#facts", "15 leads at 1000 Hz")
        screen.page.evaluate(NOTE_DRAWN_TEXT)
        screen.press("f").page.wait_for_selector("body[data-drawn~=avf]")
        assert screen.page.get_by_label("avr").is_checked()
