"""The columns of an array of wave marks, in the order of `hrvframe.columns.WAVE_MARKS`."""

N_MARKS = 5
QRS_ONSET, QRS_END, T_ONSET, T_PEAK, T_END = range(N_MARKS)
QRS_MARKS, T_MARKS = slice(QRS_ONSET, T_ONSET), slice(T_ONSET, N_MARKS)

RELIABLE_QT = 0.85  # a QT is in doubt where the median `qt_quality` of its beats is lower
