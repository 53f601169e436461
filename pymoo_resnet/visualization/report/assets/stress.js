// The scenarios of a design that is routed by metrics, and what each overloads or cuts off.

import { data } from "./data.js";
import { pairName, utilisationOf, volumeOf } from "./design.js";
import { Routing } from "./ecmp.js";
import { pieceOfEachNode } from "./graph.js";
import { failsNode } from "./together.js";

const MOST_ROUTINGS = 8; // that are remembered, since neighbours on a front often share their metrics
const SLICE = 25; // ms of routing, after which the page gets its turn
const routings = new Map();

export const INTACT = { key: "intact", isIntact: true, name: "no failure", left: new Map(), down: [] };

export function scenarioName(scenario) {
  return scenario.isIntact ? scenario.name : `${scenario.kind} ${scenario.name}`;
}

export function isOver(utilisation, limit) {
  return limit != null && utilisation > limit * data.routing.rounding;
}

/** `hit` lists pairs, each with the share of its capacity that is left. */
function makeFailure(fields, hit) {
  return { ...fields, left: new Map(hit), down: hit.filter(([, left]) => !left).map(([pair]) => pair) };
}

/** The single failures that the design allows for. Of a link with several circuits, one fails. */
export function failuresOf(design) {
  design.knownFailures ??= [
    ...design.links.map(({ pair, circuits }) =>
      makeFailure({ key: `link ${pair}`, kind: "link", name: pairName(pair), pair }, [[pair, 1 - 1 / circuits]]),
    ),
    ...data.nodes.map((name, node) => {
      const hit = [...design.neighbours[node].values()].map((pair) => [pair, 0]);
      return makeFailure({ key: `node ${node}`, kind: "node", name, node }, hit);
    }),
    ...data.groups.flatMap((name, group) => {
      const hit = design.links.filter((link) => group in link.left).map((link) => [link.pair, link.left[group]]);
      return hit.length ? [makeFailure({ key: `group ${group}`, kind: "risk group", name, group }, hit)] : [];
    }),
  ].filter((failure) => data.routing.failures.includes(failure.kind));
  return design.knownFailures;
}

export function routingOf(design) {
  if (!design.routing) {
    const key = design.links.map((link) => `${link.pair} ${link.metric}`).join();
    if (!routings.has(key)) routings.set(key, new Routing(design.links));
    design.routing = routings.get(key);
    if (routings.size > MOST_ROUTINGS) routings.delete(routings.keys().next().value);
  }
  return design.routing;
}

/** The demands that are `lost`, their volume, and the nodes of theirs that are `cutOff` from the largest piece. */
function lossesIn(design, scenario) {
  const { growth, bothWays, isProtected } = data.routing;
  const piece = pieceOfEachNode(design, new Set(scenario.down));
  const sizes = new Int32Array(piece.length);
  for (const [node, first] of piece.entries()) sizes[first] += Number(!failsNode(scenario, node));
  const largest = sizes.indexOf(Math.max(...sizes));
  const isOutside = (node) => piece[node] !== largest && !failsNode(scenario, node);
  if (![...piece.keys()].some(isOutside)) return { lost: [], lostVolume: 0, cutOff: [] };
  const [lost, ends] = [[], new Set()];
  data.demands.forEach(([source, [target], volume], demand) => {
    if (piece[source] === piece[target] || failsNode(scenario, source) || failsNode(scenario, target)) return;
    if (!volume || !(scenario.isIntact || isProtected[demand])) return;
    lost.push(demand);
    ends.add(source).add(target);
  });
  const lostVolume = lost.reduce((sum, demand) => sum + volumeOf(demand), 0) * growth * (bothWays ? 2 : 1);
  return { lost, lostVolume, cutOff: [...ends].filter(isOutside).sort((a, b) => a - b) };
}

/** The design's `links` as a scenario loads them, the `fullest` of those, and the harm that it does. */
export function outcomeOf(design, scenario) {
  const loads = routingOf(design).loads(scenario);
  const links = design.links.map(({ pair, existing, circuits, metric, capacity: whole }, position) => {
    const [load, capacity] = [loads[position], whole * (scenario.left.get(pair) ?? 1)];
    return { pair, existing, circuits, metric, load, capacity, utilisation: utilisationOf(load, capacity) };
  });
  const fullest = links.reduce((a, b) => (b.utilisation > a.utilisation ? b : a));
  const overloaded = links.filter((link) => isOver(link.utilisation, 1)).map((link) => link.pair);
  return { part: scenario, links, fullest, overloaded, ...lossesIn(design, scenario) };
}

/** Let the page handle events. A timer would wait far longer in a tab that is hidden. */
function giveWay() {
  return new Promise((resume) => {
    const channel = new MessageChannel();
    channel.port1.onmessage = resume;
    channel.port2.postMessage(null);
  });
}

/**
 * The `outcomes` of all scenarios, and the `links` with their `usualLoad`, `peakLoad` and `worst` scenario. Of equally
 * bad scenarios, a link names the first. It gives nothing if the design stops being `isWanted` on the way.
 */
export async function stressOf(design, isWanted) {
  const usualLoads = routingOf(design).loads(INTACT);
  const links = design.links.map((link, i) => ({ ...link, usualLoad: usualLoads[i], peakLoad: 0, worst: INTACT }));
  const highest = new Float64Array(links.length);
  const outcomes = [];
  let resumed = performance.now();
  for (const scenario of [INTACT, ...failuresOf(design)]) {
    const { links: loaded, ...outcome } = outcomeOf(design, scenario);
    outcomes.push(outcome);
    for (const [i, { load, utilisation }] of loaded.entries()) {
      links[i].peakLoad = Math.max(links[i].peakLoad, load);
      if (isOver(utilisation, highest[i])) [highest[i], links[i].worst] = [utilisation, scenario];
    }
    if (performance.now() - resumed > SLICE) {
      await giveWay();
      if (!isWanted()) return null;
      resumed = performance.now();
    }
  }
  return { outcomes, links };
}
