"""`hrvframe fetch`, against a server that the test starts."""

from urllib.error import URLError

import pytest

from hrvframe.cli import main
from hrvframe.datasets import data_folder, download
from tests.datasets.conftest import CONTENTS

SIGNAL = "ecg/one/1.dat"


@pytest.fixture
def fetch(server, capsys):
    def run(*arguments):
        server.asked.clear()
        with pytest.raises(SystemExit) as ended:
            main(["fetch", *arguments])
        return ended.value.code, "".join(capsys.readouterr())

    return run


def held(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_good_files_arrive_with_their_credit(fetch, folder):
    status, said = fetch("--all")
    assert (status, held(folder)) == (0, CONTENTS)
    assert "one: CC0. Nobody." in said
    assert "4 fetched, 0 already right" in said


@pytest.mark.parametrize(
    ("names", "paths"),
    [
        (["two"], ["rr/two/a.atr"]),
        (["two", "rr/two/"], ["rr/two/a.atr"]),
        (["ecg/one/1"], [SIGNAL, "ecg/one/1.hea"]),
    ],
)
def test_only_what_is_named_is_fetched(fetch, server, names, paths):
    assert (fetch(*names)[0], sorted(server.asked)) == (0, paths)


def test_without_names_it_only_lists(fetch, server, folder):
    fetch("two")
    status, said = fetch()
    assert (status, server.asked) == (0, [])
    assert "one Simulated CC0 0.1 0/3 two Simulated CC0 0.0 1/1" in " ".join(said.split())
    assert str(folder) in said


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["two", "onee"], "Did you mean 'one'"), (["one", "--all"], "either"), ([""], "not known")],
)
def test_a_wrong_name_fetches_nothing(fetch, server, arguments, cause):
    status, said = fetch(*arguments)
    assert (status, server.asked) == (2, [])
    assert cause in said


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda s: s.contents.update({SIGNAL: CONTENTS[SIGNAL][::-1]}), "gave the checksum"),
        (lambda s: s.contents.update({SIGNAL: CONTENTS[SIGNAL] + b"."}), "more than the listed"),
        (lambda s: s.faults.update({SIGNAL: "cut"}), "only 51200 of 102400 bytes"),
        (lambda s: s.faults.update({SIGNAL: "silent"}), "broke off"),
        (lambda s: s.contents.pop(SIGNAL), "answered 404"),
    ],
)
def test_a_bad_download_is_named_and_not_kept(fetch, server, folder, spoil, cause):
    spoil(server)
    status, said = fetch("--all")
    assert status == 1
    assert all(words in said for words in (f"failed: {SIGNAL}", cause, "1 of 4 files failed"))
    assert held(folder) == {path: CONTENTS[path] for path in CONTENTS if path != SIGNAL}

    server.contents, server.faults = dict(CONTENTS), {}
    assert (fetch("--all")[0], server.asked, held(folder)) == (0, [SIGNAL], CONTENTS)


def test_a_rerun_mends_a_damaged_file_and_asks_for_no_other(fetch, server, folder):
    fetch("--all")
    assert (fetch("--all")[0], server.asked) == (0, [])
    (folder / SIGNAL).write_bytes(CONTENTS[SIGNAL][::-1])
    server.faults[SIGNAL] = "cut"
    assert (fetch("--all")[0], held(folder)[SIGNAL]) == (1, CONTENTS[SIGNAL][::-1])
    server.faults.clear()
    assert (fetch("--all")[0], server.asked, held(folder)) == (0, [SIGNAL], CONTENTS)


def test_line_ends_count_only_in_binary_files(fetch, server, folder):
    header = CONTENTS["ecg/one/1.hea"].replace(b"\n", b"\r\n")
    server.contents |= {"ecg/one/1.hea": header, "ecg/one/10.dat": b"\x01\n\x02"}
    assert fetch("one")[0] == 1
    assert held(folder) == {"ecg/one/1.hea": header, SIGNAL: CONTENTS[SIGNAL]}


def test_an_unwritable_folder_downloads_nothing(fetch, server, folder):
    folder.write_text("a file in the folder's place")  # permissions would not stop root
    status, said = fetch("two")
    assert (status, server.asked) == (1, [])
    assert f"{folder / 'rr/two/a.atr'}: cannot be written" in said


def test_an_unreachable_host_is_tried_and_named_once(fetch, folder, monkeypatch):
    tried = []

    def offline(url, timeout):
        tried.append(url)
        raise URLError("no route")

    monkeypatch.setattr(download, "urlopen", offline)
    monkeypatch.setattr(download, "_CONNECTIONS", 1)
    status, said = fetch("--all")
    assert (status, len(tried), said.count("cannot be reached: no route")) == (1, 1, 1)
    assert "4 of 4 files failed" in said
    assert held(folder) == {}


def test_the_folder_is_the_chosen_one_or_the_cache(folder, monkeypatch):
    assert data_folder() == folder
    monkeypatch.setenv("HRVFRAME_DATA", "")
    assert data_folder().is_absolute()
    assert "hrvframe" in data_folder().parts
