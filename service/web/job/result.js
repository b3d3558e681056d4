// A finished job: its warnings, its figures of merit, the pictures and the downloads.

import { call, get, jobPath } from "../api.js";
import { html } from "../dom.js";
import { counted, extent, length, rounded } from "../numbers.js";
import { button, card, facts, notice, save, table } from "../widgets.js";
import { convergence } from "./convergence.js";
import { fitView } from "./fit.js";
import { stateView } from "./state.js";

const FORMATS = { npz: "NumPy", mat: "MATLAB", csv: "CSV", vtk: "VTK", json: "JSON" };

export function resultView(job, result) {
  const history = convergence();
  history.add(result.history);
  const loadIterates = async () =>
    (await get(`${jobPath(job.id)}/result?include=iterates`)).iterates;
  return [
    result.warnings.map(({ message }) =>
      notice("warning", html("strong", {}, "Warning. "), message),
    ),
    headline(result),
    stateView(result, loadIterates),
    html("div", { class: "pair" }, history.element, result.fit && fitView(result)),
    result.truth?.inclusions.length > 0 && peaks(result),
    html("div", { class: "pair" }, downloads(job), settings(result.settings)),
  ];
}

function headline({ p, fit, truth, history, converged, timings }) {
  const [low, high] = extent(p);
  const iterations = counted(history.at(-1).iteration, "iteration");
  const pairs = [
    ["Range of p", `${rounded(low, high - low)} to ${rounded(high, high - low)}`],
    ["Misfit", fit && `${fit.misfit.toFixed(2)} × noise`],
    ["L² error", truth && `${(100 * truth.l2_error).toFixed(1)} %`],
    [converged ? "Converged in" : "Stopped after", iterations],
    ["Time", `${rounded(timings.total)} s`],
  ];
  return facts(pairs, "headline card");
}

function peaks({ truth, axes }) {
  const [low, high] = extent(truth.p);
  const row = ({ centre, true_peak, peak, error }) => [
    `(${centre.map((x, a) => rounded(x, length(axes[a]))).join(", ")})`,
    rounded(true_peak, high - low),
    rounded(peak, high - low),
    `${(100 * error).toFixed(1)} %`,
  ];
  return card("Peaks", table(["Near", "True", "Recovered", "Error"], truth.inclusions.map(row)));
}

function downloads(job) {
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
    group("Figures", [
      download("PNG", "plot.png", ".png"),
      download("SVG", "plot.svg", ".svg"),
      download("Truncation study", "plot.png?figure=truncation", "-truncation.png"),
    ]),
    group("The readings that were used", download("Readings as JSON", "data", "-data.json")),
  );
}

function settings(used) {
  const text = (value) => {
    if (value === null || Array.isArray(value)) return value?.map(text).join(", ");
    if (typeof value === "object") {
      const given = Object.entries(value).filter(([, item]) => item !== null);
      return given.map(([name, item]) => `${name} ${text(item)}`).join(", ");
    }
    return typeof value === "number" ? rounded(value, Math.abs(value) / 10) : String(value);
  };
  return card(
    "Settings used",
    facts(Object.entries(used).map(([name, value]) => [name, text(value)])),
  );
}
