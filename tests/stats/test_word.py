import docx
import polars as pl

import hrvframe as hf
from hrvframe.stats.formatting.output import word_document


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def test_a_table_is_a_real_one_and_its_text_stays_text(tmp_path):
    texts = ["</w:t><w:br/>", "=1+1 & {PAGE}", "bell\a", None]
    table = pl.DataFrame({"Term": texts, "p": ["<0.001", "–", "0.5", "1"]})
    hf.stats.save_table(table, tmp_path / "t.docx", caption="<b>Table 1")
    paper = docx.Document(tmp_path / "t.docx")
    assert [(one.text, one.style.name) for one in paper.paragraphs] == [("<b>Table 1", "Caption")]
    assert [row[0] for row in cells(paper.tables[0])] == ["Term", *texts[:2], "bell\ufffd", ""]
    xml = paper.tables[0]._tbl.xml
    assert [xml.count(f"<w:{tag}") for tag in ("tblHeader", "top ", "bottom ", "left ")] == [
        1,
        2,
        4,
        0,
    ]


def test_several_tables_share_a_document_that_turns_for_a_wide_one(tmp_path):
    spread = pl.DataFrame({"Term": ["age"], "men: n": ["3"], "men: p": ["0.5"], "ratio: x": ["1"]})
    wide = pl.DataFrame({name: ["1.00 (0.50 to 2.00)"] for name in "abcdefg"})
    (tmp_path / "t.docx").write_bytes(word_document([("One", spread), (None, wide)]))
    paper = docx.Document(tmp_path / "t.docx")
    assert cells(paper.tables[0])[:2] == [["", "men", "men", ""], ["Term", "n", "p", "ratio: x"]]
    assert cells(paper.tables[1]) == [wide.columns, list(wide.row(0))]
    assert paper.sections[0].page_width > paper.sections[0].page_height
