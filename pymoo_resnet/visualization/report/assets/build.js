// The table of what to build, and how it differs from another design's.

import { data } from "./data.js";
import { pairName } from "./design.js";
import { fill, remark, table } from "./dom.js";
import { counted, downtime, percent, plain, precise, signed, withUnit } from "./format.js";
import { designName } from "./front.js";
import { formatOf } from "./measures.js";

function isFree(link) {
  const growsForFree = link.today && link.capacity > link.today.capacity;
  return link.existing && !link.cost && !growsForFree;
}

function actionFor(link) {
  if (link.existing) return "upgrade";
  if (data.rules.recovery === "backup") return "use";
  return link.doubles ? "add a circuit" : "build";
}

function usualColumns() {
  return [
    { title: data.lengthUnit, cell: (link) => data.pairs[link.pair].length, format: plain },
    { title: withUnit("capacity", data.rules.capacityUnit), cell: (link) => link.capacity, format: precise },
    { title: withUnit("load", data.rules.loadUnit), cell: (link) => link.load, format: plain },
    { title: "utilisation", cell: (link) => link.utilisation, format: percent },
  ];
}

function upgradeColumns() {
  const { capacityUnit } = data.rules;
  return [
    { title: withUnit("capacity before", capacityUnit), cell: (link) => link.today.capacity, format: precise },
    { title: withUnit("after", capacityUnit), cell: (link) => link.capacity, format: precise },
  ];
}

export function showBuildList(design) {
  const paid = design.links.filter((link) => !isFree(link)).sort((a, b) => b.cost - a.cost);
  const total = paid.reduce((sum, link) => sum + link.cost, 0);
  const hasActions = !data.routing || paid.some((link) => !link.existing);
  const columns = [
    { title: "action", cell: (link) => (hasActions ? actionFor(link) : null), total: "total" },
    { title: "link", cell: (link) => pairName(link.pair), total: counted(paid.length, "link") },
    ...(data.routing ? upgradeColumns() : usualColumns()),
    { title: "cost", cell: (link) => link.cost, format: precise, total },
  ];
  const kept = design.links.length - paid.length;
  fill(
    "build",
    paid.length ? table(paid, columns) : remark("Nothing."),
    kept && remark(`The design keeps ${counted(kept, "existing link")} at no cost.`),
  );
}

export function showMetricChanges(design) {
  const changed = design.links.filter((link) => link.metric !== link.today.metric);
  const step = (link) => Math.abs(Math.log(link.metric / (link.today.metric ?? 1)));
  changed.sort((a, b) => step(b) - step(a));
  const columns = [
    { title: "link", cell: (link) => pairName(link.pair) },
    { title: "today", cell: (link) => link.today.metric, format: precise },
    { title: "new", cell: (link) => link.metric, format: precise },
  ];
  const tuned = design.stored.metricChanges;
  const isRounded = changed.filter((link) => link.existing).length > tuned;
  fill(
    "metrics",
    changed.length ? table(changed, columns) : remark("None: the design keeps today's metrics."),
    isRounded && remark(`The search changed ${tuned}. The others are today's, made whole numbers within its range.`),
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
    .map((measure) => {
      const { name, complement } = measure;
      if (complement) {
        return `downtime ${signed(after.complements[name] - before.complements[name], downtime)} a year`;
      }
      if (measure.isPercentage) {
        return `${name} ${[before, after].map(({ values }) => formatOf(measure)(values[name])).join(" → ")}`;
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
  if (data.routing) {
    const moved = design.links.filter((link) => link.metric !== before.joints.get(link.pair)?.metric);
    differences.push(`other metrics on ${counted(moved.length, "link")}`);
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
