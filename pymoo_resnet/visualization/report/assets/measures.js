// Objectives as axes and as text. A point has its `values` by name, and for probabilities their `complements`.

import { element, fill } from "./dom.js";
import { amount, availability, downtime, duration, fullness, MINUTES_A_YEAR, nines, precise, rough } from "./format.js";
import { literal, logAxis, titledAxis } from "./plot.js";

const MOST_TICKS = 7;
const SECONDS = [1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.3, 1, 3, 10, 30];
const HOURS = [2, 3, 5, 10, 15, 24, 48, 72, 120, 240, 480, 720, 1200, 1800, 2400, 3600, 4800, 7200];
const ROUND_MINUTES = [...SECONDS.map((s) => s / 60), 1, 2, 3, 5, 10, 20, 30, 60, ...HOURS.map((h) => h * 60)];

/** 1 minus the point's value, if the measure is a probability of working. */
function failureOf(point, measure) {
  return measure.complement ? point.complements[measure.name] : null;
}

export function formatOf(measure, usual = precise) {
  return measure.isPercentage ? fullness : usual;
}

/** With its unit. A study's measures have no `title`, and keep the digits that tell runs apart. */
export function valueText(measure, value) {
  if (value == null) return "unbounded";
  if (measure.unit === "s") return duration(value);
  return `${formatOf(measure, measure.title ? amount : precise)(value)} ${measure.unit ?? ""}`.trim();
}

/** Where points lie along one objective's axis. A probability that always `isNearOne` is drawn as its nines. */
export class Scale {
  constructor(measure, points) {
    this.measure = measure;
    this.isProbability = points.some((point) => failureOf(point, measure) != null);
    this.inNines = this.isProbability && measure.isNearOne;
    this.places = points.map((point) => this.of(point)).filter(Number.isFinite);
    this.isLog = measure.logarithmic && this.places.every((place) => place > 0);
    this.low = this.places.reduce((a, b) => Math.min(a, b), Infinity);
    this.high = this.places.reduce((a, b) => Math.max(a, b), -Infinity);
    this.title = literal(
      this.inNines ? `availability in nines (${measure.label.replace(" (probability)", "")})` : measure.label,
    );
  }

  ofFailure(failure) {
    return this.inNines ? nines(failure) : 1 - failure;
  }

  of(point) {
    return this.inNines ? nines(failureOf(point, this.measure)) : point.values[this.measure.name];
  }

  get hasFewWholeValues() {
    return this.high - this.low <= MOST_TICKS && this.places.every(Number.isInteger);
  }

  /** Widen the scale so that it holds a bound too. */
  reach(place) {
    this.low = Math.min(this.low, place);
    this.high = Math.max(this.high, place);
  }

  axis() {
    if (this.isLog) return logAxis(this.title, this.low, this.high);
    const linear = { ...titledAxis(this.title), type: "linear" };
    if (this.low === this.high) {
      return { ...linear, tickvals: [this.low], ticktext: [formatOf(this.measure)(this.low)] };
    }
    if (this.measure.isPercentage) return { ...linear, tickformat: ".1~%" };
    return { ...linear, ...(this.hasFewWholeValues && { dtick: 1 }) };
  }

  /** Chances of failure to put ticks at: round downtimes, or where too few are in range, even steps. */
  downtimeTicks() {
    const room = (this.high - this.low) / MOST_TICKS;
    const failures = [];
    for (const failure of ROUND_MINUTES.map((minutes) => minutes / MINUTES_A_YEAR)) {
      const place = this.ofFailure(failure);
      const isApart = !failures.length || this.ofFailure(failures.at(-1)) - place >= room;
      if (isApart && place >= this.low - room / 3 && place <= this.high + room / 3) failures.push(failure);
    }
    if (failures.length >= 3) return failures;
    const places = new Set([0, 0.25, 0.5, 0.75, 1].map((share) => this.low + share * (this.high - this.low)));
    return [...places].map((place) => (this.inNines ? 10 ** -place : 1 - place));
  }

  /** A second upright axis, which reads a probability as downtime. */
  downtimeAxis() {
    const failures = this.downtimeTicks();
    const ticks = { tickvals: failures.map((failure) => this.ofFailure(failure)), ticktext: failures.map(downtime) };
    const place = { overlaying: "y", matches: "y", side: "right", automargin: true, showgrid: false, zeroline: false };
    return { ...place, ...ticks, tickmode: "array", ticks: "outside", title: { text: "downtime a year" } };
  }
}

/** The layout of two scales, and the trace without which Plotly would not draw the axis of downtime. */
export function axesOf(x, y) {
  const layout = { xaxis: x.axis(), yaxis: y.axis() };
  if (y.measure.isPercentage && y.high > 1) {
    const line = { width: 1, dash: "dot" };
    const label = { text: "overloaded above this line", textposition: "end", font: { size: 11 } };
    layout.shapes = [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: 1, y1: 1, line, label }];
  }
  if (!y.isProbability) return { layout, traces: [] };
  const anchor = { x: [null], y: [null], yaxis: "y2", showlegend: false, hoverinfo: "skip" };
  return { layout: { ...layout, yaxis2: y.downtimeAxis() }, traces: [anchor] };
}

/** A label and a text for each of a point's values. */
export function readings(point, measures) {
  return measures
    .filter((measure) => measure.name in point.values)
    .flatMap((measure) => {
      const failure = failureOf(point, measure);
      if (failure == null) return [[measure.title ?? measure.label, valueText(measure, point.values[measure.name])]];
      const error = point.standardError ? ` ± ${downtime(point.standardError)} (estimated)` : "";
      return [
        ["downtime a year", downtime(failure) + error],
        [`availability (${measure.label.replace(" (probability)", "")})`, availability(failure)],
        ["nines", failure ? rough(nines(failure) + 0) : "∞"],
      ];
    });
}

export function readingLines(point, measures) {
  return readings(point, measures).map(([label, text]) => `${label}: ${text}`);
}

export function showValues(name, point, measures) {
  fill("design-name", name);
  fill(
    "values",
    readings(point, measures).map(([label, text]) => element("div", [element("dt", label), element("dd", text)])),
  );
}
