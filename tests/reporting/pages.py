"""Reading a report as a browser would."""

import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np

import hrvframe as hf

_EMPTY = {"meta", "img", "br"}


class Page(HTMLParser):
    """The element tree of a report; an unclosed or stray tag fails the test."""

    def __init__(self, html):
        super().__init__()
        self._tree = ElementTree.TreeBuilder()
        self.feed(html)
        self.root = self._tree.close()

    def handle_starttag(self, tag, attrs):
        self._tree.start(tag, dict(attrs))
        if tag in _EMPTY:
            self._tree.end(tag)

    def handle_endtag(self, tag):
        assert self._tree.end(tag).tag == tag

    def handle_data(self, data):
        self._tree.data(data)

    def text(self, section):
        return _text(self.root.find(f".//*[@id='{section}']"))

    def rows(self, section):
        """The cells of each table row in a section."""
        rows = self.root.iterfind(f".//*[@id='{section}']//tr")
        return [[_text(cell) for cell in row] for row in rows]

    def figures(self):
        """The text drawn in each figure, by its caption."""
        return {
            img.get("alt"): _text(ElementTree.fromstring(base64.b64decode(img.get("src")[26:])))
            for img in self.root.iter("img")
        }


def _text(element):
    return " ".join("".join(element.itertext()).split())


def read(path):
    return Page(path.read_text(encoding="utf-8"))


def write_rr(path, seed=0, damage=None):
    """Two minutes of simulated intervals; ``damage`` changes the array in place."""
    intervals = hf.simulate.rr(120, seed=seed)["rr_ms"][1:].to_numpy().copy()
    if damage:
        damage(intervals)
    np.savetxt(path, intervals, fmt="%.0f")
    return path
