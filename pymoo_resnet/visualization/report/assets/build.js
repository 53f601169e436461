// The table of what to build, and how it differs from another design's.

import { data } from "./data.js";
import { pairName } from "./design.js";
import { fill, remark, table } from "./dom.js";
import { counted, downtime, percent, plain, precise, signed, withUnit } from "./format.js";
import { designName } from "./front.js";

function isFree(link) {
  return link.existing && !link.cost;
}

function actionFor(link) {
  if (link.existing) return "upgrade";
  if (data.rules.recovery === "backup") return "use";
  return link.doubles ? "add a circuit" : "build";
}

export function showBuildList(design) {
  const paid = design.links.filter((link) => !isFree(link)).sort((a, b) => b.cost - a.cost);
  const total = paid.reduce((sum, link) => sum + link.cost, 0);
  const columns = [
    { title: "action", cell: actionFor, total: "total" },
    { title: "link", cell: (link) => pairName(link.pair), total: counted(paid.length, "link") },
    { title: data.lengthUnit, cell: (link) => data.pairs[link.pair].length, format: plain },
    { title: withUnit("capacity", data.rules.capacityUnit), cell: (link) => link.capacity, format: precise },
    { title: withUnit("load", data.rules.loadUnit), cell: (link) => link.load, format: plain },
    { title: "utilisation", cell: (link) => link.utilisation, format: percent },
    { title: "cost", cell: (link) => link.cost, format: precise, total },
  ];
  const kept = design.links.length - paid.length;
  fill(
    "build",
    paid.length ? table(paid, columns) : remark("Nothing."),
    kept && remark(`The design keeps ${counted(kept, "existing link")} at no cost.`),
  );
}

function linkChanges(before, after) {
  const [old, now] = [before, after].map((design) => new Map(design.links.map((e) => [`${e.pair} ${e.existing}`, e])));
  const changes = [];
  for (const key of new Set([...now.keys(), ...old.keys()])) {
    const [was, is] = [old.get(key), now.get(key)];
    let what = is ? "added" : "dropped";
    if (was && is) {
      if (was.capacity === is.capacity && was.cost === is.cost) continue;
      const field = was.capacity === is.capacity ? "load" : "capacity";
      what = `${field} ${precise(was[field])} → ${precise(is[field])}`;
    }
    const { pair, cost } = is ?? was;
    changes.push({ pair, what, cost: cost == null ? null : (is?.cost ?? 0) - (was?.cost ?? 0) });
  }
  return changes.sort((a, b) => b.cost - a.cost);
}

function objectiveChanges(before, after) {
  return data.measures
    .filter(({ name }) => before.values[name] != null && after.values[name] != null)
    .map(({ name, complement }) => {
      if (complement) {
        return `downtime ${signed(after.complements[name] - before.complements[name], downtime)} a year`;
      }
      return `${name} ${signed(after.values[name] - before.values[name])}`;
    });
}

export function showChanges(before, design) {
  if (!before) {
    fill("changes", remark("No design comes before this one."));
    return;
  }
  const [old, now] = [before.stored, design.stored];
  const differences = objectiveChanges(old, now);
  if (design.hasRoutes) {
    const moved = now.working.filter((path, i) => path !== old.working[i] || now.backup?.[i] !== old.backup?.[i]);
    differences.push(`other paths for ${counted(moved.length, "demand")}`);
  }
  const changes = linkChanges(before, design);
  const total = changes.reduce((sum, change) => sum + change.cost, 0);
  const columns = [
    { title: "link", cell: (change) => pairName(change.pair), total: "total" },
    { title: "change", cell: (change) => change.what },
    { title: "cost", cell: (change) => change.cost, format: signed, total },
  ];
  fill(
    "changes",
    remark(`From ${designName(old).toLowerCase()}: ${differences.join("; ")}.`),
    changes.length ? table(changes, columns) : remark("The links are the same."),
  );
}
