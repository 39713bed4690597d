"""The parts of a WFDB record: its header, its signal files and its annotation files.

They are decoded here, because importing `wfdb` takes longer than analysing a Holter day's beats,
its readers are slower (docs/speed.md has the figures), and it misreads some legal headers. The
tests hold what is decoded here equal to what it reads.
"""
