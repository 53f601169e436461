// A failure's harm, and a demand's paths, in words below the map.

import { data } from "./data.js";
import { demandName, lengthText, pairName, volumeOf } from "./design.js";
import { element, fill, listItems } from "./dom.js";
import { REROUTES } from "./failures.js";
import { amount, counted, precise } from "./format.js";
import { failureHeading } from "./together.js";

const MOST_LISTED = 500;
const SUBJECT = data.hasFront ? "design" : "network";
const OUTCOMES = {
  cutOff: { noun: "node", outcome: "cut off", nameOf: (node) => data.nodes[node] },
  lost: { noun: "demand", outcome: "lost", nameOf: demandName },
  overloaded: { noun: "link", outcome: "overloaded", nameOf: pairName },
  rerouted: { noun: "demand", outcome: "rerouted", nameOf: demandName },
  ended: { noun: "demand", outcome: "down with the node itself", nameOf: demandName },
};

export function hint() {
  return element("p", "Click a link or a node to fail it. Drag to pan, and scroll to zoom.", {
    className: "quiet hint",
  });
}

function outcomesOf(harm) {
  return Object.entries(OUTCOMES)
    .filter(([key]) => harm[key]?.length)
    .map(([key, { noun, outcome, nameOf }]) => ({
      key,
      nameOf,
      phrase: `${counted(harm[key].length, noun)} ${outcome}`,
    }));
}

export function harmPhrase(harm) {
  return outcomesOf(harm)
    .filter(({ key }) => key !== "ended")
    .map(({ phrase }) => phrase)
    .join(", ");
}

function verdict(design, harm) {
  if (harm.cutOff.length || harm.lost.length || harm.overloaded.length) return `The ${SUBJECT} does not survive it.`;
  if (harm.part.kind === "link" && !harm.part.down.length) return "Another circuit keeps the link up.";
  return design.hasRoutes ? "The design survives it." : "The working nodes stay connected.";
}

export function outcomeLists(harm) {
  return outcomesOf(harm).map(({ key, nameOf, phrase }) => {
    const names = harm[key].slice(0, MOST_LISTED).map(nameOf);
    if (harm[key].length > MOST_LISTED) names.push(`and ${precise(harm[key].length - MOST_LISTED)} more`);
    const list = element("ul", listItems(names), { className: "scroll" });
    return element("details", [element("summary", phrase), list], { className: key, open: names.length <= 3 });
  });
}

function describeHarm(design, harm) {
  const heading = element("strong", `${failureHeading(harm.part)} `);
  return [element("p", [heading, verdict(design, harm)]), ...outcomeLists(harm)];
}

function pathText(design, role, path) {
  if (!path) return `${role}: none`;
  const length = design.lengthOf(path);
  const nodes = path.map((node) => data.nodes[node]).join(" → ");
  return `${role}: ${nodes}${length == null ? "" : ` (${lengthText(length)})`}`;
}

function fateOf(demand, harm) {
  if (harm.ended.includes(demand)) return "It is down with its own node.";
  if (harm.lost.includes(demand)) return "It is lost.";
  if (!harm.rerouted.includes(demand)) return "Its working path is not hit.";
  return REROUTES ? "It takes the shortest path that is left." : "It moves to its backup path.";
}

function describeDemand(design, { demand, harm, detour }) {
  const paths = [pathText(design, "working", design.path(demand, "working"))];
  if (!REROUTES) paths.push(pathText(design, "backup", design.path(demand, "backup")));
  else if (detour) paths.push(pathText(design, "detour", detour));
  const volume = `${amount(volumeOf(demand))} ${data.rules.loadUnit ?? ""}`.trim();
  const heading = element("strong", `${demandName(demand)}, volume ${volume}. `);
  return [
    element("p", [heading, element("span", harm ? fateOf(demand, harm) : "", { id: "fate" })]),
    element("ul", listItems(paths), { className: "routes" }),
  ];
}

export function describeChoice(design, shown) {
  const words = shown.harm ? describeHarm(design, shown.harm) : [];
  if (shown.demand != null) words.push(...describeDemand(design, shown));
  fill("harm", words.length ? words : hint());
}
