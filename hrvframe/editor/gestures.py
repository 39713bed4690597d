"""What a person does on the screen, as a change to the recording's rows of the edits table."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import polars as pl

from hrvframe.columns import LABELS, RHYTHMS
from hrvframe.editor.display import completed
from hrvframe.editor.ledger import Rows
from hrvframe.errors import InputError, OptionError, check_choice, check_number
from hrvframe.steps.edit_table import MARKS

if TYPE_CHECKING:
    from hrvframe.editor.recording import OpenRecording

_SNAP_S, _FARTHEST_SNAP_S = 0.08, 2
_TOLERANCE_S = 0.05
_LONGEST_NOTE = 1000
_MARK_NAMES = dict(zip(MARKS, ("QRS onset", "T end"), strict=True))
_ACTION, _TIME = pl.col("action"), pl.col("time_s")


class Change(NamedTuple):
    table: pl.DataFrame  # all rows of the recording after it
    step: str  # what it was, in words
    time_s: float | None = None  # where the cursor should go


class Gesture:
    """One request, whose fields are checked as they are read."""

    def __init__(self, recording: "OpenRecording", rows: Rows, fields: Mapping[str, Any]) -> None:
        self.recording, self.rows, self.fields = recording, rows, fields

    def change(self) -> Change:
        return _CHANGES[self.choice("action", tuple(_CHANGES))](self)

    def number(self, name: str, default: float | None = None) -> float:
        value = self.fields.get(name, default)
        check_number(name, value)
        return float(value)

    def choice(self, name: str, choices: tuple[str, ...]) -> str:
        check_choice(name, self.fields.get(name), choices)
        return str(self.fields[name])

    def beats(self) -> pl.DataFrame:
        return completed(self.recording.edited(self.rows))

    def beat(self) -> pl.DataFrame:
        """The one beat at ``time_s``."""
        beats, time_s = self.beats(), self.number("time_s")
        off_s = np.abs(beats["time_s"].to_numpy() - time_s)
        if off_s.min(initial=math.inf) > _TOLERANCE_S:
            raise InputError(f"There is no beat at {time_s:.3f} s.")
        return beats[int(off_s.argmin())]

    def like(self) -> pl.DataFrame:
        """The beats of the label ``of_label`` and of ``shape``."""
        label, shape = self.choice("of_label", LABELS), int(self.number("shape"))
        return self.recording.like(self.rows, label, shape)

    def appended(self, new: pl.DataFrame, replacing: pl.Expr | None = None) -> pl.DataFrame:
        """The rows so far, less those that these new ones overrule, and then the new ones."""
        new = new.with_columns(pl.col(pl.Float64).round(6), recording=pl.lit(self.recording.name))
        table = self.rows.table
        if replacing is not None:
            # Only plain rows go: a note, or a column of the user's own, is not ours to drop.
            plain = pl.all_horizontal(pl.exclude(new.columns).is_null())
            table = table.remove(replacing & plain & _TIME.is_in(new["time_s"].implode()))
        return pl.concat([table, new], how="diagonal_relaxed")


def _rows_for(beats: pl.DataFrame, action: str, **columns: pl.Expr) -> pl.DataFrame:
    return beats.select(_TIME.round(3), action=pl.lit(action), **columns)


def _these(beats: pl.DataFrame) -> str:
    return f"the beat at {beats['time_s'][0]:.3f} s" if len(beats) == 1 else f"{len(beats):,} beats"


def _add(gesture: Gesture) -> Change:
    time_s, beats_s = gesture.number("time_s"), gesture.beats()["time_s"].to_numpy()
    if not len(beats_s):
        raise InputError("A beat cannot be added to a recording in which none was found.")
    if traces := gesture.recording.traces:
        check_number("time_s", time_s, at_least=traces.start_s, at_most=traces.end_s)
        reach_s = min(max(gesture.number("reach_s", 0), _SNAP_S), _FARTHEST_SNAP_S)
        time_s = traces.snapped(time_s, reach_s, beats_s)
    new = pl.DataFrame({"action": "add", "time_s": (time_s := round(time_s, 4))})
    return Change(gesture.appended(new), f"added a beat at {time_s:.3f} s", time_s)


def _delete(gesture: Gesture) -> Change:
    beat = gesture.beat()
    return Change(gesture.appended(_rows_for(beat, "delete")), f"deleted {_these(beat)}")


def _keep(gesture: Gesture) -> Change:
    beat = gesture.beat()
    table = gesture.appended(_rows_for(beat, "keep"), replacing=_ACTION == "keep")
    return Change(table, f"kept {_these(beat)}")


def _move(gesture: Gesture) -> Change:
    beat, table = gesture.beat(), gesture.rows.table
    to_s = round((from_s := beat["time_s"].item()) + gesture.number("by_s"), 4)
    if table.height and table["new_time_s"][-1] == from_s:  # nudges in a row make one edit
        table = table.with_columns(table["new_time_s"].clone().scatter(table.height - 1, to_s))
    else:
        table = gesture.appended(_rows_for(beat, "move", new_time_s=pl.lit(to_s)))
    return Change(table, f"moved a beat to {to_s:.3f} s", to_s)


def _relabelled(gesture: Gesture, beats: pl.DataFrame) -> Change:
    label = gesture.choice("label", LABELS)
    new = _rows_for(beats, "relabel", label=pl.lit(label))
    table = gesture.appended(new, replacing=_ACTION == "relabel")
    return Change(table, f"labelled {_these(beats)} as {label}")


def _marked(gesture: Gesture, beats: pl.DataFrame) -> Change:
    """Each beat's own mark moves by as much, so their differences stay."""
    mark = gesture.choice("mark", MARKS)
    if not set(MARKS) <= set(gesture.recording.found.columns):
        raise InputError("These beats were read without their waves, so marks would do nothing.")
    if "to_s" in gesture.fields:
        place = pl.lit(gesture.number("to_s"))
    else:
        beats, place = beats.drop_nulls(mark), pl.col(mark) + gesture.number("by_s")
    if beats.is_empty():
        raise InputError(f"There is no {_MARK_NAMES[mark]} to move; put the cursor where it lies.")
    table = gesture.appended(_rows_for(beats, "mark", **{mark: place}), replacing=_ACTION == "mark")
    return Change(table, f"moved the {_MARK_NAMES[mark]} of {_these(beats)}")


def _stretch(gesture: Gesture, step: str, **columns: str) -> Change:
    # Widened to whole milliseconds, so that a beat on either end stays inside.
    from_s = math.floor(1000 * gesture.number("time_s")) / 1000
    to_s = math.ceil(1000 * gesture.number("end_s")) / 1000
    new = pl.DataFrame({"time_s": from_s, "end_s": to_s, **columns})
    return Change(gesture.appended(new), f"{step} from {from_s:.1f} to {to_s:.1f} s")


def _rhythm(gesture: Gesture) -> Change:
    rhythm = gesture.choice("rhythm", RHYTHMS)
    return _stretch(gesture, f"set the rhythm to {rhythm}", action="rhythm", rhythm=rhythm)


def _reviewed(gesture: Gesture) -> Change:
    note, table = gesture.fields.get("note", ""), gesture.rows.table.remove(_ACTION == "reviewed")
    if not (isinstance(note, str) and len(note) <= _LONGEST_NOTE):
        raise OptionError(f"A note is text of at most {_LONGEST_NOTE} characters.")
    if not gesture.fields.get("done"):
        return Change(table, "marked as not reviewed")
    note = note.encode(errors="replace").decode().strip() or None
    row = {"recording": gesture.recording.name, "action": "reviewed", "note": note}
    table = pl.concat([table, pl.DataFrame([row])], how="diagonal_relaxed")
    return Change(table, "marked as reviewed")


def _remove(gesture: Gesture) -> Change:
    table, row = gesture.rows.table, int(gesture.number("row"))
    check_number("row", row, at_least=0, below=table.height)
    return Change(table.remove(pl.int_range(pl.len()) == row), f"removed edit {row + 1}")


_CHANGES: dict[str, Callable[[Gesture], Change]] = {
    "add": _add,
    "delete": _delete,
    "keep": _keep,
    "move": _move,
    "relabel": lambda gesture: _relabelled(gesture, gesture.beat()),
    "relabel_like": lambda gesture: _relabelled(gesture, gesture.like()),
    "mark": lambda gesture: _marked(gesture, gesture.beat()),
    "mark_like": lambda gesture: _marked(gesture, gesture.like()),
    "exclude": lambda gesture: _stretch(gesture, "excluded", action="exclude"),
    "rhythm": _rhythm,
    "reviewed": _reviewed,
    "remove": _remove,
}
