"""A simulated trial whose mean intervals are known: 700 + 40 × subject, and 20 more after."""

SHEET = "Code;Arm;Age (years)\ns1;1;30,5\ns2;1;>89\ns3;1;999\ns4;0;61\ns5;0;45\ns6;0;50\ns7;0;70\n"


def write_recording(path, mean_ms):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{mean_ms + step}\n" for step in (-10, 10, 20, -20)) * 50)


def write_trial(folder):
    for subject in range(1, 7):
        for visit, shift in (("pre", 0), ("post", 20)):
            write_recording(folder / "rr" / f"s{subject}_{visit}.txt", 700 + 40 * subject + shift)
    (folder / "subjects.csv").write_text(SHEET.replace("Code", "ID"))


def write_study(folder, text):
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"
