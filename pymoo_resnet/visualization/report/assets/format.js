// Numbers as people read them.

export const MINUTES_A_YEAR = 525600;
const MOST_NAMED = 3;

function withFigures(figures) {
  const short = new Intl.NumberFormat("en", { maximumSignificantDigits: figures });
  const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
  return (value) => {
    if (value && Math.abs(value) < 1e-4) return Number(value.toPrecision(figures)).toExponential();
    return (Math.abs(value) >= 10 ** figures ? whole : short).format(value);
  };
}

export const precise = withFigures(7);
export const plain = withFigures(5);
export const amount = withFigures(4);
export const rough = withFigures(3);

export function signed(difference, format = amount) {
  return `${difference < 0 ? "−" : "+"}${format(Math.abs(difference))}`;
}

export function percent(share) {
  return `${rough(100 * share)}%`;
}

/** A utilisation, with enough digits to tell a full link from an overloaded one. */
export function fullness(share) {
  return share === Infinity ? "no capacity" : `${(100 * share).toFixed(1)}%`;
}

export function counted(count, noun) {
  return `${precise(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** The time in a year that a chance of failure stands for. */
export function downtime(failure) {
  const minutes = failure * MINUTES_A_YEAR;
  if (minutes >= 7 * 1440) return `${rough(minutes / 1440)} days`;
  if (minutes >= 120) return `${rough(minutes / 60)} h`;
  return minutes >= 1 || !minutes ? `${rough(minutes)} min` : `${rough(minutes * 60)} s`;
}

export function nines(failure) {
  return -Math.log10(failure);
}

/** With three figures past its run of nines, as far as a double holds them. */
export function availability(failure) {
  if (!failure) return "100%";
  if (failure < 1e-13) return `1 − ${rough(failure)}`;
  return `${(100 * (1 - failure)).toFixed(Math.floor(nines(failure)) + 2)}%`;
}

export function duration(seconds) {
  return seconds && seconds < 1 ? `${rough(1000 * seconds)} ms` : `${rough(seconds)} s`;
}

/** As "a, b and c". */
export function joined(phrases) {
  return phrases.length > 1 ? `${phrases.slice(0, -1).join(", ")} and ${phrases.at(-1)}` : (phrases[0] ?? "");
}

export function named(items, nameOf) {
  const names = items.slice(0, MOST_NAMED).map(nameOf).join(", ");
  return items.length > MOST_NAMED ? `${names} and ${items.length - MOST_NAMED} more` : names;
}

export function withUnit(title, unit) {
  return unit ? `${title} (${unit})` : title;
}
