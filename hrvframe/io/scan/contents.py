"""Whether a file in a folder is a recording, where its extension does not settle that."""

from collections.abc import Collection
from pathlib import Path

from hrvframe.errors import HrvframeError
from hrvframe.io.ecg.hospital.dicom import is_dicom_waveform
from hrvframe.io.ecg.hospital.xml import root_name
from hrvframe.io.ecg.scp.sections import is_scp
from hrvframe.io.format import ReadOptions
from hrvframe.io.registry import formats
from hrvframe.io.registry.opening import open_file


def is_recording(path: str, suffix: str, known: Collection[str]) -> bool:
    """XML of another kind is none, and a hospital's archive gives DICOM files any name.

    A file with a known extension that cannot be read is taken, so that its error is reported.
    """
    if suffix != ".xml" and (suffix in known or path.lower().endswith(".gz")):
        return suffix in known
    try:
        file = open_file(Path(path), ReadOptions()) if Path(path).is_file() else None
    except (HrvframeError, OSError):
        file = None
    if file is None:
        return suffix in known
    if suffix not in known:
        return is_dicom_waveform(file) or is_scp(file)
    readers = (one for one in formats().values() if suffix in one.suffixes)
    return root_name(file) is None or any(one.recognises(file) for one in readers)
