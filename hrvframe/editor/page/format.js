export const MISSING = "–";

/** @type {Record<string, string>} */
export const LETTERS = {
  normal: "N",
  supraventricular: "S",
  ventricular: "V",
  paced: "P",
  artifact: "X",
  unknown: "U",
};

/** @type {Record<string, string>} */
export const RHYTHM_NAMES = {
  sinus: "Sinus",
  af: "AF",
  paced: "Paced",
  other: "Other rhythm",
  unknown: "Unknown rhythm",
};

/** @type {Record<Mark, string>} */
export const MARK_NAMES = { qrs_onset_s: "QRS onset", t_end_s: "T end" };
export const MARKS = /** @type {Mark[]} */ (Object.keys(MARK_NAMES));

/** @param {number} number @param {string} noun */
export function counted(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/** @param {number} seconds */
export function duration(seconds) {
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return minutes ? `${minutes} min ${whole % 60} s` : `${Number(seconds.toFixed(1))} s`;
}

/**
 * The time on the clock if there is one, or else since the start.
 * @param {Recording} recording @param {number} time @param {number} decimals
 */
export function timeOf(recording, time, decimals = 0) {
  const unit = 10 ** (3 - decimals);
  const ms = Math.round(((recording.clock_ms ?? 0) + 1000 * time) / unit) * unit;
  const end = decimals ? 20 + decimals : 19;
  if (recording.clock_ms !== null) return new Date(ms).toISOString().slice(11, end);
  const hours = recording.to < 3600 ? "" : `${Math.floor(Math.abs(ms) / 3_600_000)}:`;
  return (ms < 0 ? "−" : "") + hours + new Date(Math.abs(ms)).toISOString().slice(14, end);
}
