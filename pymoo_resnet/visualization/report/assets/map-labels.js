// Node names on the map. Each goes where it covers no other, and those that find no room wait for a closer zoom.

import { data } from "./data.js";
import { literal } from "./plot.js";

const MOST_IN_VIEW = 150;
const LONGEST_LABEL = 24;
export const LABEL_SIZE = 11;
const LABEL_GAP = 6;
const SIDES = { "top center": [0, 1], "bottom center": [0, -1], "middle right": [1, 0], "middle left": [-1, 0] };

const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `${LABEL_SIZE}px system-ui` });
const shortNames = data.nodes.map((name) => {
  const letters = [...name];
  return letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : name;
});

function overlap(a, b) {
  return Math.abs(a.x - b.x) < a.halfWidth + b.halfWidth && Math.abs(a.y - b.y) < a.halfHeight + b.halfHeight;
}

/** Plotly takes two drawings to bring back a text that was empty, so a hidden name is a space. */
export function noLabels() {
  return { text: data.nodes.map(() => " "), textposition: data.nodes.map(() => "top center") };
}

/** The `text` and `textposition` of each node, for a view of these ranges that is `width` pixels wide. */
export function nodeLabels([left, right], [bottom, top], width) {
  const pixels = width / (right - left);
  const inView = data.map.points
    .map(([x, y], node) => ({ node, x: (x - left) * pixels, y: (y - bottom) * pixels * data.map.aspect }))
    .filter(({ node, x, y }) => x >= 0 && x <= width && y >= 0 && data.map.points[node][1] <= top);
  const labels = noLabels();
  if (inView.length > MOST_IN_VIEW) return labels;
  const taken = inView.map(({ x, y }) => ({ x, y, halfWidth: 3, halfHeight: 3 }));
  for (const { node, x, y } of inView) {
    const [halfWidth, halfHeight] = [ruler.measureText(shortNames[node]).width / 2 + 1, LABEL_SIZE / 2];
    for (const [position, [across, up]] of Object.entries(SIDES)) {
      const box = {
        x: x + across * (halfWidth + LABEL_GAP),
        y: y + up * (halfHeight + LABEL_GAP),
        halfWidth,
        halfHeight,
      };
      if (box.x < halfWidth || box.x > width - halfWidth || taken.some((other) => overlap(box, other))) continue;
      taken.push(box);
      labels.text[node] = literal(shortNames[node]);
      labels.textposition[node] = position;
      break;
    }
  }
  return labels;
}
