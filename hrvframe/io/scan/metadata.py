"""What files say of themselves, as a table with one row a file."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import asdict, fields
from datetime import date, datetime, timedelta
from pathlib import Path

import polars as pl

from hrvframe.errors import HrvframeError, HrvframeWarning, check_choice
from hrvframe.files import PathLike
from hrvframe.io.ecg.hospital.fields import if_real
from hrvframe.io.format import (
    BeatFormat,
    Description,
    EcgFormat,
    Format,
    Measured,
    Probe,
    ReadOptions,
    Unit,
)
from hrvframe.io.registry import check_format, identify, name_file_in_errors
from hrvframe.io.scan.paths import File, Source, list_files, require_present

_COLUMNS = {
    "recording": pl.String(),
    "format": pl.String(),
    "start": pl.Datetime("us"),
    "leads": pl.String(),
    "n_leads": pl.Int64(),
    "rate_hz": pl.Float64(),
    "duration_s": pl.Float64(),
    "age_years": pl.Float64(),
    "sex": pl.String(),
    "device": pl.String(),
    **{f"device_{one.name}": pl.Float64() for one in fields(Measured)},
    "device_statements": pl.String(),
    "error": pl.String(),
}
_IDENTIFYING = {
    "patient_name": pl.String(),
    "patient_id": pl.String(),
    "birth_date": pl.Date(),
}
_ROWS_AT_ONCE = 1000
_SEXES = {"m": "male", "male": "male", "f": "female", "female": "female"}
_OLDEST_YEARS, _LONGEST_MS = 125, 9000
_SIGNATURE = re.compile(
    r"\b(?:(?:re|un)?confirmed|reviewed|signed|edited|referred|read|overread|verified)\s+by\b.*"
    r"|\b(?:dr|prof)\b\.?\s.*",
    re.IGNORECASE,
)

Row = dict[str, object]


def read_metadata(
    source: Source,
    *,
    identifying: bool = False,
    format: str | None = None,
    unit: Unit | None = None,
    fs: float | None = None,
    column: str | None = None,
    sheet: str | None = None,
    annotator: str | None = None,
    root: PathLike | None = None,
) -> pl.DataFrame:
    """One row for each file: what it holds, and what the recording machine measured and stated.

    The columns are ``recording``, ``format``, ``start``, ``leads``, ``n_leads``, ``rate_hz``,
    ``duration_s``, ``age_years``, ``sex``, ``device``, the machine's values (``device_hr_bpm``,
    ``device_pr_ms``, ``device_qrs_ms``, ``device_qt_ms``, ``device_qrs_axis_deg`` and so on) and
    ``device_statements``; each is null where the file does not say. A file that cannot be read
    keeps its row, with the cause in ``error``, and a warning counts such files.

    Args:
        source: A path, glob or folder, or a list of them.
        identifying: Add ``patient_name``, ``patient_id`` and ``birth_date``, and leave names in
            the statements. The other options are those of `scan_beats`.

    >>> from pathlib import Path
    >>> _ = Path("s01.txt").write_text("800\\n810\\n790\\n")
    >>> hf.read_metadata("s01.txt").select("recording", "format", "duration_s", "sex").rows()
    [('s01', 'rr_text', 2.4, None)]
    """
    check_format(format)
    check_choice("identifying", identifying, (True, False))
    options = ReadOptions(format, unit, fs, column, sheet, annotator)
    files = list_files(source, root)
    require_present(files)
    schema = _COLUMNS | (_IDENTIFYING if identifying else {})
    batches = (files[at : at + _ROWS_AT_ONCE] for at in range(0, len(files), _ROWS_AT_ONCE))
    table = pl.concat(
        pl.from_dicts([_row(file, options, identifying) for file in batch], schema)
        for batch in batches
    )
    if len(errors := table["error"].drop_nulls()):
        message = f"{len(errors)} of {len(files)} files could not be read; see the column error."
        warnings.warn(f"{message} The first: {errors[0]}", HrvframeWarning, stacklevel=2)
    return table


def _row(file: File, options: ReadOptions, identifying: bool) -> Row:
    """As much as can be read: a machine's values survive samples that do not."""
    row: Row = {"recording": file.recording}
    try:
        with name_file_in_errors(Path(file.path)):
            found, probe = identify(Path(file.path), options)
            row["format"] = found.name
            said = found.describe(probe)
            row |= {"start": if_real(said.start)} | _described(said, said.start, identifying)
            row |= _extent(found, probe)
            if isinstance(start := row.get("start"), datetime) and said.start is None:
                row |= _described(said, start, identifying)
    except HrvframeError as error:
        row["error"] = str(error).encode(errors="backslashreplace").decode()
    return row


def _extent(found: Format, probe: Probe) -> Row:
    if isinstance(found, EcgFormat):
        ecg = found.open(probe)
        return {
            "start": _later(ecg.clock, ecg.start_s),
            "leads": ", ".join(ecg.leads),
            "n_leads": len(ecg.leads),
            "rate_hz": ecg.samples.fs,
            "duration_s": ecg.samples.n_samples / ecg.samples.fs,
        }
    if isinstance(found, BeatFormat):
        beats = found.read(probe)
        span_s = float(beats.time_s[-1] - beats.time_s[0]) if len(beats.time_s) else None
        return {"start": beats.clock, "duration_s": span_s}
    return {}


def _later(clock: datetime | None, seconds: float) -> datetime | None:
    try:
        return clock and clock + timedelta(seconds=seconds)
    except OverflowError:
        return None


def _described(said: Description, start: datetime | None, identifying: bool) -> Row:
    born = said.birth_date if said.birth_date and said.birth_date.year > 1850 else None
    lines = said.statements if identifying else _without_names(said)
    row: Row = {
        "age_years": _age(said.age_years, born, if_real(start)),
        "sex": _SEXES.get(said.sex.strip().lower()),
        "device": _tidy(said.device),
        "device_statements": "; ".join(dict.fromkeys(filter(None, map(_tidy, lines)))) or None,
        **{f"device_{name}": value for name, value in _plausible(said.measured).items()},
    }
    if identifying:
        name, number = _tidy(said.patient_name), _tidy(said.patient_id)
        row |= {"patient_name": name, "patient_id": number, "birth_date": born}
    return row


def _tidy(text: str) -> str | None:
    return " ".join(text.split()).strip(", ") or None


def _age(stated: float | None, born: date | None, start: datetime | None) -> float | None:
    """Whole years if it comes from the birth date, which a fraction would give away."""
    if not stated and born and start:
        before_birthday = (start.month, start.day) < (born.month, born.day)
        age = start.year - born.year - before_birthday
        return float(age) if 0 <= age <= _OLDEST_YEARS else None
    return stated if stated and 0 < stated <= _OLDEST_YEARS else None


def _plausible(measured: Measured) -> dict[str, float | None]:
    """Machines write 0, -1 or a huge number for what they did not measure."""
    values: dict[str, float | None] = {}
    for name, value in asdict(measured).items():
        if value is not None and name.endswith("_deg"):
            values[name] = float(180 - (180 - value) % 360) if abs(value) <= 360 else None
        else:
            values[name] = float(value) if value and 0 < value < _LONGEST_MS else None
    if values["hr_bpm"] is None and values["rr_ms"]:
        values["hr_bpm"] = 60_000 / values["rr_ms"]
    return values


def _without_names(said: Description) -> Iterator[str]:
    """Free text can hold the patient's name, id or birth date, and the reader's signature."""
    words = re.findall(r"[^\W\d_]{2,}", said.patient_name)[:20] + said.patient_id.split()[:5]
    patterns = [re.escape(word[:100]) for word in words if len(word) > 1]
    patterns.append(r"\d{1,4}[-./](?:\d\d?|[a-z]{3})[-./]\d{2,4}|\d{6,}")  # any date or long number
    private = re.compile(rf"(?<![^\W_])(?:{'|'.join(patterns)})(?![^\W_])", re.IGNORECASE)
    for line in said.statements:
        yield private.sub("…", _SIGNATURE.sub("", " ".join(line.split())))
