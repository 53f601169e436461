// Routing by metrics, where each node splits its traffic evenly among its next hops. It follows `stress` in
// analysis/traffic.py, and tests compare the two. A lane is one direction of a link: 2 × the link's position in the
// design from its first end, and one more from its second.

import { data } from "./data.js";

let knownDestinations;

/** Each node that traffic goes to, with by source the volume of `all` of it, and of that which is `protected`. */
function destinations() {
  if (knownDestinations) return knownDestinations;
  const { growth, bothWays, isProtected } = data.routing;
  const byNode = new Map();
  function add(source, node, volume, counts) {
    if (!byNode.has(node)) {
      byNode.set(node, {
        node,
        all: new Float64Array(data.nodes.length),
        protected: new Float64Array(data.nodes.length),
      });
    }
    byNode.get(node).all[source] += volume;
    if (counts) byNode.get(node).protected[source] += volume;
  }
  for (const [demand, [source, [target], volume]] of data.demands.entries()) {
    add(source, target, volume * growth, isProtected[demand]);
    if (bothWays) add(target, source, volume * growth, isProtected[demand]);
  }
  knownDestinations = [...byNode.values()];
  return knownDestinations;
}

/** The shortest paths to one destination at a time, over the links that are up. */
class ShortestPaths {
  constructor(links) {
    const count = data.nodes.length;
    const leaving = data.nodes.map(() => []);
    for (const [position, link] of links.entries()) {
      for (const [side, end] of data.pairs[link.pair].ends.entries()) leaving[end].push(2 * position + side);
    }
    this.links = links;
    // A node's arcs run from its `firstArc` to that of the next node.
    this.firstArc = new Int32Array(count + 1);
    for (const [node, lanes] of leaving.entries()) this.firstArc[node + 1] = this.firstArc[node] + lanes.length;
    this.lane = Int32Array.from(leaving.flat());
    this.head = this.lane.map((lane) => data.pairs[links[lane >> 1].pair].ends[1 - (lane & 1)]);
    this.weight = new Float64Array(this.lane.length);
    this.nextArcs = new Int32Array(this.lane.length); // laid out as the arcs are
    this.nextCount = new Int32Array(count);
    this.distance = new Float64Array(count);
    this.isSettled = new Uint8Array(count);
    this.frontier = new Int32Array(count);
    this.order = new Int32Array(count); // the nodes that are `reached`, nearest first
    this.held = new Float64Array(count);
  }

  /** `down` is the set of pairs that have failed. */
  takeDown(down) {
    for (const [arc, lane] of this.lane.entries()) {
      const link = this.links[lane >> 1];
      this.weight[arc] = down.has(link.pair) ? Infinity : link.metric;
    }
  }

  /** Dijkstra's method. The frontier of a sparse network is so short that it needs no heap. */
  findTo(target) {
    const { firstArc, head, weight, nextArcs, nextCount, distance, isSettled, frontier, order } = this;
    const { tie } = data.routing;
    distance.fill(Infinity);
    isSettled.fill(0);
    distance[target] = 0;
    frontier[0] = target;
    let size = 1;
    let reached = 0;
    while (size) {
      let nearest = 0;
      for (let i = 1; i < size; i++) {
        if (distance[frontier[i]] < distance[frontier[nearest]]) nearest = i;
      }
      const node = frontier[nearest];
      frontier[nearest] = frontier[--size];
      isSettled[node] = 1;
      order[reached++] = node;
      nextCount[node] = 0;
      for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
        const other = head[arc];
        if (isSettled[other]) {
          if (distance[other] + weight[arc] <= distance[node] * tie) nextArcs[firstArc[node] + nextCount[node]++] = arc;
        } else if (distance[node] + weight[arc] < distance[other]) {
          if (distance[other] === Infinity) frontier[size++] = other;
          distance[other] = distance[node] + weight[arc];
        }
      }
    }
    this.reached = reached;
  }

  /** Send each source's volume along the paths that were found last, and add it to `lanes`. */
  send(volumes, lanes) {
    const { firstArc, head, lane, nextArcs, nextCount, order, held } = this;
    held.set(volumes);
    for (let place = this.reached - 1; place > 0; place--) {
      const node = order[place];
      const each = held[node] / nextCount[node];
      for (let slot = firstArc[node]; slot < firstArc[node] + nextCount[node]; slot++) {
        held[head[nextArcs[slot]]] += each;
        lanes[lane[nextArcs[slot]]] += each;
      }
    }
    return lanes;
  }
}

/** The traffic on some links, which only their pairs and metrics decide. */
export class Routing {
  constructor(links) {
    this.paths = new ShortestPaths(links);
    this.positions = new Map(links.map((link, position) => [link.pair, position]));
    this.knownLoads = new Map();
    this.allLanes = this.emptyLanes();
    this.paths.takeDown(new Set());
    this.protectedLanes = destinations().map((destination) => {
      this.paths.findTo(destination.node);
      this.paths.send(destination.all, this.allLanes);
      return this.paths.send(destination.protected, this.emptyLanes());
    });
  }

  emptyLanes() {
    return new Float64Array(2 * this.positions.size);
  }

  /** Only the destinations whose traffic crossed a link that is down are routed again. */
  lanesWithout(down) {
    const lanes = this.emptyLanes();
    const failed = [...down].map((pair) => 2 * this.positions.get(pair));
    this.paths.takeDown(down);
    for (const [i, destination] of destinations().entries()) {
      const usual = this.protectedLanes[i];
      if (failed.some((lane) => usual[lane] || usual[lane + 1])) {
        this.paths.findTo(destination.node);
        this.paths.send(destination.protected, lanes);
      } else {
        for (let lane = 0; lane < lanes.length; lane++) lanes[lane] += usual[lane];
      }
    }
    return lanes;
  }

  /** Each link's load in a scenario. */
  loads(scenario) {
    if (!this.knownLoads.has(scenario.key)) {
      const lanes = scenario.isIntact ? this.allLanes : this.lanesWithout(new Set(scenario.down));
      const joined = data.rules.isBidirected ? Math.max : (forth, back) => forth + back;
      const loads = Float64Array.from(this.positions.values(), (link) => joined(lanes[2 * link], lanes[2 * link + 1]));
      this.knownLoads.set(scenario.key, loads);
    }
    return this.knownLoads.get(scenario.key);
  }

  /** Each step `from` a node `to` the next on the way to a target, over a `pair`, with its `share` of the traffic. */
  steps(source, target, down) {
    const { paths } = this;
    const volumes = new Float64Array(data.nodes.length);
    volumes[source] = 1;
    paths.takeDown(down);
    paths.findTo(target);
    const steps = [...paths.send(volumes, this.emptyLanes()).entries()].flatMap(([lane, share]) => {
      const { pair } = paths.links[lane >> 1];
      const { ends } = data.pairs[pair];
      return share ? [{ pair, share, from: ends[lane & 1], to: ends[1 - (lane & 1)] }] : [];
    });
    return steps.sort((a, b) => paths.distance[b.from] - paths.distance[a.from]);
  }
}
