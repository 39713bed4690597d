"""Age and sex from the comments of a WFDB header, as PhysioNet's databases write them."""

import re

from hrvframe.io.ecg.binary import decoded
from hrvframe.io.ecg.wfdb.header import header_of
from hrvframe.io.format import Description, Probe

_AGE = re.compile(r"^[ \t]*#.{0,200}?\bage>?:[ \t]*(\d{1,3}(?:\.\d+)?)(?!\S)", re.I | re.M)
_SEX = re.compile(r"^[ \t]*#.{0,200}?\b(?:sex|gender)>?:[ \t]*(\w+)", re.I | re.M)
_BARE = re.compile(r"^#[ \t]*(\d{1,3}|-1|\?)[ \t]+([MF])\b", re.M)  # as in "# 69 M 1085 1629 x1"


def describe(file: Probe) -> Description:
    """What the record's header says of the person."""
    header = header_of(file)
    text = decoded(header.path.read_bytes()) if header else ""
    if bare := _BARE.search(text):
        return Description(age_years=float(bare[1]) if bare[1].isdigit() else None, sex=bare[2])
    age, sex = _AGE.search(text), _SEX.search(text)
    return Description(age_years=float(age[1]) if age else None, sex=sex[1] if sex else "")
