import pytest

from hrvframe.editor.guard import LARGEST_REQUEST_BYTES


@pytest.mark.parametrize("path", ["/", "/api/cohort", "/main.js", "/wrong/api/cohort", "/%C3%A9/"])
def test_nothing_is_served_without_the_token(server, path):
    assert server.send(path).status == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://example.org"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused(server, headers):
    assert server.send("api/cohort", headers=headers).status == 403
    assert server.send("api/recordings/0/edits", "{}", headers).status == 403


def test_the_page_is_served_on_loopback_under_a_strict_policy(server):
    own = f"localhost:{server.port}"
    answer = server.send("", headers={"Host": own, "Origin": f"http://{own}"})
    assert server.address.startswith("http://127.0.0.1:")
    assert answer.status == 200
    assert answer.headers["Content-Security-Policy"].startswith("default-src 'none'")
    assert answer.headers["Cache-Control"] == "no-store"


def test_a_request_is_small_and_says_its_size(server):
    path = "api/recordings/0/edits"
    assert server.send(path, "", {"Content-Length": str(LARGEST_REQUEST_BYTES + 1)}).status == 413
    assert server.send(path, "", {"Transfer-Encoding": "chunked"}).status == 411


@pytest.mark.parametrize(
    "path", ["api/recordings/4", "api/recordings/-1", "api/recordings/strap.txt", "../routes.py"]
)
def test_only_the_named_recordings_and_the_page_are_served(server, path):
    assert server.send(path).status == 404


@pytest.mark.parametrize("body", ["", "[]", '{"revision": "x"}', '{"revision": 1, "gesture": 2}'])
def test_a_malformed_edit_is_refused(server, body):
    assert server.send("api/recordings/0/edits", body).status == 422


@pytest.mark.parametrize(
    ("action", "fields"),
    [
        ("erase", {}),
        ("delete", {"time_s": float("nan")}),
        ("delete", {"time_s": "0.8"}),
        ("delete", {"time_s": 0.4}),
        ("add", {"time_s": 0.8}),
        ("relabel", {"time_s": 0.8, "label": "odd"}),
        ("exclude", {"time_s": 9, "end_s": 3}),
        ("mark", {"time_s": 0.8, "mark": "t_end_s", "by_s": 0.01}),
        ("reviewed", {"done": True, "note": ["a"]}),
        ("remove", {"row": 0}),
    ],
)
def test_an_edit_that_analyze_would_refuse_is_not_saved(server, action, fields):
    assert server.attempt("strap", action, **fields).status == 422
    assert not server.edits.exists()


@pytest.mark.parametrize("query", ["from=nan&to=1", "from=0&to=x", "from=0&to=1&leads=9"])
def test_a_malformed_view_is_refused(server, query):
    path = f"api/recordings/{server.index('ecg')}/ecg?columns=9&leads=0&{query}"
    assert server.send(path).status == 422
