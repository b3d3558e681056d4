// A finished job: its warnings, its figures of merit, the pictures and the downloads.

import { call, get, jobPath } from "../api.js";
import { html } from "../dom.js";
import { runPatched } from "../form/form.js";
import { counted, extent, giveOrTake, rounded } from "../numbers.js";
import { withUnit } from "../units.js";
import { button, card, facts, notice, save, table } from "../widgets.js";
import { convergence } from "./convergence.js";
import { instrumentView, isMap, unknownsView } from "./estimates.js";
import { gridOf } from "./field.js";
import { filmView } from "./film.js";
import { fitView } from "./fit.js";
import { isKnown } from "./scene.js";
import { stateView } from "./state.js";
import { warningsView } from "./warnings.js";

const FORMATS = { npz: "NumPy", mat: "MATLAB", csv: "CSV", vtu: "VTU", vtk: "VTK", json: "JSON" };

export function resultView(job, result) {
  const history = convergence(result.units.value);
  history.add(result.history);
  const grid = gridOf(result);
  const load = {
    iterates: async () => (await get(`${jobPath(job.id)}/result?include=iterates`)).iterates,
    state: async (t) => (await get(`${jobPath(job.id)}/state?${new URLSearchParams({ t })}`)).u,
  };
  const findings = [stateView(result, grid, load), unknownsView(result, grid)];
  return [
    warningsView(result.warnings, (patch) => runPatched(job.id, patch)),
    headline(result, grid),
    result.alternative && alternative(result, grid),
    hasMaps(result) && maps(job),
    isKnown(result) ? findings.toReversed() : findings,
    result.fit?.film && filmView(result, grid),
    html("div", { class: "pair" }, history.element, result.fit && fitView(result)),
    instrumentView(result, grid),
    result.truth?.inclusions.length > 0 && peaks(result, grid),
    result.notes.length > 0 &&
      card("Notes", result.notes.map((note) => html("p", {}, note))),
    html("div", { class: "pair" }, downloads(job, result), settings(result.settings)),
  ];
}

const place = (point, grid) =>
  point.map((x, a) => `${grid.names[a]}\u00a0=\u00a0${grid.place(x, a)}`).join(", ");

const measured = ({ value, uncertainty }, units) =>
  withUnit(giveOrTake(value, uncertainty), units.value);

function headline(result, grid) {
  const { p, peak, mean, fit, truth, history, converged, timings, units } = result;
  const [low, high] = extent(p);
  const iterations = counted(history.at(-1).iteration, "iteration");
  const seconds = `${rounded(timings.total)} s`;
  const remark = (text) => html("small", {}, text);
  const range = [...new Set([low, high].map((end) => rounded(end, high - low)))].join(" to ");
  const ofP = isKnown(result)
    ? [["Start", [withUnit(range, units.value), remark("as given")]]]
    : [
        ["Peak", peak && [measured(peak, units), remark(`at ${place(peak.position, grid)}`)]],
        ["Mean", mean && measured(mean, units)],
        ["Range of p", withUnit(range, units.value)],
      ];
  const pairs = [
    ...ofP,
    ["Misfit", fit && `${fit.misfit.toFixed(2)} × noise`],
    ["L² error", truth && !isKnown(result) && `${(100 * truth.l2_error).toFixed(1)} %`],
    [converged ? "Converged in" : "Stopped after", [iterations, remark(seconds)]],
  ];
  return facts(pairs, "headline card");
}

const alternative = ({ alternative: { prior, probability, peak }, units }, grid) =>
  notice(
    "plain",
    html("strong", {}, "An alternative. "),
    `A ${prior} p explains the data as well. `,
    `It has a weight of ${Math.round(100 * probability)} % in the average that is shown. `,
    `Its peak is ${measured(peak, units)}, at ${place(peak.position, grid)}.`,
  );

function peaks({ truth, units }, grid) {
  const [low, high] = extent(truth.p);
  const row = ({ centre, true_peak, peak, error }) => [
    place(centre, grid),
    ...[true_peak, peak].map((value) => withUnit(rounded(value, high - low), units.value)),
    `${(100 * error).toFixed(1)} %`,
  ];
  return card("Peaks", table(["Near", "True", "Recovered", "Error"], truth.inclusions.map(row)));
}

const hasMaps = (result) =>
  [result, ...result.runs].some((run) => Object.values(run.unknowns).some(isMap));

function maps(job) {
  const image = html("img", { class: "figure", alt: "Each map, beside its uncertainty" });
  call(`${jobPath(job.id)}/plot.png`).then(async (response) => {
    image.src = URL.createObjectURL(await response.blob());
  });
  return card("Maps", image);
}

function downloads(job, result) {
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
      hasMaps(result) && download("Maps for ParaView", "result?format=zip", "-maps.zip"),
    ]),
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
