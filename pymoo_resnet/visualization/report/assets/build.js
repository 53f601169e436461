// The tables of what to build, and of the metrics to change.

import { data } from "./data.js";
import { pairName } from "./design.js";
import { fill, remark, table } from "./dom.js";
import { amount, counted, percent, precise, rough, withUnit } from "./format.js";

export const COST_TITLE = withUnit("cost", data.measures.find((measure) => measure.isCost)?.unit);

/** Where the input gives an existing link no capacity, today's network has the one that was assumed. */
function capacityBefore(link) {
  if (link.before != null || !link.existing) return link.before;
  return data.today?.links?.map((number) => data.links[number]).find(({ pair }) => pair === link.pair)?.capacity;
}

/** As "300 to 400: 1 × 100". */
function capacityText(link) {
  if (link.capacity == null) return null;
  const before = capacityBefore(link);
  const step = before != null && before !== link.capacity ? `${precise(before)} to ` : "";
  const modules = link.modules.map(([count, size]) => `${amount(count)}\u00a0×\u00a0${precise(size)}`).join(" + ");
  return `${step}${precise(link.capacity)}${modules && `: ${modules}`}`;
}

export function showBuildList(design) {
  const paid = design.links.filter((link) => link.action !== "keep").sort((a, b) => b.cost - a.cost);
  const total = paid.reduce((sum, link) => sum + link.cost, 0);
  const { capacityUnit, loadUnit } = data.rules;
  const hasModules = paid.some((link) => link.modules.length);
  const lengthOf = (link) => link.length ?? data.pairs[link.pair].length;
  const loads = [
    { title: withUnit("load", loadUnit), cell: (link) => link.load, format: amount, isMinor: true },
    { title: "utilisation", cell: (link) => link.utilisation, format: percent, isMinor: true },
  ];
  const columns = [
    { title: "action", cell: (link) => link.action, total: "total" },
    { title: "link", cell: (link) => pairName(link.pair), total: counted(paid.length, "link") },
    { title: data.lengthUnit, cell: lengthOf, format: rough, isMinor: paid.some((link) => link.capacity != null) },
    { title: withUnit("capacity", capacityUnit) + (hasModules ? ": modules bought" : ""), cell: capacityText },
    ...(data.routing ? [] : loads),
    { title: COST_TITLE, cell: (link) => link.cost, format: amount, total },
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
