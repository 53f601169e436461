// A failure's harm, or a demand's paths, in words below the map.

import { data } from "./data.js";
import { demandName, pairName, volumeOf } from "./design.js";
import { element, fill, listItems, remark } from "./dom.js";
import { counted, precise } from "./format.js";

const MOST_LISTED = 500;
const SUBJECT = data.hasFront ? "design" : "network";
const OUTCOMES = {
  cutOff: { noun: "node", outcome: "cut off", nameOf: (node) => data.nodes[node] },
  lost: { noun: "demand", outcome: "lost", nameOf: demandName },
  overloaded: { noun: "link", outcome: "overloaded", nameOf: pairName },
  rerouted: { noun: "demand", outcome: "rerouted", nameOf: demandName },
  ended: { noun: "demand", outcome: "down with the node itself", nameOf: demandName },
};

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
  const heading = element("strong", `The ${harm.part.kind} ${harm.part.name} fails. `);
  return [element("p", [heading, verdict(design, harm)]), ...outcomeLists(harm)];
}

function describeDemand(design, demand) {
  const paths = ["working", "backup"].map((role) => {
    const nodes = design.path(demand, role)?.map((node) => data.nodes[node]);
    return `${role}: ${nodes?.join(" → ") ?? "none"}`;
  });
  const volume = `${precise(volumeOf(demand))} ${data.rules.loadUnit ?? ""}`.trim();
  const heading = element("strong", `${demandName(demand)}, volume ${volume}`);
  return [element("p", heading), element("ul", listItems(paths))];
}

export function describeChoice(design, { demand, harm }) {
  if (harm) fill("harm", describeHarm(design, harm));
  else if (demand != null) fill("harm", describeDemand(design, demand));
  else fill("harm", remark("Click a link or a node to fail it. Drag to pan, and scroll to zoom."));
}
