"""The beat file (``.ann``) of an ISHNE Holter recording."""

import numpy as np

from hrvframe.beat_table import BeatSeries, intervals_between
from hrvframe.columns import LABELS
from hrvframe.errors import ReadError
from hrvframe.io.ecg.channels import check_given_rate
from hrvframe.io.ecg.formats.ishne import FIXED_BYTES, describe, read_header
from hrvframe.io.format import BeatFormat, Probe
from hrvframe.io.text.decoding import check_size

_MAX_MB = 32  # eight million beats
_ENTRY = np.dtype([("letter", "S1"), ("internal", "u1"), ("samples", "<u2")])
_LETTERS = {
    b"N": "normal",
    b"B": "normal",  # bundle-branch block
    b"S": "supraventricular",
    b"V": "ventricular",
    b"P": "paced",
    b"X": "artifact",
}
_NO_BEATS = (b"!", b"C")  # a step too long for one entry; a calibration pulse


def _read(file: Probe) -> BeatSeries:
    check_size(file, _MAX_MB, "ISHNE annotations")
    header = read_header(file)
    check_given_rate(file.options.fs, header.fs)
    body = file.content()[FIXED_BYTES + max(header.comment_bytes, 0) :]
    if len(body) % _ENTRY.itemsize:
        raise ReadError("the file is truncated: it ends inside an annotation")
    entries = np.frombuffer(body[4:], _ENTRY)
    samples = int.from_bytes(body[:4], "little") + np.cumsum(entries["samples"], dtype=np.int64)
    is_beat = ~np.isin(entries["letter"], _NO_BEATS)
    if not is_beat.any():
        raise ReadError("the file marks no beats")
    labels = np.full(len(entries), LABELS.index("unknown"))
    for letter, label in _LETTERS.items():
        labels[entries["letter"] == letter] = LABELS.index(label)
    time_s = samples[is_beat] / header.fs
    return BeatSeries(time_s, intervals_between(time_s), labels[is_beat], clock=header.clock)


FORMAT = BeatFormat(
    name="ishne_annotations",
    suffixes=(".ann",),
    recognises=lambda file: file.head.startswith(b"ANN  1.0"),
    options=frozenset({"fs"}),
    describe=describe,
    read=_read,
)
