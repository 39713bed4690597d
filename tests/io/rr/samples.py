"""Small made-up files of each device format, all with the same intervals."""

import struct

import numpy as np
from fitdecode.utils import compute_crc

RR = [812, 790, 1024, 845, 803, 777, 1100, 930]
ENDS = (np.cumsum(RR) / 1000).round(3).tolist()
LINES = "".join(f"{rr}\n" for rr in RR)
UNIX = 1_700_000_000  # 2023-11-14 22:13:20 UTC


def rows(pattern):
    """One line per interval, from a pattern with ms, s, end, end_ms and n."""
    return "".join(
        pattern.format(ms=rr, s=rr / 1000, end=end, end_ms=round(1000 * end), n=n) + "\n"
        for n, (rr, end) in enumerate(zip(RR, ENDS, strict=True), start=1)
    )


def fit(*messages):
    """A FIT file in which an int is a record at that Unix time, and a list an hrv message."""
    body = struct.pack("<BBBHB3B", 0x40, 0, 0, 20, 1, 253, 4, 0x86)
    body += struct.pack("<BBBHB3B", 0x41, 0, 0, 78, 1, 0, 10, 0x84)
    for message in messages:
        if isinstance(message, int):
            body += struct.pack("<BI", 0, message - 631_065_600)
        else:
            body += struct.pack("<B5H", 1, *(message + [0xFFFF] * 5)[:5])
    content = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


HRM = (
    "[Params]\nVersion=106\nDate=20240301\nStartTime=08:50:31.5\nInterval=238\n\n[Note]\nrun\n\n"
    f"[HRData]\n{LINES}"
)
SML = (
    '<?xml version="1.0" encoding="utf-8"?>\n<sml xmlns="http://www.suunto.com/schemas/sml">'
    "<DeviceLog><Header><DateTime>2024-03-01T08:50:31</DateTime></Header>"
    f"<R-R><Data>{' '.join(map(str, RR))}</Data></R-R></DeviceLog></sml>"
)
KUBIOS = (
    "HRV ANALYSIS RESULTS - 01-Mar-2024\nMeasurement date: 14/03/24 08:50:31\n Mean RR:, 885,\n"
    "RR INTERVAL DATA and SPECTRUM ESTIMATES,\n ,SAMPLE 1, , ,\n , Time, RR interval, Frequency,\n"
    " , (s), (s), (Hz),\n" + rows(" , {end}, {s}, 0.1,") + " , , , 0.5,\n"
)

# For each format: a file's name and content, and the timestamp of its first beat.
DEVICES = {
    "rr_text": ("a.txt", LINES, None),
    "rr_table": ("a.csv", "time,RR,watts\n" + rows("{end},{ms},50"), None),
    "long_table": ("a.csv", "subject,RR\n" + rows("S1,{ms}"), None),
    "beat_times": ("a.beats", "0\n" + rows("{end}"), None),
    "elite_hrv": ("2024-03-01 08-50-31.txt", LINES, "2024-03-01 08:50:31"),
    "polar_hrm": ("a.hrm", HRM, "2024-03-01 08:50:31.5"),
    "polar_v800": (
        "rr_2024-03-01_08-50-31.txt",
        "".join(f"{end - ENDS[0]:.3f} {rr / 1000}\n" for rr, end in zip(RR, ENDS, strict=True)),
        "2024-03-01 08:50:30.188",
    ),
    "polar_sensor_logger": (
        "a.txt",
        "Phone timestamp;PP-interval [ms];blocker;contact;contact\n"
        + rows("2024-03-01T08:50:{end:06.3f};{ms};0;1;1"),
        "2024-03-01 08:50:00",
    ),
    "hrv_logger": (
        "a.csv",
        "timestamp, rr, since_start \n\n" + rows("170000000{end_ms:04},{ms},{end_ms}"),
        "2023-11-14 22:13:20",
    ),
    "empatica_ibi": ("IBI.csv", f"{UNIX}.000000, IBI\n" + rows("{end},{s}"), "2023-11-14 22:13:20"),
    "suunto_sdf": (
        "a.sdf",
        f"[HEADER]\nNOTES=\nSTARTTIME=01.03.2024 08:50.31\n[POINTS]\n[CUSTOM1]\n{LINES}",
        "2024-03-01 08:50:31",
    ),
    "suunto_sml": ("a.sml", SML, "2024-03-01 08:50:31"),
    "kubios_report": ("a_hrv.txt", KUBIOS, "2024-03-14 08:50:31"),
    "garmin_fit": ("a.fit", fit(UNIX, RR[:5], RR[5:], UNIX + 8), "2023-11-14 22:13:20.919"),
}
