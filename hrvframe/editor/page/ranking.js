// The order of the cohort, which also says which recording comes next.

/** @typedef {{name: string, of: (entry: Entry) => number | string | null, rising?: boolean}} Key */

/** Work that is left comes first: failures, no usable interval, most concerns, least coverage.
 * @param {Entry} entry */
export function severity(entry) {
  if (!entry.ready) return -1;
  if (entry.reviewed && !entry.error) return -2;
  if (entry.error) return 100;
  return entry.values.coverage === 0
    ? 99
    : entry.concerns.length + 1 - Math.min(entry.values.coverage ?? 0, 1);
}

/** Entries without a value come last, whichever way the rest are sorted.
 * @param {Entry[]} entries @param {Key["of"]} of @param {boolean} rising */
export function sorted(entries, of, rising) {
  const { compare } = new Intl.Collator("en", { numeric: true });
  return entries.toSorted((one, other) => {
    const [a, b] = [of(one), of(other)];
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    const order = typeof a === "string" ? compare(a, String(b)) : a - Number(b);
    return rising ? order : -order;
  });
}

/** The worst recording that can be read and has not been reviewed.
 * @param {Entry[]} entries @param {Set<number>} passed */
export function nextToReview(entries, passed) {
  const left = entries.filter((one) => !one.reviewed && !one.error && !passed.has(one.id));
  return sorted(left, severity, false).at(0);
}
