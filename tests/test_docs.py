"""The manual's code blocks run, and every public name is documented with an example."""

import inspect
import re
from pathlib import Path

import polars as pl
import pytest

import hrvframe as hf
from hrvframe.expressions import NAMESPACES

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_the_code_of_a_page_runs(page, tmp_path, monkeypatch, request):
    for place in re.findall(r'data_folder\(\) / "(.*?)"', "".join(blocks(page))):
        data = request.getfixturevalue("data")
        assert (data / place).exists()
        monkeypatch.setenv("HRVFRAME_DATA", str(data.absolute()))
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page):
        exec(compile(block, page.name, "exec"), names)
    assert names["hf"] is hf


def public_objects():
    for name in hf.__all__:
        value = getattr(hf, name)
        if inspect.ismodule(value):
            yield from ((f"{name}.{inner}", getattr(value, inner)) for inner in value.__all__)
        elif value is not pl.Expr:
            yield name, value
    for name in NAMESPACES:
        namespace = getattr(pl.col("x"), name)
        methods = (method for method in dir(namespace) if not method.startswith("_"))
        yield from ((f"{name}.{method}", getattr(namespace, method)) for method in methods)


def test_every_public_function_has_an_example():
    callables = ((name, value) for name, value in public_objects() if callable(value))
    assert [name for name, value in callables if ">>>" not in (value.__doc__ or "")] == []


def test_the_readme_and_the_menu_list_every_page():
    for listing in ("README.md", "mkdocs.yml"):
        text = (ROOT / listing).read_text(encoding="utf-8")
        assert [page.name for page in PAGES[1:] if page.name not in text] == []
