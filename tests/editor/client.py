"""A client of the server that a test has started."""

import http.client
import json
from typing import NamedTuple
from urllib.parse import urlsplit

import numpy as np


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()


class Client:
    def __init__(self, address, review):
        self.address, self.review, self.edits = address, review, review.ledger.path
        self.port, self.root = urlsplit(address).port, urlsplit(address).path

    def send(self, path, body=None, headers=None):
        """A path without a slash in front lies below the token."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        path = path if path.startswith("/") else self.root + path
        try:
            connection.request("GET" if body is None else "POST", path, body, headers or {})
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    def index(self, name):
        return self.review.library.names.index(name)

    def get(self, name, what=""):
        answer = self.send(f"api/recordings/{self.index(name)}{what and '/'}{what}")
        assert answer.status == 200, answer.text
        if answer.headers["Content-Type"] == "application/json":
            return json.loads(answer.body)
        start = 8 + int.from_bytes(answer.body[:8], "little")
        header = json.loads(answer.body[8:start])
        return header["fields"] | {
            field: np.frombuffer(answer.body, kind, length, start + offset)
            for field, kind, offset, length in header["arrays"]
        }

    def attempt(self, name, action, revision=None, **fields):
        revision = revision or self.get(name, "revision")["revision"]
        body = json.dumps({"revision": revision, "gesture": {"action": action, **fields}})
        return self.send(f"api/recordings/{self.index(name)}/edits", body)

    def edit(self, name, action, **fields):
        answer = self.attempt(name, action, **fields)
        assert answer.status == 200, answer.text
        return json.loads(answer.body)
