// A result as files.

import { call, jobPath } from "../api.js";
import { html } from "../dom.js";
import { button, card, save } from "../widgets.js";

const FORMATS = { npz: "NumPy", mat: "MATLAB", csv: "CSV", vtu: "VTU", vtk: "VTK", json: "JSON" };

export function downloadsView(job, hasMaps) {
  const download = (text, route, name) =>
    button(text, async ({ target }) => {
      target.ariaBusy = "true";
      const response = await call(`${jobPath(job.id)}/${route}`).finally(
        () => (target.ariaBusy = null),
      );
      save(await response.blob(), `heatback-${job.id.slice(0, 8)}${name}`);
    });
  const group = (name, buttons) => [
    html("h3", {}, name),
    html("div", { class: "buttons" }, buttons),
  ];
  const format = ([suffix, text]) => download(text, `result?format=${suffix}`, `.${suffix}`);
  return card(
    "Download",
    group("The result", Object.entries(FORMATS).map(format)),
    group("All that was found besides p", [
      download("Table of estimates", "result?format=estimates.csv", "-estimates.csv"),
      hasMaps && download("Maps for ParaView", "result?format=zip", "-maps.zip"),
    ]),
    group("Figures", [
      download("PNG", "plot.png", ".png"),
      download("SVG", "plot.svg", ".svg"),
      download("Truncation study", "plot.png?figure=truncation", "-truncation.png"),
    ]),
    group("The readings that were used", download("Readings as JSON", "data", "-data.json")),
  );
}
