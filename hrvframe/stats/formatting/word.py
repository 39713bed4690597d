"""Word tables as journals set them: a rule above, one under the titles and one below."""

import io
import re
from collections.abc import Sequence
from itertools import groupby

import docx
from docx.document import Document
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Mm, Pt, RGBColor
from docx.table import Table, _Cell, _Row

Rows = list[list[str]]

_A4_MM, _MARGIN_MM = (210, 297), 20
_LETTER_MM, _PADDING_MM = 1.6, 6  # of 9-point Times, and of a cell
_LONGEST_LINE = 40
_THICK, _THIN = 8, 4  # eighths of a point
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def document(tables: Sequence[tuple[str | None, Rows]]) -> bytes:
    """A .docx file of tables, each given as its caption and its rows, the titles first."""
    paper = docx.Document()
    paper.core_properties.author = paper.core_properties.comments = ""
    _set_styles(paper)
    layouts = [(caption, *_without_spanners(rows)) for caption, rows in tables]
    widths = [_widths_mm(rows) for *_, rows in layouts]
    room = _set_page(paper, max(map(sum, widths), default=0))
    for (caption, spanners, rows), wanted in zip(layouts, widths, strict=True):
        # Word joins two tables that no paragraph parts.
        paper.add_paragraph(_printable(caption or ""), "Caption")
        _add_table(paper, spanners, rows, [width * min(1, room / sum(wanted)) for width in wanted])
    content = io.BytesIO()
    paper.save(content)
    return content.getvalue()


def _printable(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def _without_spanners(rows: Rows) -> tuple[list[str], Rows]:
    """Neighbours titled `men: n` and `men: p` become `n` and `p` under one `men`."""
    spanners, titles = [], []
    for start, run in groupby(rows[0], lambda title: title.rpartition(": ")[0]):
        together = list(run)
        shared = start if len(together) > 1 else ""
        spanners += [shared] * len(together)
        titles += [title.removeprefix(f"{shared}: ") if shared else title for title in together]
    return spanners, [titles, *rows[1:]]


def _set_styles(paper: Document) -> None:
    text, caption = paper.styles["Normal"], paper.styles["Caption"]
    text.font.name, text.font.size = "Times New Roman", Pt(9)
    text.paragraph_format.space_before = text.paragraph_format.space_after = Pt(2)
    text.paragraph_format.line_spacing = 1
    caption.font.size, caption.font.color.rgb = Pt(10), RGBColor(0, 0, 0)
    caption.paragraph_format.space_before, caption.paragraph_format.space_after = Pt(18), Pt(4)
    caption.paragraph_format.keep_with_next = True


def _widths_mm(rows: Rows) -> list[float]:
    """Room for each cell on one line. A title may break between its words."""
    return [
        _PADDING_MM + _LETTER_MM * min(max(map(len, ["", *title.split(), *cells])), _LONGEST_LINE)
        for title, *cells in zip(*rows, strict=True)
    ]


def _set_page(paper: Document, widest_mm: float) -> float:
    """Turn the page if a table needs it, and give the width between the margins."""
    page, (width, height) = paper.sections[0], _A4_MM
    if widest_mm > width - 2 * _MARGIN_MM:
        page.orientation, width, height = WD_ORIENT.LANDSCAPE, height, width
    page.page_width, page.page_height = Mm(width), Mm(height)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN_MM)
    return width - 2 * _MARGIN_MM


def _add_table(paper: Document, spanners: list[str], rows: Rows, widths_mm: list[float]) -> None:
    table = paper.add_table(0, len(widths_mm))
    table.autofit = False
    for column, width in zip(table.columns, widths_mm, strict=True):
        column.width = Mm(width)
    if any(spanners):
        _add_spanners(table, spanners)
    centred = [_holds_numbers(cells) for _, *cells in zip(*rows, strict=True)]
    for line, texts in enumerate(rows):
        is_title, is_last = line == 0, line == len(rows) - 1
        for position, cell in enumerate(_add_row(table, is_title)):
            _write(cell, texts[position], is_title, centred[position] and position > 0)
            cell.paragraphs[0].paragraph_format.keep_with_next = not is_last
            if is_title and not any(spanners):
                _rule(cell, top=_THICK, bottom=_THIN)
            elif is_title or is_last:
                _rule(cell, bottom=_THIN if is_title else _THICK)


def _add_spanners(table: Table, spanners: list[str]) -> None:
    cells = _add_row(table, is_title=True)
    for text, run in groupby(range(len(cells)), spanners.__getitem__):
        first, *others = (cells[position] for position in run)
        cell = first.merge(others[-1]) if others else first
        _write(cell, text, is_title=True, is_centred=True)
        cell.paragraphs[0].paragraph_format.keep_with_next = True
        _rule(cell, top=_THICK, **{"bottom": _THIN} if text else {})


def _add_row(table: Table, is_title: bool) -> Sequence[_Cell]:
    """A row stays on one page, and titles are repeated on each."""
    row: _Row = table.add_row()  # type: ignore[no-untyped-call]
    for setting in ["w:cantSplit"] + ["w:tblHeader"] * is_title:
        row._tr.get_or_add_trPr().append(OxmlElement(setting))
    return row.cells


def _write(cell: _Cell, text: str, is_title: bool, is_centred: bool) -> None:
    cell.paragraphs[0].add_run(_printable(text)).bold = is_title or None
    cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER if is_centred else None


def _holds_numbers(cells: Sequence[str]) -> bool:
    return any(cells) and all(re.match(r"[-–<\d]|$", cell) for cell in cells)


def _rule(cell: _Cell, **sides: int) -> None:
    borders: BaseOxmlElement = OxmlElement("w:tcBorders")
    for side, size in sides.items():
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): str(size)}))
    cell._tc.get_or_add_tcPr().append(borders)
