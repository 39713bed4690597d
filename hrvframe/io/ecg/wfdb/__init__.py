"""The parts of a WFDB record: its header, its signal files and its annotation files.

Headers, annotations and the two usual sample formats are decoded here, because importing `wfdb`
takes longer than analysing a Holter day's beats, and its readers are slower: a little for the
sample formats 16 and 212, and many times for annotations (docs/speed.md has the figures). Other
sample formats are left to `wfdb`, and the tests hold what is decoded here equal to what it reads.
"""
