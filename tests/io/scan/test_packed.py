import bz2
import gc
import gzip
import lzma
import tempfile

import edfio
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

import hrvframe as hf
from hrvframe.io.registry import opening
from tests.io.rr.samples import DEVICES, LINES
from tests.io.text.exports import LEAD

PACKED = gzip.compress(LINES.encode())


def packed(path):
    target = path.with_name(path.name + ".gz")
    target.write_bytes(gzip.compress(path.read_bytes()))
    return target


@pytest.mark.parametrize("name", DEVICES)
def test_every_rr_format_reads_as_unpacked(save, name):
    path = save(DEVICES[name][1], DEVICES[name][0])
    assert_frame_equal(hf.read_beats(packed(path)), hf.read_beats(path))


def test_lazy_readers_outlive_the_opening_of_other_files(save, tmp_path):
    lead = edfio.EdfSignal(LEAD, 500, label="ECG", physical_dimension="mV")
    edfio.Edf([lead]).write(tmp_path / "a.edf")
    hf.write_table(hf.from_rr([800, 810]), tmp_path / "b.parquet")
    signal, beats = (
        hf.scan_ecg(packed(tmp_path / "a.edf")),
        hf.scan_beats(packed(tmp_path / "b.parquet")),
    )
    hf.read_beats(save(PACKED, "c.txt.gz"))
    gc.collect()
    assert_allclose(signal.collect()["ECG"], LEAD, atol=1e-4)
    assert beats.collect().height == 3


def test_a_folder_gives_ids_without_both_endings_and_keeps_no_copies(save, tmp_path, monkeypatch):
    copies = tmp_path / ".copies"
    copies.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(copies))
    packed(save(LINES, "a.txt"))
    for name in ("b.csv.gz", "c.1.TXT.GZ", "d.txt"):
        save(PACKED, name)
    ids = hf.read_beats(tmp_path)["recording"].unique(maintain_order=True)
    assert ids.to_list() == ["a", "b", "c.1", "d"]
    gc.collect()
    assert len(list(copies.iterdir())) <= 1


def test_phases_in_gzip(save):
    assert hf.read_segments(packed(save("segment,start_s,end_s\na,0,9\n")))["end_s"][0] == 9


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PACKED[:-9], "gzip file is damaged"),
        (gzip.compress(PACKED), "twice"),
        (gzip.compress(b""), "empty"),
        (gzip.compress(b"800\n" * 5_000_000), "200 times its size"),
        (bz2.compress(b"800"), "bzip2 archive"),
        (lzma.compress(b"800"), "xz archive"),
        (gzip.compress(b"a.txt".ljust(257, b"\0") + b"ustar\0"), "tar archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_unpacked_is_named(save, content, cause):
    with pytest.raises(hf.ReadError, match=rf"a\.txt\.gz: .*{cause}"):
        hf.read_beats(save(content, "a.txt.gz"))


def test_the_size_limit_holds_for_the_unpacked_file(save, monkeypatch):
    monkeypatch.setattr(opening, "MAX_UNPACKED_MB", 1)
    with pytest.raises(hf.ReadError, match="limit of 1 MB"):
        hf.read_beats(save(gzip.compress(b"800\n" * 300_000), "a.txt.gz"))
