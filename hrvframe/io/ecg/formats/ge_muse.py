"""GE MUSE XML: a resting ECG with each lead in Base64."""

import re
import zlib
from datetime import date, datetime
from xml.etree.ElementTree import Element

import numpy as np

from hrvframe.errors import ReadError
from hrvframe.io.ecg.channels import millivolts
from hrvframe.io.ecg.hospital.fields import date_of, from_base64, moment, number, positive, years
from hrvframe.io.ecg.hospital.format import hospital_format
from hrvframe.io.ecg.hospital.leads import usual_name
from hrvframe.io.ecg.hospital.strips import ONLY_MEDIAN, Export, Strip
from hrvframe.io.ecg.hospital.xml import child, has_root, text_at, tree
from hrvframe.io.format import Description, Measured, Probe

_MEASURED = {
    "hr_bpm": "VentricularRate",
    "pr_ms": "PRInterval",
    "qrs_ms": "QRSDuration",
    "qt_ms": "QTInterval",
    "qtc_ms": "QTCorrected",
    "p_axis_deg": "PAxis",
    "qrs_axis_deg": "RAxis",
    "t_axis_deg": "TAxis",
}
_LONGEST_MEDIAN_S = 2.0


def _read(file: Probe) -> Export:
    root = tree(file)
    groups, lead_off = [], []
    for waveform in root.iterfind("Waveform"):
        kind = text_at(waveform, "WaveformType").lower()
        if kind in ("rhythm", ""):
            strips = [_strip(waveform, lead) for lead in waveform.iterfind("LeadData")]
            if len(strips) < (number(text_at(waveform, "NumberofLeads")) or 0):
                raise ReadError(f"the rhythm strip holds {len(strips)} leads, fewer than it states")
            if kind or any(len(one.values) > _LONGEST_MEDIAN_S * one.fs for one in strips):
                groups.append(strips)
                flags = (text_at(lead, "LeadOff") for lead in waveform.iterfind("LeadData"))
                lead_off += [
                    s.lead for s, flag in zip(strips, flags, strict=True) if flag == "TRUE"
                ]
    if not groups:
        raise ReadError(ONLY_MEDIAN)
    warnings = [f"the machine found an electrode off in {', '.join(lead_off)}"] if lead_off else []
    return Export(groups, _start(root), warnings=warnings)


def _strip(waveform: Element, lead: Element) -> Strip:
    name = usual_name(text_at(lead, "LeadID"))
    data = from_base64(lead.findtext("WaveFormData"))
    width = number(text_at(lead, "LeadSampleSize")) or 2
    if width not in (1, 2, 4):
        raise ReadError(f"lead {name} has samples of {width:g} bytes; 1, 2 and 4 are read")
    stated = number(text_at(lead, "LeadSampleCountTotal"))
    if len(data) % width or (stated is not None and len(data) < stated * width):
        raise ReadError(f"lead {name} is truncated: it holds fewer samples than it states")
    checksum = number(text_at(lead, "LeadDataCRC32"))
    if checksum and int(checksum) % 2**32 != zlib.crc32(data):
        raise ReadError(f"lead {name} fails its checksum: the file is damaged, or was edited")
    unit = millivolts(text_at(lead, "LeadAmplitudeUnits") or "uV")
    if unit is None:
        raise ReadError(f"the unit of lead {name} is no voltage")
    step = unit * positive(text_at(lead, "LeadAmplitudeUnitsPerBit"), f"scale of lead {name}")
    counts = np.frombuffer(data, f"<i{width:.0f}")
    values = np.where(counts == -(2**15), np.nan, counts.astype(np.float32) * step)
    fs = _rate(waveform, "SampleBase", "SampleExponent")
    if fs is None:
        raise ReadError("the sampling rate is missing, or is no number above 0")
    offsets = text_at(waveform, "WaveformStartTime"), text_at(lead, "LeadTimeOffset")
    start_s = sum(number(ms) or 0 for ms in offsets) / 1000
    first_sample = number(text_at(lead, "LeadOffsetFirstSample")) or 0  # which converters use
    return Strip(name, values, fs, start_s or first_sample / fs)


def _rate(parent: Element, base: str, exponent: str) -> float | None:
    rate, power = number(text_at(parent, base)) or 0, number(text_at(parent, exponent)) or 0
    return rate * 10**power if rate > 0 and abs(power) < 10 else None


def _day(text: str) -> date | None:
    """MUSE writes the month first; some sites set the year first, or the day with dots."""
    parts = re.split(r"[-/.]", text)
    if len(parts) != 3 or len(parts[0]) == 4:
        return date_of(*parts)
    first, second, year = parts
    return date_of(year, second, first) if "." in text else date_of(year, first, second)


def _start(root: Element) -> datetime | None:
    test = child(root, "TestDemographics")
    time = text_at(test, "AcquisitionTime").split(":")
    return moment(_day(text_at(test, "AcquisitionDate")), *time)


def _describe(file: Probe) -> Description:
    root = tree(file)
    person = child(root, "PatientDemographics")
    return Description(
        start=_start(root),
        device=text_at(root, "TestDemographics/AcquisitionDevice"),
        age_years=years(number(text_at(person, "PatientAge")), text_at(person, "AgeUnits")),
        sex=text_at(person, "Gender"),
        measured=_measured(root),
        statements=_statements(child(root, "OriginalDiagnosis", "Diagnosis")),
        patient_name=f"{text_at(person, 'PatientFirstName')} {text_at(person, 'PatientLastName')}",
        patient_id=text_at(person, "PatientID"),
        birth_date=_day(text_at(person, "DateofBirth")),
    )


def _measured(root: Element) -> Measured:
    """The original values, since the others may have been edited."""
    block = child(root, "OriginalRestingECGMeasurements", "RestingECGMeasurements")
    values = {name: number(text_at(block, tag)) for name, tag in _MEASURED.items()}
    onset, end = number(text_at(block, "POnset")), number(text_at(block, "POffset"))
    fs = _rate(block, "ECGSampleBase", "ECGSampleExponent")
    p_ms = 1000 * (end - onset) / fs if onset and end and fs else None
    return Measured(**values, p_ms=p_ms, rr_ms=number(text_at(root, "QRSTimesTypes/GlobalRR")))


def _statements(diagnosis: Element) -> tuple[str, ...]:
    """Phrases are joined into lines. What a person typed is left out."""
    lines = [""]
    for phrase in diagnosis.iterfind("DiagnosisStatement"):
        flags = {(flag.text or "").strip() for flag in phrase.iterfind("StmtFlag")}
        if "USERINSERT" not in flags:
            lines[-1] += " " + text_at(phrase, "StmtText")
        if "ENDSLINE" in flags:
            lines.append("")
    return tuple(line.replace(" ,", ",") for line in lines)


FORMAT = hospital_format(
    "ge_muse", (".xml",), recognises=has_root("RestingECG"), read=_read, describe=_describe
)
