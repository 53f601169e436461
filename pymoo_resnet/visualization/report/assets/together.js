// Several failures at once, as one part that stands for them all.

import { data } from "./data.js";
import { joined } from "./format.js";

/** The share of a link's circuits that work. Risk groups take theirs, and the link's own failure takes one more. */
function shareLeft(link, members) {
  if (members.some((part) => data.pairs[link.pair].ends.includes(part.node))) return 0;
  const circuits = link.circuitGroups ?? Array.from({ length: link.circuits }, () => []);
  const spared = circuits.filter((groups) => !members.some((part) => groups.includes(part.group))).length;
  const own = Number(members.some((part) => part.pair === link.pair));
  return Math.max(spared - own, 0) / circuits.length;
}

/** The part that fails if all those with these `keys` do, out of a design's `parts`. None if it has none of them. */
export function together(design, parts, keys = []) {
  const members = keys.flatMap((key) => parts.find((part) => part.key === key) ?? []);
  if (members.length < 2) return members[0];
  const shares = [...design.joints.values()].map((link) => [link.pair, shareLeft(link, members)]);
  const hit = shares.filter(([, share]) => share < 1);
  // A route lies on one circuit, which is taken to be the one that fails.
  const down = hit.filter(([, share]) => !share || design.hasRoutes).map(([pair]) => pair);
  const name = joined(members.map((part) => `the ${part.kind} ${part.name}`));
  return { key: members.map((part) => part.key).join(), members, name, down, left: new Map(hit) };
}

export function membersOf(part) {
  return part ? (part.members ?? [part]) : [];
}

export function failsNode(part, node) {
  return part.members ? part.members.some((member) => member.node === node) : part.node === node;
}

export function failureHeading(part) {
  return part.members ? `T${part.name.slice(1)} fail together.` : `The ${part.kind} ${part.name} fails.`;
}
