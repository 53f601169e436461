// The map: land, a design, and on top of it a demand's paths or the harm of a failure.

import { data } from "./data.js";
import { byId } from "./dom.js";
import { percent } from "./format.js";
import { LABEL_SIZE, nodeLabels, noLabels } from "./map-labels.js";
import { lineTrace, linkHandles, linkTraces, pointsAlong } from "./map-links.js";
import { BLUE, draw, GREEN, INK, literal, ORANGE, VERMILION } from "./plot.js";
import { isOver } from "./stress.js";
import { membersOf } from "./together.js";

const NODE_SIZE = Math.max(3.5, Math.min(9, 60 / Math.sqrt(data.nodes.length)));
const VIEW_MARGIN = 0.07;

const landTrace = {
  x: data.map.land.flatMap(([x]) => [...x, null]),
  y: data.map.land.flatMap(([, y]) => [...y, null]),
  ...{ mode: "lines", fill: "toself", fillcolor: "#faf8f2", line: { color: "#b9c3cc", width: 0.6 } },
  ...{ hoverinfo: "skip", showlegend: false },
};

/** The range of one axis that holds every node and link, which is the same for all designs. */
function wholeRange(axis) {
  const points = [...data.map.points, ...data.pairs.flatMap((pair) => pair.line.flat())];
  const [low, high] = [Math.min, Math.max].map((pick) =>
    points.map((point) => point[axis]).reduce((a, b) => pick(a, b)),
  );
  const margin = VIEW_MARGIN * (high - low) || 1e-3;
  return [low - margin, high + margin];
}

const wholeRanges = [0, 1].map(wholeRange);
let shownLabels = noLabels();

function markerTrace(points, marker, style = {}) {
  const [x, y] = [0, 1].map((axis) => points.map((point) => point[axis]));
  return { x, y, mode: "markers", marker, hoverinfo: "skip", showlegend: "name" in style, ...style };
}

function placesOf(nodes) {
  return [...new Set(nodes)].map((node) => data.map.points[node]);
}

function middlesOf(pairs) {
  return pairs.flatMap((pair) => pointsAlong(pair, 0.5));
}

function nodeTrace() {
  const marker = { size: NODE_SIZE, color: "white", line: { color: INK, width: 1 } };
  const pointer = {
    hoverinfo: "text",
    hovertext: data.nodes.map(literal),
    customdata: data.nodes.map((_, n) => `node ${n}`),
  };
  const labels = { mode: "markers+text", textfont: { size: LABEL_SIZE }, ...shownLabels };
  return markerTrace(data.map.points, marker, { uid: "nodes", ...pointer, ...labels });
}

function demandLayers(design, { demand, detour }) {
  const working = design.path(demand, "working");
  const backup = design.path(demand, "backup") ?? detour ?? [];
  const name = design.path(demand, "backup") ? "backup path" : "detour";
  const ends = placesOf([working[0], working.at(-1), ...backup.slice(-1)]);
  return {
    lines: [
      lineTrace(design.pairsOn(working), { color: BLUE, width: 6 }, { name: "working path" }),
      lineTrace(design.pairsOn(backup), { color: ORANGE, width: 4, dash: "8px,4px" }, { name }),
    ],
    marks: [markerTrace(ends, { symbol: "square", size: 11, color: INK }, { name: "its ends" })],
  };
}

function outlined(symbol, color) {
  return { symbol, color, size: 1.5 * NODE_SIZE + 1, line: { color: INK, width: 1 } };
}

function downTrace(part) {
  return lineTrace(part.down, { color: VERMILION, width: 3.5, dash: "3px,3px" });
}

function cutOffTrace(harm) {
  return markerTrace(placesOf(harm.cutOff), outlined("diamond", VERMILION), { name: "cut off" });
}

function placesOfPart(part) {
  if (part.kind === "node") return placesOf([part.node]);
  return middlesOf(part.kind === "link" ? [part.pair] : [...(part.left?.keys() ?? part.down)]);
}

function failedTrace(part) {
  const marker = { size: 17, symbol: "x", color: INK, line: { color: "white", width: 1.5 } };
  return markerTrace(membersOf(part).flatMap(placesOfPart), marker, { name: "failed" });
}

function harmLayers(design, harm) {
  const lostEnds = harm.lost.flatMap((demand) => [data.demands[demand][0], data.demands[demand][1][0]]);
  const detours = new Set(harm.detours.flatMap((path) => design.pairsOn(path)));
  return {
    lines: [
      lineTrace(detours, { color: GREEN, width: NODE_SIZE / 3 + 0.5 }, { name: "carries rerouted demands" }),
      lineTrace(harm.overloaded, { color: ORANGE, width: 6 }),
      downTrace(harm.part),
    ],
    marks: [
      markerTrace(middlesOf(harm.overloaded), outlined("triangle-up", ORANGE), { name: "overloaded" }),
      cutOffTrace(harm),
      markerTrace(placesOf(lostEnds), outlined("diamond", VERMILION), { name: "end of a lost demand" }),
      failedTrace(harm.part),
    ],
  };
}

function faded(traces, opacity) {
  return traces.map((trace) => ({ ...trace, opacity, showlegend: false }));
}

/** For a design with its own routes, or with no traffic. */
function plainLayers(design, shown) {
  const { demand, harm } = shown;
  const [links, handles] = [linkTraces(design), [...design.joints.values()]];
  if (!harm && demand == null) return { lines: links, marks: [], handles };
  // With a demand, the failure's other detours and losses would hide its paths.
  const ofFailure = harm && harmLayers(design, demand == null ? harm : { ...harm, detours: [], lost: [] });
  const layers = [demand != null && demandLayers(design, shown), ofFailure].filter(Boolean);
  const [lines, marks] = ["lines", "marks"].map((kind) => layers.flatMap((layer) => layer[kind]));
  return { lines: [...faded(links, design.hasRoutes ? 0.35 : 0.8), ...lines], marks, handles };
}

/** Shapes, and not colours alone, mark the links that are too full. */
function tooFullTraces(links) {
  const { ceiling } = data.routing;
  const overloaded = links.filter((link) => isOver(link.utilisation, 1));
  const aboveCeiling = links.filter((link) => isOver(link.utilisation, ceiling) && !isOver(link.utilisation, 1));
  const marks = (marked, marker, name) => markerTrace(middlesOf(marked.map((link) => link.pair)), marker, { name });
  return [
    marks(
      aboveCeiling,
      { ...outlined("square", "white"), size: NODE_SIZE + 1 },
      `over the ceiling of ${percent(ceiling)}`,
    ),
    marks(overloaded, outlined("triangle-up", ORANGE), "overloaded"),
  ];
}

/** For a design that is routed by metrics. A demand's `steps` are as wide as their share of its traffic. */
function loadedLayers(design, { demand, harm, steps }) {
  const handles = harm?.links ?? design.links;
  const working = handles.filter((link) => !harm?.part.down.includes(link.pair));
  let lines = linkTraces(design, working);
  const marks = tooFullTraces(working);
  if (steps) {
    const [source, [target]] = data.demands[demand];
    const paths = steps.map(({ pair, share }, i) =>
      lineTrace([pair], { color: BLUE, width: 2 + 5 * share }, i ? {} : { name: "the demand's paths" }),
    );
    lines = [...faded(lines, 0.3), ...paths];
    marks.push(
      markerTrace(placesOf([source, target]), { symbol: "square", size: 11, color: INK }, { name: "its ends" }),
    );
  }
  if (harm) {
    lines.push(downTrace(harm.part));
    marks.push(cutOffTrace(harm), failedTrace(harm.part));
  }
  return { lines, marks, handles };
}

/** Place the names anew after the view has changed. */
export function relabelMap() {
  const map = byId("map");
  const labels = nodeLabels(map.layout.xaxis.range, map.layout.yaxis.range, map.layout.width ?? map.clientWidth);
  if (JSON.stringify(labels) === JSON.stringify(shownLabels)) return;
  shownLabels = labels;
  const position = map.data.findIndex((trace) => trace.uid === "nodes");
  return Plotly.restyle(map, { text: [labels.text], textposition: [labels.textposition] }, [position]);
}

/** Show all of the map again. To keep its proportions, each change of size would otherwise zoom further out. */
export function refitMap() {
  return Plotly.relayout(byId("map"), { "xaxis.range": [...wholeRanges[0]], "yaxis.range": [...wholeRanges[1]] });
}

export async function drawMap(design, shown) {
  const layers = (data.routing ? loadedLayers : plainLayers)(design, shown);
  const unused = data.candidates.filter((pair) => !design.joints.has(pair));
  const traces = [
    landTrace,
    lineTrace(unused, { color: "#b5bdc5", width: 0.8, dash: "dot" }, { name: "not used" }),
    ...layers.lines,
    linkHandles(layers.handles),
    nodeTrace(),
    ...layers.marks,
  ];
  const layout = {
    xaxis: { visible: false, range: [...wholeRanges[0]] },
    yaxis: { visible: false, range: [...wholeRanges[1]], scaleanchor: "x", scaleratio: data.map.aspect },
    // A fixed margin for the legend keeps the map still when the legend changes.
    margin: { l: 0, r: 0, t: 0, b: byId("map").clientWidth < 500 ? 130 : 66, autoexpand: false },
    legend: {
      orientation: "h",
      x: 0,
      y: 0,
      yanchor: "top",
      itemclick: false,
      itemdoubleclick: false,
      font: { size: 11 },
    },
    plot_bgcolor: data.map.land.length ? "#e9f1f7" : "white",
    dragmode: "pan",
    uirevision: "kept",
  };
  // A trace without a uid would inherit that of the one that was in its place, even "nodes".
  const drawn = traces.filter((trace) => trace.x.length).map((trace, i) => ({ uid: `layer${i}`, ...trace }));
  await draw("map", drawn, layout, { scrollZoom: true, doubleClick: "reset" });
  await relabelMap();
}
