// The front: two objectives as a line of points, a third as their colour, and any other number as parallel axes.

import { data } from "./data.js";
import { plain } from "./format.js";
import { axesOf, formatOf, readingLines, Scale } from "./measures.js";
import { BLUE, draw, GREEN, GREY, hoverLines, INK, literal, ORANGE, PURPLE, VERMILION } from "./plot.js";

export const TODAY = "today";
export const BESIDE = "beside";
const MANY_DESIGNS = 80;

const todays = data.today?.values ? [data.today] : [];
const besides = data.beside ? [data.beside] : [];
const scales = data.plotted.map((name) => {
  const measure = data.measures.find((each) => each.name === name);
  return new Scale(measure, [...data.designs, ...todays, ...besides]);
});
const isParallel = scales.length < 2 || scales.length > 3;

const bounds = placedBounds();
for (const bound of isParallel ? [] : bounds) scales[bound.axis].reach(bound.place);

export function designName(stored) {
  if (stored.number == null) return stored.name[0].toUpperCase() + stored.name.slice(1);
  const roles = [stored.number === data.today?.number && data.today.name];
  if (stored.number === data.knee && data.designs.length > 2) roles.push("the best compromise (knee)");
  return [`Design ${stored.number}`, ...roles.filter(Boolean)].join(", ");
}

export function nameInSentence(stored) {
  if (stored === data.beside) return "your design";
  return stored.number == null || (stored.number === data.today?.number && data.today.isBuilt)
    ? data.today.name
    : `design ${stored.number}`;
}

/** Whether the axes have a place for each of its values. */
export function isOnFront(stored) {
  return scales.every((scale) => Number.isFinite(scale.of(stored)));
}

/** On a parallel axis, 0 is the best value and 1 the worst. */
function heightOn(scale, place) {
  const [low, high, value] = [scale.low, scale.high, place].map((each) => (scale.isLog ? Math.log(each) : each));
  const share = high > low ? (value - low) / (high - low) : 0.5;
  return scale.measure.maximised ? 1 - share : share;
}

/** A trace of designs, which can be clicked if the report holds their links. */
function designTrace(designs, style) {
  const trace = { x: [], y: [], customdata: [], hovertext: [], hoverinfo: "text" };
  for (const stored of designs) {
    const text = hoverLines([designName(stored), ...readingLines(stored, data.measures)]);
    const places = isParallel
      ? [...scales.map((scale, i) => [i, heightOn(scale, scale.of(stored))]), [null, null]]
      : [[scales[0].of(stored), scales[1].of(stored)]];
    for (const [x, y] of places) {
      trace.x.push(x);
      trace.y.push(y);
      trace.customdata.push(stored.links ? (stored.number ?? (stored === data.beside ? BESIDE : TODAY)) : null);
      trace.hovertext.push(text);
    }
  }
  return { ...trace, mode: isParallel ? "lines+markers" : "markers", ...style };
}

function designsMarker(designs) {
  const marker = { size: designs.length > MANY_DESIGNS ? 6 : 9, color: BLUE };
  if (scales.length !== 3) return marker;
  const third = scales[2];
  const colorbar = {
    title: { text: third.title, side: "top" },
    ...{ orientation: "h", thickness: 10, len: 0.6, x: 0, xanchor: "left", y: 1, ypad: 4, outlinewidth: 0 },
    ...(third.hasFewWholeValues && { dtick: 1 }),
    ...(third.measure.isPercentage && { tickformat: ".1~%" }),
  };
  const color = designs.map((stored) => third.of(stored));
  return { ...marker, color, colorscale: "Cividis", colorbar, line: { color: INK, width: 0.5 } };
}

/** The bounds that can be drawn, each with its `axis` and its `place` there. */
function placedBounds() {
  return data.bounds.flatMap((bound) => {
    const axis = scales.findIndex(({ measure }) => [measure.name, measure.complement].includes(bound.objective));
    if (bound.lower == null || axis < 0 || (!isParallel && axis > 1)) return [];
    const isOnFailure = bound.objective === scales[axis].measure.complement;
    const place = isOnFailure ? scales[axis].ofFailure(bound.lower) : bound.lower;
    const isOnScale = Number.isFinite(place) && !(scales[axis].isLog && place <= 0);
    return isOnScale ? [{ ...bound, axis, place, isOnFailure }] : [];
  });
}

/** A dashed line through `points` of x, y and a bound, with arrows towards the designs that are possible. */
function boundTrace(points, symbol) {
  return {
    x: points.map(([x]) => x),
    y: points.map(([, y]) => y),
    hovertext: points.map(([, , bound]) => hoverLines(bound.text.split("; "))),
    ...{ name: "proven bound", legendgroup: "bound", hoverinfo: "text", mode: "lines+markers" },
    line: { color: VERMILION, dash: "dash", width: 1.5, shape: "vh" },
    marker: { symbol, color: VERMILION, size: 9 },
  };
}

/** Each bound on the chance of failure holds up to its budget, so together they make a staircase. */
function staircase(bounds) {
  const steps = bounds.map((bound) => [bound.budget ?? scales[0].high, bound.place, bound]);
  steps.sort((a, b) => a[0] - b[0]);
  const [budget, ...rest] = steps[0];
  return boundTrace([[Math.min(scales[0].low, budget), ...rest], ...steps], "triangle-down");
}

function straightBound(bound) {
  const { axis, place } = bound;
  if (isParallel) return boundTrace([[axis, heightOn(scales[axis], place), bound]], "triangle-up");
  const ends = [scales[1 - axis].low, scales[1 - axis].high];
  const points = ends.map((along) => (axis ? [along, place, bound] : [place, along, bound]));
  return boundTrace(points, axis ? "triangle-up" : "triangle-right");
}

function boundTraces() {
  const steps = isParallel ? [] : bounds.filter((bound) => bound.isOnFailure);
  const traces = bounds.filter((bound) => !steps.includes(bound)).map(straightBound);
  if (steps.length) traces.push(staircase(steps));
  return traces.map((trace, i) => ({ ...trace, showlegend: i === 0 }));
}

/** The values at the two ends of a parallel axis. */
function endValues(scale, x) {
  return [scale.low, scale.high].map((place) => {
    const y = heightOn(scale, place);
    return {
      x,
      y,
      text: formatOf(scale.measure, plain)(place),
      yshift: y ? 18 : -18,
      showarrow: false,
      bgcolor: "white",
    };
  });
}

function parallelAxes() {
  const ticktext = scales.map((scale) => literal(scale.measure.name) + (scale.inNines ? " (nines)" : ""));
  const range = [-0.3, scales.length - 0.7];
  const xaxis = { tickvals: [...scales.keys()], ticktext, range, gridcolor: GREY, zeroline: false, automargin: true };
  const yaxis = {
    tickvals: [0, 1],
    ticktext: ["best", "worst"],
    visible: data.designs.length > 1,
    zeroline: false,
    automargin: true,
  };
  return { layout: { xaxis, yaxis, annotations: scales.flatMap(endValues) }, traces: [] };
}

function fixedTraces() {
  const [inFull, leftOut] = [true, false].map((has) => data.designs.filter((stored) => "links" in stored === has));
  const faint = { line: { width: 1, color: "#0072b244" } };
  const star = { symbol: "star", size: 16, color: ORANGE, line: { color: INK, width: 1 } };
  const diamond = { ...star, symbol: "diamond", size: 13, color: PURPLE };
  return [
    ...boundTraces(),
    designTrace(leftOut, { name: "values only", marker: { size: 5, color: GREY, symbol: "x" }, ...faint }),
    designTrace(inFull, { name: "designs", uid: "designs", marker: designsMarker(inFull), ...faint }),
    designTrace(todays, { name: data.today?.name, marker: star, line: { color: ORANGE, dash: "dot" } }),
    designTrace(besides.filter(isOnFront), {
      name: data.beside?.name,
      uid: "beside",
      marker: diamond,
      line: { color: PURPLE, dash: "dot" },
    }),
  ];
}

const frontAxes = isParallel ? parallelAxes() : axesOf(scales[0], scales[1]);
const frontTraces = [...frontAxes.traces, ...fixedTraces()];

export function drawFront(stored, pinned) {
  const marker = { symbol: "circle-open", size: 18, color: INK, line: { width: 2.5 } };
  const ring = designTrace([stored].filter(isOnFront), {
    name: "shown",
    marker,
    line: { color: INK },
    hoverinfo: "skip",
  });
  const square = { ...marker, symbol: "square-open", color: GREEN };
  const pin = designTrace(pinned && isOnFront(pinned) ? [pinned] : [], {
    name: "pinned",
    marker: square,
    line: { color: GREEN },
    hoverinfo: "skip",
  });
  return draw("front", [...frontTraces, pin, ring], { ...structuredClone(frontAxes.layout), uirevision: "kept" });
}
