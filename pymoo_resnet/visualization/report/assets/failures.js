// What a failure does to a design. It follows `single_failures` in analysis/failures.py, and tests compare the two.

import { data } from "./data.js";
import { volumeOf } from "./design.js";
import { pathInTree, pieceOfEachNode, shortestPathTree } from "./graph.js";
import { failsNode } from "./together.js";

/** Demands have no backups, and take the shortest path that is left. */
export const REROUTES = data.rules.recovery === "reroute";

/** The nodes outside the largest piece that survives. */
function cutOffNodes(design, part, down) {
  const piece = pieceOfEachNode(design, down);
  const alive = [...piece.keys()].filter((node) => !failsNode(part, node));
  const sizes = new Int32Array(piece.length);
  for (const node of alive) sizes[piece[node]]++;
  const largest = sizes.indexOf(Math.max(...sizes));
  return alive.filter((node) => piece[node] !== largest);
}

/** Add a volume to a path's links. Each pair has two loads, and uses the second only if directions count apart. */
function carry(design, loads, path, volume) {
  for (let i = 1; i < path.length; i++) {
    const isBack = data.rules.isBidirected && path[i] < path[i - 1];
    loads[2 * design.neighbours[path[i - 1]].get(path[i]) + Number(isBack)] += volume;
  }
}

/** The loads while nothing has failed, the demands whose working paths cross each pair, and each backup's pairs. */
function usualTraffic(design) {
  if (!design.traffic) {
    const loads = new Float64Array(2 * data.pairs.length);
    const users = new Map([...design.joints.keys()].map((pair) => [pair, []]));
    for (const demand of data.demands.keys()) {
      const path = design.path(demand, "working");
      carry(design, loads, path, volumeOf(demand));
      for (const pair of design.pairsOn(path)) users.get(pair).push(demand);
    }
    const backups = design.stored.backup?.map((path) => path != null && design.pairsOn(data.paths[path])) ?? [];
    design.traffic = { loads, users, backups };
  }
  return design.traffic;
}

function endsAtFailedNode(demand, part) {
  const [source, destinations] = data.demands[demand];
  return failsNode(part, source) || destinations.every((destination) => failsNode(part, destination));
}

function survivalTest(design, down) {
  if (REROUTES) {
    const piece = pieceOfEachNode(design, down);
    return (demand) => piece[data.demands[demand][0]] === piece[data.demands[demand][1][0]];
  }
  const { backups } = usualTraffic(design);
  const isDown = new Uint8Array(data.pairs.length);
  for (const pair of down) isDown[pair] = 1;
  return (demand) => backups[demand] && !backups[demand].some((pair) => isDown[pair]);
}

/** The nodes that are cut off, or the demands that are `lost`, `rerouted`, or `ended` with their own node. */
export function harmOf(design, part) {
  const down = new Set(part.down);
  const harm = { part, down, cutOff: [], lost: [], rerouted: [], ended: [] };
  if (!design.hasRoutes) return { ...harm, cutOff: cutOffNodes(design, part, down) };
  const { users } = usualTraffic(design);
  const survives = survivalTest(design, down);
  const isHit = new Uint8Array(data.demands.length);
  for (const pair of down) for (const demand of users.get(pair)) isHit[demand] = 1;
  for (let demand = isHit.indexOf(1); demand >= 0; demand = isHit.indexOf(1, demand + 1)) {
    if (endsAtFailedNode(demand, part)) harm.ended.push(demand);
    else (survives(demand) ? harm.rerouted : harm.lost).push(demand);
  }
  return harm;
}

function sparePaths(design, harm) {
  if (!REROUTES) return harm.rerouted.map((demand) => design.path(demand, "backup"));
  const trees = [];
  return harm.rerouted.map((demand) => {
    const [source, [target]] = data.demands[demand];
    trees[source] ??= shortestPathTree(design, harm.down, source);
    return pathInTree(trees[source], target);
  });
}

/** A queue has no bound once its link is full, while reserved capacity may be used up. */
function mostLoad(link) {
  const margin = data.rules.hasQueues ? 1 / data.rules.rounding : data.rules.rounding;
  return ((link.capacity ?? Infinity) * margin + 1e-9) / data.rules.capacityPerLoad;
}

/** The harm, with the `detours` that the rerouted demands take and the pairs that are then `overloaded`. */
export function withLoads(design, harm) {
  if (!design.hasRoutes) return { ...harm, detours: [], overloaded: [] };
  const loads = usualTraffic(design).loads.slice();
  for (const demand of [...harm.lost, ...harm.rerouted, ...harm.ended]) {
    carry(design, loads, design.path(demand, "working"), -volumeOf(demand));
  }
  const detours = sparePaths(design, harm);
  for (const [i, path] of detours.entries()) carry(design, loads, path, volumeOf(harm.rerouted[i]));
  const full = design.links.filter((link) => Math.max(loads[2 * link.pair], loads[2 * link.pair + 1]) > mostLoad(link));
  return { ...harm, detours, overloaded: full.map((link) => link.pair) };
}
