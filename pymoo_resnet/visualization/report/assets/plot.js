// What all the plots have in common.

import { byId } from "./dom.js";

// Okabe and Ito's colours, which colour-blind readers can tell apart. Shapes and dashes repeat what they say.
export const BLUE = "#0072b2";
export const ORANGE = "#e69f00";
export const GREEN = "#009e73";
export const VERMILION = "#d55e00";
export const PURPLE = "#cc79a7";
export const SKY = "#56b4e9";
export const INK = "#1c2530";
export const GREY = "#8a949e";

/** Plotly reads some tags in its texts, and these entities as the letters that they stand for. */
export function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

export function hoverLines(lines) {
  return lines.map(literal).join("<br>");
}

export function titledAxis(text) {
  return { title: { text }, automargin: true, zeroline: false, gridcolor: "#e8ecef" };
}

/** With ticks at 1, 2 and 5 where Plotly would crowd it with all the digits. */
export function logAxis(text, low, high) {
  const decades = Math.log10(high / low);
  const ticks = decades > 0.7 && decades < 3.5 ? { dtick: "D2" } : { nticks: 6 };
  return { ...titledAxis(text), type: "log", minorloglabels: "complete", exponentformat: "SI", tickangle: 0, ...ticks };
}

export function draw(id, traces, layout, config = {}) {
  const common = {
    margin: { l: 10, r: 10, t: 26, b: 10 },
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    hovermode: "closest",
    hoverlabel: { bgcolor: "white", align: "left" },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 0, yref: "container", yanchor: "bottom" },
  };
  const modeBarButtons = [["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]];
  const settings = {
    responsive: true,
    displaylogo: false,
    showTips: false,
    typesetMath: false,
    modeBarButtons,
    ...config,
  };
  return Plotly.react(byId(id), traces, { ...common, ...layout }, settings);
}

/** Call `act` with the `customdata` of a point that is clicked. */
export function onPointClick(id, act) {
  byId(id).on("plotly_click", ({ points }) => {
    if (points[0].customdata != null) act(points[0].customdata);
  });
}
