"""Simulated recordings in the layouts that devices and programs export."""

import numpy as np

RR = np.random.default_rng(3).normal(850, 35, 350).round()
SECONDS = 6


def ecg_mv(fs, seconds=SECONDS, rr_s=RR / 1000):
    """An R and a T wave for each beat, in a little noise."""
    time = np.arange(round(seconds * fs)) / fs
    since = time[:, None] - np.cumsum(rr_s[: 3 * seconds]) + 0.4
    waves = np.exp(-((since / 0.012) ** 2)) + 0.3 * np.exp(-(((since - 0.25) / 0.05) ** 2))
    return (waves.sum(axis=1) + np.random.default_rng(0).normal(0, 0.01, len(time))).round(4)


def pulse(fs, seconds=20):
    """A pulse wave in converter counts, which lie in the range of intervals in ms."""
    return (2000 + 300 * np.sin(np.arange(seconds * fs) / fs * 3.7) ** 8).round()


def lines(*columns, sep=",", end="\n"):
    return "".join(sep.join(map(str, row)) + end for row in zip(*columns, strict=True))


def watch(rate, lead, unit, *, name="Name,A", mark=",", quote="", minus="-"):
    values = [f"{1000 * mv:.3f}".replace(".", mark).replace("-", minus) for mv in ecg_mv(512)]
    body = lines([quote + value + quote for value in values])
    about = 'X,"1 Jan 1990"\nY,\nVersion,1.90\nZ,"Watch6,7"'
    return f"{name}\n{about}\n{rate}\n\n\n{lead}\n{unit}\n\n{body}"


LEAD = ecg_mv(500)
TIME = np.arange(len(LEAD)) / 500
BREATH = np.sin(TIME).round(3)
_ACQ = "a.acq\n2 msec/sample\n2 channels\nRSP100C\nVolts\nECG (.05 - 150 Hz)\nmV\n"
_LABCHART = "Interval=\t0.002 s\nTimeFormat=\tStartOfBlock\nChannelTitle=\t{}\nRange=\t{}\n"
_NOTES = ["\t#* Tilt" if row == 150 else "" for row in range(len(LEAD))]

WATCHES = {
    "no name": watch("Sample Rate,512 hertz", "Lead,Lead I", "Unit,µV", name="Name", mark="."),
    "German": watch("Messrate,512 Hertz", "Ableitung,Ableitung I", "Einheit,µV"),
    "French": watch(
        'Fréquence d’échantillonnage,"512,000\xa0hertz"',
        "Dérivation,Dérivation I",
        "Unité,µV",
        name="Nom,A",
        quote='"',
    ),
    "Spanish": watch("Frecuencia de muestreo,512 hercios", "Derivación,Derivación I", "Unidad,µV"),
    "Italian": watch("Frequenza di campionamento;512 hertz", "Elettrodo;I", "Unità;µV"),
    "Dutch": watch("Meetsnelheid,512,000 hertz", "Afleiding,Afleiding I", "Eenheid,µV"),
    "Swedish": watch("Samplingsfrekvens,512 hertz", "Avledning,I", "Enhet,µV", minus="−"),
    "Russian": watch("Частота замеров,512 герц", "Отведение,Отведение I", "Единица,мкВ"),
    "Japanese": watch(
        "サンプルレート,512ヘルツ", "リード,リードI", "単位,µV", name="名前,A", mark="."
    ),
    "Chinese": watch("采样率,512赫兹", "导联,导联I", "单位,µV", name="姓名,A", mark="."),
    "Korean": watch("샘플률,512헤르츠", "유도,유도 I", "단위,µV", mark="."),
    "Hungarian": watch("Mintavétel,512 hertz", "Elvezetés,I", "Mértékegység,µV"),
}
# Each holds LEAD at 500 Hz: the text, and the columns of its Signal.
ECGS = {
    "LabChart": (
        _LABCHART.format("ECG\tResp", "2.000 mV\t10.000 V")
        + lines(TIME, LEAD, np.char.add(BREATH.astype(str), _NOTES), sep="\t"),
        ["ECG", "respiration"],
    ),
    "LabChart without time, decimal commas": (
        (
            _LABCHART.format("Pulse\tEKG", "10.000 V\t2.000 V")
            + "UnitName=\t*\tµV\n"
            + lines(BREATH, 1000 * LEAD, sep="\t")
        ).replace(".", ","),
        ["EKG"],
    ),
    "AcqKnowledge": (
        _ACQ
        + "min\tCH1\tCH2\t\n\t3000\t3000\t\n"
        + lines([f"{t / 60:g}" for t in TIME], BREATH, LEAD, sep="\t", end="\t\n"),
        ["ECG", "respiration"],
    ),
    "AcqKnowledge in ms": (
        _ACQ
        + "milliSec,CH1,CH2,\n,3000 samples,3000 samples,\n"
        + lines(1000 * TIME, BREATH, LEAD),
        ["ECG", "respiration"],
    ),
    "AcqKnowledge without time": (
        _ACQ + "CH1\tCH2\t\n3000\t3000\t\n" + lines(BREATH, LEAD, sep="\t"),
        ["ECG", "respiration"],
    ),
    "AcqKnowledge without a header": (_ACQ + lines(BREATH, LEAD, sep="\t"), ["ECG", "respiration"]),
    "Shimmer": (
        '"sep=\t"\nS_Timestamp_Unix_CAL\tS_ECG_LA-RA_CAL\tS_ECG_EMG_Status1_CAL\tS_ECG_LL-RA_CAL\t\n'
        "ms\tmV\tno_units\tmV\t\n"
        + lines(1.7e12 + 1000 * TIME, LEAD, 0 * TIME, LEAD, sep="\t", end="\t\n"),
        ["S_ECG_LA-RA_CAL", "S_ECG_LL-RA_CAL"],
    ),
    "Shimmer with four rows of header": (
        "S1,S1,S1\nTimestamp,ECG LA-RA,ECG LL-RA\nCAL,CAL,CAL\nmSecs,mVolts,mVolts\n"
        + lines(1000 * TIME, LEAD, LEAD),
        ["ECG LA-RA", "ECG LL-RA"],
    ),
    "labels": (
        "# Simple Text Format\n# Sampling Rate (Hz):= 500.00\n# Labels:= ECG\n" + lines(LEAD),
        ["ECG"],
    ),
    "two labels": (
        "# Sampling Rate (Hz):= 500\n# Labels:= ECG\tEDA\n" + lines(LEAD, BREATH, sep="\t"),
        ["ECG"],
    ),
    "labels with spaces": (
        "# Sampling Rate (Hz):= 500\n# Labels:= EDA ECG\n" + lines(BREATH, LEAD, sep=" "),
        ["ECG"],
    ),
    "a number before the rate": ("12-lead ECG, 500 Hz\nI,II\n" + lines(LEAD, LEAD), ["I", "II"]),
    "LabChart with dates and rates": (
        _LABCHART.format("ECG\tHR", "2 mV\t200 BPM")
        + lines(TIME, ["1/15/24"] * len(TIME), LEAD, 0 * TIME + 70, sep="\t"),
        ["ECG"],
    ),
    "a filter above the rate": ("Low pass,250 Hz\nRate,0.5 kHz\nUnit,mV\n" + lines(LEAD), ["1"]),
    "a rate alone": ("500 Hz\n" + lines(LEAD), ["1"]),
    "a rate in the heading": ("ECG (500 Hz)\n" + lines(LEAD), ["1"]),
    "a period, and an index": (
        "Sampling interval: 2 ms\ntime,ECG\n" + lines(range(len(LEAD)), LEAD),
        ["ECG"],
    ),
    "units for headings": ("ms,mV\n" + lines(1000 * TIME, LEAD), ["ECG"]),
    "leads in brackets": ("t,ECG,ECG (chest)\n" + lines(TIME, LEAD, LEAD), ["ECG", "ECG_2"]),
    "French leads": ("temps;DI;DII\ns;mV;mV\n" + lines(TIME, LEAD, LEAD, sep=";"), ["DI", "DII"]),
    "Japanese headings": ("時間,心電図 (mV)\n" + lines(TIME, LEAD), ["心電図"]),
    "Hexoskin": (
        "time [s/1000],ECG_I [mV](/api/datatype/4113/)\n" + lines(1000 * TIME, LEAD),
        ["I"],
    ),
}
ENDS = np.cumsum(RR) / 1000
INTERVALS = {
    "Hexoskin": "time [s],RR_interval [s/256](/api/datatype/18/)\n0,0\n" + lines(ENDS, RR * 0.256),
    "ticks in both": "time [s/256],NN_interval [s/256]\n" + lines(ENDS * 256, RR * 0.256),
    "a strap's ticks": "RR (1/1024 s)\n" + lines(RR * 1.024),
    "ticks without their second": "RR (1/1024)\n" + lines(RR * 1.024),
    "samples": "RR [samples @ 500 Hz]\n" + lines(RR / 2),
    "microseconds": "RR (µs)\n" + lines(RR * 1000),
    "a row of ticks": "time,RR\ns,1/1024 s\n" + lines(ENDS, RR * 1.024),
    "samples by the titles": "Sampling rate: 500 Hz\nUnit: samples\n" + lines(RR / 2),
    "labels": "# Simple Text Format\n# Sampling Rate (Hz):= 1000.00\n# Labels:= RRI\n" + lines(RR),
    "the rate of their ECG": "Device: ECG recorder\nSampling rate: 1000 Hz\n" + lines(RR),
    "a rate above a heading": "ECG sampled at 128 Hz\nRR\n" + lines(RR),
    "from a pulse sensor": "Sensor: PPG, 64 Hz\nPP intervals\n" + lines(RR),
    "a title about breathing": "Paced breathing, session 2\nHeart rate: 71 bpm\n" + lines(RR),
    "a title about variability": "Heart rate variability export\n" + lines(RR),
    "a title about a protocol": "Deep breathing test\n" + lines(RR),
    "a breathing rate": "Breathing: 0.1 Hz\n" + lines(RR),
    "their number": "Number of intervals: 350\n" + lines(RR),
    "beside breaths": "RR (ms),RR (rpm)\n" + lines(RR, 0 * RR + 12),
}
# Each with what the refusal must name.
OTHERS = {
    "labelled": (
        "# Sampling Rate (Hz):= 100.00\n# Labels:= PPG\n" + lines(pulse(100)),
        "pulse wave",
    ),
    "titled": ("Raw PPG data\n" + lines(pulse(100)), "pulse wave"),
    "with its rate": ("Finger plethysmogram, 100 Hz\n" + lines(pulse(100)), "pulse wave"),
    "a signal": ("Signal: Respiration belt\nRate: 25 Hz\n" + lines(pulse(25)), "breathing"),
    "a heading": ("Breath interval (s)\n" + lines(RR / 300), "breathing"),
    "a unit": ("Subject 4\nUnit: mmHg\n" + lines(RR / 2), "blood pressure"),
    "a row of units": ("time,value\ns,µS\n" + lines(TIME, LEAD), "skin conductance"),
    "rat rates": ("Herzfrequenz 1\n" + lines(RR / 2), "heart rates"),
    "Polar": (
        "timestamp [ms];X [mg];Y [mg];Z [mg]\n" + lines(1000 * TIME, LEAD, LEAD, LEAD, sep=";"),
        "acceleration",
    ),
    "Zephyr": ("Time,BreathingWaveform\n" + lines(TIME, LEAD), "breathing"),
    "in volts": ("time,EMG (mV)\n" + lines(TIME, LEAD), "EMG"),
    "LabChart": (
        _LABCHART.format("Finger Pulse", "2.000 V") + lines(TIME, LEAD, sep="\t"),
        "pulse wave",
    ),
    "Empatica EDA": ("1700000000.000000\n4.000000\n" + lines(RR / 1000), "skin conductance"),
    "Empatica BVP": ("1700000000.00\n64.000000\n" + lines(LEAD), "pulse wave"),
}
