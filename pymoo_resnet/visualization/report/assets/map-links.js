// A design's links on the map: new and existing ones apart, with capacity as width and utilisation as colour.

import { data } from "./data.js";
import { pairName } from "./design.js";
import { amount, fullness, precise, withUnit } from "./format.js";
import { BLUE, GREY, hoverLines, literal, SKY } from "./plot.js";

// From light to dark, so that their order needs no sense of colour.
const UTILISATION_COLOURS = ["#e3b505", "#ef7e50", "#c5407e", "#7e03a8", "#0d0887"];
// The percentage at which each colour starts. Only routing by metrics lets a link be over 100% full.
const BANDS = data.routing ? [0, 40, 60, 80, 100] : [0, 20, 40, 60, 80, 100];
const WIDTHS = [1, 2, 3.5, 5.5];
const MANY_KEPT = 100;
const MOST_RINGS = 20;
const MANY_LINKS = 250; // which are drawn thinner, and can be clicked only at their middles

export function lineTrace(pairs, line, style = {}) {
  const [x, y] = [[], []];
  for (const [start, end] of [...pairs].flatMap((pair) => data.pairs[pair].line)) {
    x.push(start[0], end[0], null);
    y.push(start[1], end[1], null);
  }
  return { x, y, mode: "lines", line, hoverinfo: "skip", showlegend: "name" in style, ...style };
}

/** The point that lies a `share` of the way along each piece of a pair's line. */
export function pointsAlong(pair, share) {
  return data.pairs[pair].line.map(([start, end]) => start.map((from, axis) => from + share * (end[axis] - from)));
}

function legendEntry(name, line) {
  return { x: [null], y: [null], mode: "lines", name, line, hoverinfo: "skip" };
}

function pairsOf(links) {
  return links.map((link) => link.pair);
}

/** In a large network, a few short new links would be hard to find without a ring round each. */
function ringTrace(links) {
  const middles = links.flatMap((link) => pointsAlong(link.pair, 0.5));
  const [x, y] = [0, 1].map((axis) => middles.map((middle) => middle[axis]));
  const marker = { symbol: "circle-open", size: 24, color: BLUE, line: { width: 2 } };
  return { x, y, marker, mode: "markers", hoverinfo: "skip", showlegend: false };
}

function topologyTraces(links, thinning) {
  const [kept, added] = [true, false].map((existing) => links.filter((link) => link.existing === existing));
  return [
    lineTrace(pairsOf(kept), { color: GREY, width: 1.6 * thinning }, { name: "existing" }),
    lineTrace(pairsOf(added), { color: BLUE, width: kept.length ? 4 : 2.5 * thinning }, { name: "new" }),
    ringTrace(kept.length > MANY_KEPT && added.length <= MOST_RINGS ? added : []),
  ];
}

function colourOf(link) {
  if (link.utilisation == null) return BLUE;
  const band = BANDS.findLastIndex((start) => 100 * link.utilisation > start * data.rules.rounding);
  return UTILISATION_COLOURS[Math.max(0, Math.min(band, UTILISATION_COLOURS.length - 1))];
}

function trafficTraces(links, thinning) {
  const sizedBy = links.every((link) => link.capacity != null) ? "capacity" : "load";
  const sizes = links.map((link) => link[sizedBy]);
  const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
  const shareOf = (size) => (most > least ? ((size - least) / (most - least)) ** 0.6 : 0.4);
  const widthOf = (size) => thinning * WIDTHS[Math.round((WIDTHS.length - 1) * shareOf(size))];
  const traces = [];
  if (links.some((link) => link.existing)) {
    const added = links.filter((link) => !link.existing || (data.routing && link.cost));
    const name = data.routing ? "upgraded or new" : "new";
    traces.push(lineTrace(pairsOf(added), { color: SKY, width: 11 * thinning }, { name, opacity: 0.5 }));
  }
  for (const color of [BLUE, ...UTILISATION_COLOURS]) {
    const coloured = links.filter((link) => colourOf(link) === color);
    for (const width of new Set(coloured.map((link) => widthOf(link[sizedBy])))) {
      traces.push(lineTrace(pairsOf(coloured.filter((link) => widthOf(link[sizedBy]) === width)), { color, width }));
    }
    const band = UTILISATION_COLOURS.indexOf(color);
    const isBounded = band + 1 < BANDS.length && coloured.every((link) => link.utilisation <= data.rules.rounding);
    const range = isBounded ? `${BANDS[band]}–${BANDS[band + 1]}` : `over ${BANDS[band]}`;
    if (coloured.length && band >= 0) traces.push(legendEntry(`${range}% full`, { color, width: 4 }));
  }
  for (const size of links.length ? new Set([least, most]) : []) {
    const unit = sizedBy === "capacity" ? data.rules.capacityUnit : data.rules.loadUnit;
    traces.push(
      legendEntry(literal(`${sizedBy} ${(sizedBy === "load" ? amount : precise)(size)} ${unit ?? ""}`.trim()), {
        color: GREY,
        width: widthOf(size),
      }),
    );
  }
  return traces;
}

/** `links` are the design's own, or those of them that are up, as one scenario loads them. */
export function linkTraces(design, links = design.links) {
  const thinning = design.links.length > MANY_LINKS ? 0.6 : 1;
  return (design.hasRoutes || data.routing ? trafficTraces : topologyTraces)(links, thinning);
}

function linkLines(link) {
  const values = {
    [data.lengthUnit]: data.pairs[link.pair].length,
    cost: link.cost,
    metric: link.metric && precise(link.metric),
    [withUnit("capacity", data.rules.capacityUnit)]: link.capacity && precise(link.capacity),
    [withUnit("load", data.rules.loadUnit)]: link.load,
  };
  const known = Object.entries(values).filter(([, value]) => value != null);
  const lines = [
    pairName(link.pair),
    ...known.map(([name, value]) => `${name}: ${typeof value === "number" ? amount(value) : value}`),
  ];
  if (link.utilisation != null) lines.push(`utilisation: ${fullness(link.utilisation)}`);
  if (link.circuits > 1) lines.push(`circuits: ${link.circuits}`);
  return lines;
}

/** Plotly reports the pointer only at points, so each link has some unseen ones along it. */
export function linkHandles(links) {
  const shares = links.length > MANY_LINKS ? [0.5] : [0.25, 0.5, 0.75];
  const trace = { x: [], y: [], hovertext: [], customdata: [] };
  for (const link of links) {
    const text = hoverLines(linkLines(link));
    for (const [x, y] of shares.flatMap((share) => pointsAlong(link.pair, share))) {
      trace.x.push(x);
      trace.y.push(y);
      trace.hovertext.push(text);
      trace.customdata.push(`link ${link.pair}`);
    }
  }
  return { ...trace, uid: "links", mode: "markers", marker: { opacity: 0 }, hoverinfo: "text", showlegend: false };
}
