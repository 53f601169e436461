// Searches in what is left of a design. `down` is the set of pairs that have failed.

import { data } from "./data.js";

/** For each node, the first node of the piece of the network that it is in. */
export function pieceOfEachNode(design, down) {
  const piece = new Int32Array(data.nodes.length).fill(-1);
  for (let start = 0; start < piece.length; start++) {
    if (piece[start] >= 0) continue;
    piece[start] = start;
    const reached = [start];
    for (const node of reached) {
      for (const [next, pair] of design.neighbours[node]) {
        if (piece[next] >= 0 || down.has(pair)) continue;
        piece[next] = start;
        reached.push(next);
      }
    }
  }
  return piece;
}

/** The pairs whose one circuit holds two pieces together, by Tarjan's depth-first search. */
export function bridges(design, down) {
  const [order, found] = [new Int32Array(data.nodes.length), []];
  let visited = 0;
  function earliestReached(node, cameBy) {
    order[node] = ++visited;
    let earliest = order[node];
    for (const [next, pair] of design.neighbours[node]) {
      if (pair === cameBy || down.has(pair)) continue;
      const isNew = !order[next];
      const reach = isNew ? earliestReached(next, pair) : order[next];
      if (isNew && reach > order[node] && design.joints.get(pair).circuits === 1) found.push(pair);
      earliest = Math.min(earliest, reach);
    }
    return earliest;
  }
  for (let node = 0; node < order.length; node++) {
    if (!order[node]) earliestReached(node, -1);
  }
  return found;
}

/**
 * Each node's predecessor on its shortest path from `source`, by Dijkstra's method. Of equally near nodes the one
 * that was offered first is settled first, as in networkx, so that ties fall as they do in `single_failures`.
 */
export function shortestPathTree(design, down, source) {
  const [distance, before] = [new Float64Array(data.nodes.length).fill(Infinity), []];
  const waiting = new Set([source]);
  distance[source] = 0;
  while (waiting.size) {
    let nearest = -1;
    for (const node of waiting) {
      if (nearest < 0 || distance[node] < distance[nearest]) nearest = node;
    }
    waiting.delete(nearest);
    for (const [next, pair] of design.neighbours[nearest]) {
      const offer = distance[nearest] + data.pairs[pair].length;
      if (offer >= distance[next] || down.has(pair)) continue;
      distance[next] = offer;
      before[next] = nearest;
      waiting.delete(next);
      waiting.add(next);
    }
  }
  return before;
}

export function pathInTree(before, target) {
  const path = [target];
  while (before[path.at(-1)] !== undefined) path.push(before[path.at(-1)]);
  return path.reverse();
}
