"""Writers of small simulated exports, each from the description of its format."""

import base64
import binascii
import io
import struct
import zlib

import numpy as np
import pydicom
from pydicom import Dataset

FS, UV = 250, 5
EIGHT = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
TWELVE = ["I", "II", "III", "aVR", "aVL", "aVF", *EIGHT[2:]]
NUMBERS = dict(zip(EIGHT + TWELVE[2:6], [*range(1, 9), *range(61, 65)], strict=True))
NUMBERS |= {"V7": 9, "V3R": 11, "V4R": 12}
NAME, ID = "Testperson", "ID4711"


def leads(names=EIGHT, seconds=4):
    """Counts of a spiky wave that differs between the leads, with limb leads that agree."""
    time = np.arange(round(seconds * FS)) / FS
    spikes = np.exp(-(((time % 0.8 - 0.4) / 0.012) ** 2))
    waves = {
        name: 4 * np.rint((60 - 11 * n) * spikes + 6 * np.sin(5 * time + n) + 7).astype(int)
        for n, name in enumerate([*EIGHT, "V7", "V3R", "V4R"])
    }
    i, ii = waves["I"], waves["II"]
    waves |= {"III": ii - i, "aVR": -(i + ii) // 2, "aVL": i - ii // 2, "aVF": ii - i // 2}
    return {name: waves[name] for name in names}


def _words(counts):
    return np.asarray(counts, "<i2").tobytes()


def _base64(data):
    return base64.encodebytes(data).decode()


def _listed(counts, between):
    return between.join(map(str, counts))


def _bytes_of(bits):
    return np.packbits(np.frombuffer(bits.encode(), np.uint8) - ord("0")).tobytes()


def muse(signals, offsets_ms=None, kind="Rhythm"):
    def waveform(kind, signals):
        body = "".join(
            f"<LeadData><LeadTimeOffset>{(offsets_ms or {}).get(name, 0)}</LeadTimeOffset>"
            f"<LeadSampleCountTotal>{len(counts)}</LeadSampleCountTotal><LeadID>{name.upper()}"
            f"</LeadID><LeadAmplitudeUnitsPerBit>{UV},00</LeadAmplitudeUnitsPerBit>"
            "<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>"
            f"<LeadDataCRC32>{zlib.crc32(_words(counts))}</LeadDataCRC32>"
            f"<WaveFormData>{_base64(_words(counts))}</WaveFormData></LeadData>"
            for name, counts in signals.items()
        )
        return (
            f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>{FS // 10}</SampleBase>"
            f"<SampleExponent>1</SampleExponent>{body}</Waveform>"
        )

    lines = ["Sinus rhythm", f"Seen with {NAME} ({ID}), born 05/08/1953", "Confirmed by Reader, A"]
    statements = "".join(
        f"<DiagnosisStatement><StmtFlag>ENDSLINE</StmtFlag><StmtText>{line}</StmtText>"
        "</DiagnosisStatement>"
        for line in lines
    )
    return f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE RestingECG SYSTEM "restecg.dtd">
<RestingECG><PatientDemographics><PatientID>{ID}</PatientID><Gender>FEMALE</Gender>
<DateofBirth>05-08-1953</DateofBirth><PatientLastName>{NAME}</PatientLastName></PatientDemographics>
<TestDemographics><AcquisitionTime>09:10:00</AcquisitionTime>
<AcquisitionDate>11-22-2002</AcquisitionDate></TestDemographics>
<RestingECGMeasurements><QTInterval>399</QTInterval></RestingECGMeasurements>
<OriginalRestingECGMeasurements><QTInterval>420</QTInterval><RAxis>299</RAxis>
<PRInterval>0</PRInterval></OriginalRestingECGMeasurements><Diagnosis>{statements}</Diagnosis>
{waveform("Median", {"I": [1] * 300})}{waveform(kind, signals)}</RestingECG>"""


def _cardiosoft(kind, body):
    return f"""<CardiologyXML><ObservationType>{kind}</ObservationType><ObservationDateTime>
<Hour>9</Hour><Minute>10</Minute><Second>0</Second><Day>22</Day><Month>11</Month><Year>2002</Year>
</ObservationDateTime><PatientInfo><PID>{ID}</PID><Name><FamilyName>{NAME}</FamilyName></Name>
<BirthDateTime><Day>8</Day><Month>5</Month><Year>1953</Year></BirthDateTime><Gender>FEMALE</Gender>
</PatientInfo>{body}</CardiologyXML>"""


_SCALES = f'<SampleRate units="Hz">{FS}</SampleRate><Resolution units="uVperLsb">{UV}</Resolution>'


def cardiosoft(signals):
    strips = "".join(
        f'<WaveformData lead="{name}">{_listed(counts, ",")}\n\t</WaveformData>'
        for name, counts in signals.items()
    )
    return _cardiosoft(
        "RestECG",
        "<RestingECGMeasurements><QTInterval>420</QTInterval><RAxis>-61</RAxis>"
        f"</RestingECGMeasurements><StripData>{_SCALES}{strips}</StripData>",
    )


def exercise(signals, block):
    """The leads take turns of ``block`` samples, from 2 s into the test."""

    def time(tag, seconds):
        return f"<{tag}><Minute>{seconds // 60}</Minute><Second>{seconds % 60}</Second></{tag}>"

    rows = [(1, 1, "Pretest"), (20, 5, "Exercise"), (60, 45, "Exercise"), (80, 10, "Rest")]
    trend = "".join(
        f"<TrendEntry>{time('EntryTime', at)}{time('PhaseTime', since)}"
        f"<PhaseName>{name}</PhaseName></TrendEntry>"
        for at, since, name in rows
    )
    counts = np.reshape(list(signals.values()), (len(signals), -1, block)).transpose(1, 0, 2)
    return _cardiosoft(
        "Ergometry",
        f"<TrendData>{trend}</TrendData><FullDisclosure>{time('StartTime', 2)}{_SCALES}"
        f"<LeadOrder>{','.join(signals)}</LeadOrder><FullDisclosureData>\n"
        f"{_listed(counts.ravel(), ',')},\n</FullDisclosureData></FullDisclosure>",
    )


def _lzw(data):
    known, phrase, codes = {bytes([byte]): byte for byte in range(256)}, b"", []
    for byte in data:
        longer = phrase + bytes([byte])
        if longer not in known:
            codes.append(known[phrase])
            if len(known) < 1023:
                known[longer] = len(known)
            longer = longer[-1:]
        phrase = longer
    return _bytes_of("".join(f"{code:010b}" for code in [*codes, known[phrase], 1023]))


def xli(rows):
    chunks = b""
    for row in rows:
        bends = -np.diff(row, 2)
        words = np.array([*row[:2], *(bends[1:] + 64), 64], ">i2").view(np.uint8)
        packed = _lzw(words[0::2].tobytes() + words[1::2].tobytes())
        chunks += struct.pack("<Ihh", len(packed), 1, bends[0]) + packed
    return chunks


def sierra(signals, coding="XLI", version="1.04"):
    """With the calibration pulse that the machines append."""
    pulse = np.repeat([0, 1000 // UV, 0], [FS // 10, FS // 5, FS // 10])
    rows = np.array([np.concatenate([counts, pulse]) for counts in signals.values()])
    if coding == "XLI":
        i, ii, iii, avr, avl, avf = rows[:6].copy()
        rows[2:6] = ii - i - iii, -avr - (i + ii) // 2, (i - iii) // 2 - avl, (ii + iii) // 2 - avf
    data = {"XLI": xli, "Base64": _words}.get(coding)
    text = _base64(data(rows)) if data else _listed(rows.ravel(), " ")
    attributes = f'dataencoding="{"Base64" if data else "Plain"}" ' + (
        f'compressflag="{coding == "XLI"}" compressmethod="XLI"'
        if version == "1.03"
        else f'leadlabels="{" ".join(signals)}" samplespersecond="{FS}" resolution="{UV}"'
        + ' compression="XLI"' * (coding == "XLI")
    )
    return f"""<?xml version="1.0" encoding="utf-16"?>
<restingecgdata xmlns="http://www3.medical.philips.com">
<dataacquisition date="2002-11-22" time="09:10:00"><signalcharacteristics>
<samplingrate>{FS}</samplingrate><signalresolution>{UV}</signalresolution><leadset>STD-12</leadset>
</signalcharacteristics></dataacquisition><patient><generalpatientdata><patientid>{ID}</patientid>
<name><lastname>{NAME}</lastname></name><age><dateofbirth>1953-05-08</dateofbirth></age>
<sex>Female</sex></generalpatientdata></patient><internalmeasurements><crossleadmeasurements>
<meanqtint>420</meanqtint></crossleadmeasurements></internalmeasurements><interpretations>
<interpretation><globalmeasurements><qtint editedflag="True">399</qtint><print>Failed</print>
<qrsfrontaxis>-61</qrsfrontaxis></globalmeasurements></interpretation></interpretations><waveforms>
<parsedwaveforms {attributes} durationperchannel="{rows.shape[1] * 1000 // FS}">{text}
</parsedwaveforms></waveforms></restingecgdata>"""


def aecg(*groups, starts_s=(0,), kind="RHYTHM"):
    """In mV, with an origin, and with the time after the leads."""

    def component(tag, inner):
        return f"<component><{tag}>{inner}</{tag}></component>"

    def sequence(code, value):
        return component("sequence", f'<code code="{code}"/><value>{value}</value>')

    def note(code, value, inner=""):
        return component("annotation", f'<code code="MDC_ECG_{code}"/><value {value}/>{inner}')

    scales = f'<origin value="50" unit="uV"/><scale value="{UV / 1000}" unit="mV"/>'
    sets = ""
    for signals, start_s in zip(groups, starts_s, strict=True):
        body = "".join(
            sequence(f"MDC_ECG_LEAD_{name}", f"{scales}<digits>{_listed(one - 10, ' ')}</digits>")
            for name, one in signals.items()
        )
        head = "" if start_s is None else f'<head value="200211220910{start_s:06.3f}+0100"/>'
        body += sequence("TIME_ABSOLUTE", f'{head}<increment value="{1000 / FS}" unit="ms"/>')
        sets += component("sequenceSet", body)
    notes = note("BEAT", "", note("TIME_PD_QT", 'value="399" unit="ms"'))
    notes += note("TIME_PD_QT", 'value="0.42" unit="s"') + note("ANGLE_QRS_FRONT", 'value="-61"')
    return f"""<AnnotatedECG xmlns="urn:hl7-org:v3"><componentOf><trialSubject>
<id extension="{ID}"/>
<subjectDemographicPerson><name><family>{NAME}</family></name><administrativeGenderCode code="F"/>
<birthTime value="19530508"/></subjectDemographicPerson></trialSubject></componentOf><component>
<series><code code="{kind}"/>{sets}<subjectOf><annotationSet>{notes}</annotationSet></subjectOf>
</series></component></AnnotatedECG>"""


def _item(**values):
    item = Dataset()
    item.update(values)
    return item


def _coded(value):
    return [_item(CodeValue=value)]


def dicom(*groups, starts_s=(0,), syntax=pydicom.uid.ExplicitVRLittleEndian, bare=False, **extra):
    """With the median beat first, a correction factor and a baseline."""

    def waveform(signals, start_s, label):
        counts = np.array(list(signals.values())).T - 10
        channels = [
            _item(
                ChannelSourceSequence=_coded(f"2:{NUMBERS[name]}"),
                ChannelSensitivity=2 * UV,
                ChannelSensitivityCorrectionFactor=0.5,
                ChannelSensitivityUnitsSequence=_coded("uV"),
                ChannelBaseline=50,
            )
            for name in signals
        ]
        item = _item(
            MultiplexGroupLabel=label,
            MultiplexGroupTimeOffset=start_s and 1000 * start_s,
            NumberOfWaveformChannels=len(signals),
            NumberOfWaveformSamples=len(counts),
            SamplingFrequency=FS,
            ChannelDefinitionSequence=channels,
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
        )
        order = "<" if syntax.is_little_endian else ">"
        item.add_new("WaveformData", "OW", counts.astype(f"{order}i2").tobytes())
        for keyword, value in extra.items():
            item.add_new(keyword, "OW", value)
        return item

    rhythms = [waveform(*pair, "") for pair in zip(groups, starts_s, strict=False)]
    data = _item(
        SOPClassUID=pydicom.uid.GeneralECGWaveformStorage,
        SOPInstanceUID="2.25.1",
        AcquisitionDateTime="20021122091000",
        PatientName=NAME,
        PatientID=ID,
        PatientBirthDate="19530508",
        PatientSex="F",
        WaveformAnnotationSequence=[
            _item(ConceptNameCodeSequence=_coded(code), NumericValue=value)
            for code, value in (("2:16160", 420), ("5.10.3-13", -61))
        ],
        WaveformSequence=[waveform(leads(["I"], 1.2), 0, "MEDIAN BEAT"), *rhythms],
    )
    file = io.BytesIO()
    if bare:
        pydicom.dcmwrite(file, data, implicit_vr=True, little_endian=True)
    else:
        data.file_meta = pydicom.FileMetaDataset(_item(TransferSyntaxUID=syntax))
        pydicom.dcmwrite(file, data, enforce_file_format=True)
    return file.getvalue()


def _default_code(value):
    if abs(value) <= 8:
        return "1" * abs(value) + "0" + ("" if value == 0 else "1" if value < 0 else "0")
    short = -128 <= value < 128
    return f"1111111110{value & 0xFF:08b}" if short else f"1111111111{value & 0xFFFF:016b}"


def _custom_code(value):
    """Table 1 has 0, 1 and a switch; table 2 has a switch back and any value in 12 bits."""
    return {0: "0", 1: "10"}.get(value, f"11 1{value & 0xFFF:012b} 0".replace(" ", ""))


_CUSTOM = struct.pack(
    "<H" + "H" + "BBBhI" * 3 + "H" + "BBBhI" * 2,
    *(2, 3, 1, 1, 1, 0, 0, 2, 2, 1, 1, 0b01, 2, 2, 0, 2, 0b11),
    *(2, 1, 1, 0, 1, 0, 1, 13, 1, 0, 1),
)


def with_crc(block):
    return struct.pack("<H", binascii.crc_hqx(block, 0xFFFF)) + block


def scp_sections(signals, *, coding="default", order=2, firsts=None, flags=0b100, bimodal=0):
    """With bit 0 of ``flags``, a reference beat is taken from the beats at 0.4 and 2 s."""

    def block(rows):
        packed = []
        for row in rows:
            values = [*row[:order], *np.diff(row, order)]
            code = {"default": _default_code, "custom": _custom_code}.get(coding)
            packed.append(_bytes_of("".join(map(code, values))) if code else _words(values))
        sizes = _words([len(one) for one in packed])
        return (
            struct.pack("<HHBB", 1000 * UV, 10**6 // FS, order, bimodal) + sizes + b"".join(packed)
        )

    rows = [counts.copy() for counts in signals.values()]
    fields = {0: NAME.encode(), 2: ID.encode(), 5: struct.pack("<HBB", 1953, 5, 8), 8: b"\2"}
    fields |= {25: struct.pack("<HBB", 2002, 11, 22), 26: bytes([9, 10, 0]), 255: b""}
    firsts = [(firsts or {}).get(name, 0) + 1 for name in signals]
    sections = {
        1: b"".join(struct.pack("<BH", tag, len(one)) + one for tag, one in fields.items()),
        2: {"default": struct.pack("<H", 19_999), "custom": _CUSTOM}.get(coding),
        3: bytes([len(rows), flags])
        + b"".join(
            struct.pack("<IIB", first, first + len(row) - 1, NUMBERS[name])
            for name, first, row in zip(signals, firsts, rows, strict=True)
        ),
        7: struct.pack("<BB10h", 1, 0, 800, 29_999, 29_999, 29_999, 100, 190, 520, 29_999, -61, 9),
    }
    if flags & 1:
        references = [row[75:125].copy() for row in rows]
        for row, reference in zip(rows, references, strict=True):
            row[80:120] -= reference[5:45]
            row[475:525] -= reference
        beats = [(0, 81, 101, 120), (1, 0, 301, 0), (0, 476, 501, 525)]
        zones = b"".join(struct.pack("<HIII", *beat) for beat in beats)
        sections |= {4: struct.pack("<HHH", 200, 26, 3) + zones, 5: block(references)}
    return {number: data for number, data in (sections | {6: block(rows)}).items() if data}


def scp_record(sections):
    def section(number, data):
        data += b"\0" * (len(data) % 2)
        mark = bytes(6) if number else b"SCPECG"
        return with_crc(struct.pack("<HIBB", number, 16 + len(data), 20, 20) + mark + data)

    pointers, body = struct.pack("<HII", 0, 136, 7), b""
    for number in range(1, 12):
        own = section(number, sections[number]) if number in sections else b""
        pointers += struct.pack("<HII", number, len(own), 143 + len(body) if own else 0)
        body += own
    return with_crc(struct.pack("<I", 142 + len(body)) + section(0, pointers) + body)


def scp(signals, **options):
    return scp_record(scp_sections(signals, **options))


def one_of_each():
    """The same ECG by the name of each format."""
    return {
        "ge_muse": muse(leads()).encode(),
        "ge_cardiosoft": cardiosoft(leads(TWELVE)).encode(),
        "philips_sierra": sierra(leads(TWELVE)).encode("utf-16"),
        "hl7_aecg": aecg(leads(TWELVE[::-1])).encode(),
        "dicom": dicom(leads()),
        "scp_ecg": scp(leads()),
    }
