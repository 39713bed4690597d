"""The parts of a WFDB record: its header, its signal files and its annotation files.

Headers, annotations and the two usual sample formats are decoded here, because importing `wfdb`
takes longer than analysing a Holter day's beats. The tests hold them equal to what `wfdb` reads.
"""
