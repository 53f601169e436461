// Plots are drawn in pixels, so each is drawn again at the size that it has on an A4 page.

import { byId } from "./dom.js";

const WIDTH = 680;

/** `heights` are by the plots' ids. */
export function fitPlotsToPaper(heights) {
  const resize = (sizeFor) => {
    for (const [id, height] of Object.entries(heights)) {
      if (byId(id)?.layout) Plotly.relayout(byId(id), sizeFor(height));
    }
  };
  addEventListener("beforeprint", () => resize((height) => ({ width: WIDTH, height })));
  addEventListener("afterprint", () => resize(() => ({ width: null, height: null, autosize: true })));
}
