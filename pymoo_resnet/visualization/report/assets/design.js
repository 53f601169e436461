// A design, unpacked from the lists that all designs share, and the names of its parts.

import { data } from "./data.js";
import { rough } from "./format.js";

export function pairName(pair) {
  return data.pairs[pair].ends.map((node) => data.nodes[node]).join(" – ");
}

export function demandName(demand) {
  const [source, destinations] = data.demands[demand];
  return `${data.nodes[source]} → ${destinations.map((node) => data.nodes[node]).join(" or ")}`;
}

export function lengthText(length) {
  return data.lengthUnit === "length" ? `length ${rough(length)}` : `${rough(length)} ${data.lengthUnit}`;
}

export function volumeOf(demand) {
  return data.demands[demand][2];
}

export function utilisationOf(load, capacity) {
  return load ? (load * data.rules.capacityPerLoad) / capacity : 0;
}

export class Design {
  constructor(stored) {
    this.stored = stored;
    this.hasRoutes = "working" in stored;
    this.links = stored.links.map((number, i) => {
      const [link, load] = [data.links[number], stored.loads?.[i]];
      const isRated = (link.capacity || data.routing) && load != null;
      return { ...link, load, utilisation: isRated ? utilisationOf(load, link.capacity) : null };
    });

    // A link that doubles another one describes both.
    this.joints = new Map();
    for (const link of this.links) {
      if (link.doubles || !this.joints.has(link.pair)) this.joints.set(link.pair, link);
    }

    // For each node, the pair that leads to each of its neighbours.
    this.neighbours = data.nodes.map(() => new Map());
    for (const pair of this.joints.keys()) {
      const [a, b] = data.pairs[pair].ends;
      this.neighbours[a].set(b, pair);
      this.neighbours[b].set(a, pair);
    }
  }

  /** A demand's "working" or "backup" path as nodes, if it has one. */
  path(demand, role) {
    return data.paths[this.stored[role]?.[demand]];
  }

  pairsOn(path) {
    return path.slice(1).map((node, i) => this.neighbours[path[i]].get(node));
  }

  /** None if a link on it has no length. */
  lengthOf(path) {
    const lengths = this.pairsOn(path).map((pair) => data.pairs[pair].length);
    return lengths.includes(null) ? null : lengths.reduce((sum, length) => sum + length, 0);
  }

  /** All that can fail, each with the pairs that it takes down. Without routes, a second circuit keeps a pair up. */
  get parts() {
    const joints = [...this.joints.values()];
    this.knownParts ??= [
      ...joints.map(({ pair, circuits }) => {
        const down = !this.hasRoutes && circuits > 1 ? [] : [pair];
        return { key: `link ${pair}`, kind: "link", name: pairName(pair), pair, down };
      }),
      ...data.nodes.map((name, node) => {
        return { key: `node ${node}`, kind: "node", name, node, down: [...this.neighbours[node].values()] };
      }),
      ...data.groups.map((name, group) => {
        const down = joints.filter((link) => link.groups.includes(group)).map((link) => link.pair);
        return { key: `group ${group}`, kind: "risk group", name, group, down };
      }),
    ];
    return this.knownParts;
  }
}
