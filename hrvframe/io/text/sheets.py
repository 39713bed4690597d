"""One sheet of an Excel workbook as tab-separated text, so that one parser serves both."""

import io
import re
import zipfile
import zlib
from pathlib import Path

import polars as pl

from hrvframe.errors import HrvframeError, ReadError

MAX_UNPACKED_MB = 512
MAX_CELLS = 50_000_000
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls")

_CHUNK = 2**20
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SMALL_SHEET, _MOST_EMPTY_PER_CELL = 250_000, 20
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,7})(\d{1,10})["'](?![^<>]{0,200}/>)""")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)


def is_workbook(head: bytes) -> bool:
    """Whether the file starts as an ``.xlsx`` or ``.xls`` file does."""
    return head.startswith((_ZIP, _OLD_EXCEL))


def sheet_text(path: Path, sheet: str | None) -> str:
    """The named sheet, or the only one with numbers. Line N of the text is row N of the sheet."""
    content = _checked_content(path)
    try:
        cells = _chosen_sheet(content, sheet)
    except (HrvframeError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic of the Rust parser is no Exception
        cause = str(error).partition("\n")[0]
        raise ReadError(f"not a readable Excel workbook ({cause})") from error
    if cells.is_empty():
        raise ReadError("the sheet is empty")
    one_line = cells.select(pl.all().str.replace_all(r"[\r\n\t]+", " "))
    return one_line.write_csv(separator="\t", include_header=False)


def _chosen_sheet(content: bytes, sheet: str | None) -> pl.DataFrame:
    import fastexcel

    book = fastexcel.read_excel(content)
    wanted = [name for name in book.sheet_names if sheet is None or _same(name, sheet)]
    if not wanted:
        raise ReadError(f"no sheet={sheet!r}; the sheets are {_listed(book.sheet_names)}")
    sheets = {
        name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
        for name in wanted
    }
    filled = [name for name in wanted if not sheets[name].is_empty()]
    likely = [name for name in filled if _has_numbers(sheets[name])] or filled or wanted[:1]
    if len(likely) > 1:
        raise ReadError(f"several sheets hold data ({_listed(likely)}); choose one with sheet=")
    return sheets[likely[0]]


def _same(name: str, wanted: str) -> bool:
    return name.strip().casefold() == str(wanted).strip().casefold()


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names))


def _has_numbers(cells: pl.DataFrame) -> bool:
    return any(column.str.contains(r"^-?\d[\d.,: -]*$").any() for column in cells)


def _checked_content(path: Path) -> bytes:
    _check_unpacked(path.stat().st_size)
    content = path.read_bytes()
    if not content.startswith(_ZIP):
        return content
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_unpacked(sum(part.file_size for part in archive.infolist()))
            if "xl/workbook.xml" not in archive.namelist():
                raise ReadError("a ZIP archive, but no Excel workbook; unpack it, or save as .xlsx")
            return _repacked(archive)
    except _ZIP_FAULTS as error:
        raise ReadError(f"not a readable Excel workbook ({error})") from error


def _repacked(archive: zipfile.ZipFile) -> bytes:
    """The workbook with cells such as #DIV/0! as text, which the parser would take for empty."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            if name.endswith(".xml"):
                _check_cells(part)
                part = part.replace(b' t="e"', b' t="str"')
            copy.writestr(name, part)
    return packed.getvalue()


def _check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_MB * 2**20:
        raise ReadError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_MB} MB")


def _check_cells(part: bytes) -> None:
    """The parser holds a sheet as a full rectangle, so one far cell could exhaust the memory."""
    lowest, rightmost, filled = (0, b""), (0, b""), 0
    for start in range(0, len(part), _CHUNK):
        if addresses := _FILLED_CELL.findall(part, start, start + _CHUNK + 256):
            filled += len(addresses)
            letters, row = max(addresses, key=lambda address: int(address[1]))
            lowest = max(lowest, (int(row), letters + row))
            for letters, row in dict(addresses).items():
                rightmost = max(rightmost, (_column_number(letters), letters + row))
    rows, columns = lowest[0], rightmost[0]
    span = f"a sheet spans {rows:,} rows and {columns:,} columns"
    if rows * columns > max(_SMALL_SHEET, _MOST_EMPTY_PER_CELL * filled):
        far = " and ".join(dict.fromkeys(cell.decode() for _, cell in (lowest, rightmost)))
        raise ReadError(
            f"{span}, past the limit for its {filled:,} filled cells; it reaches to {far}, so "
            "delete any stray cell there"
        )
    if rows * columns > MAX_CELLS:
        raise ReadError(f"{span}, over the limit of {MAX_CELLS:,} cells")


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
