// A finished job: what it found, its warnings, what it assumed, the pictures and the downloads.

import { get, jobPath } from "../api.js";
import { html } from "../dom.js";
import { runPatched } from "../form/form.js";
import { asGiven, extent, rounded } from "../numbers.js";
import { withUnit } from "../units.js";
import { card, facts, notice, table } from "../widgets.js";
import { assumptionsView, notesView } from "./assumptions.js";
import { convergenceOf } from "./convergence.js";
import { downloadsView } from "./downloads.js";
import { estimatesView } from "./estimates.js";
import { gridOf, placeOf } from "./field.js";
import { filmView } from "./film.js";
import { forecastName, isForecast, isMap, measured, withRequest } from "./findings.js";
import { fitView } from "./fit.js";
import { headline } from "./headline.js";
import { instrumentView } from "./instrument.js";
import { methodLines } from "./request/method.js";
import { ownOf, runsView } from "./runs.js";
import { isKnown } from "./scene.js";
import { stateView } from "./state.js";
import { warningsView } from "./warnings.js";

export const loadRequest = (id, signal) => get(`${jobPath(id)}/request/brief`, { signal });

export async function loadResult(id, request, signal) {
  const path = `${jobPath(id)}/result${seeksMaps(request) ? "?thinned=true" : ""}`;
  return withRequest(await get(path, { signal }), request);
}

const seeksMaps = (request) =>
  [request, ...(request.runs ?? [])]
    .flatMap(({ unknowns }) => Object.values(unknowns ?? {}))
    .some((unknown) => isMap(unknown) && unknown.over.length > 1);

/** `changes` is the element that tells this job from the one that it was made from. */
export function resultView(job, result, changes) {
  const { runs, request } = result;
  const found = [
    estimatesView("Unknowns", result.unknowns, result),
    estimatesView("Outputs", result.outputs, result),
  ];
  const forecast = (run) =>
    estimatesView(forecastName(run), ownOf(run, result, "outputs"), run);
  const ofRun = (run) => {
    const own = (kind) => estimatesView(`${run.name}: ${kind}`, ownOf(run, result, kind), run);
    return runView(job, run, !isForecast(run) && [own("unknowns"), own("outputs")]);
  };
  return [
    headline(result),
    warningsView(result, (patch) => runPatched(job.id, patch)),
    changes,
    assumptionsView(result),
    runs.length
      ? [found, runs.filter(isForecast).map(forecast), runsView(result, ofRun)]
      : runView(job, result, found),
    notesView(result),
    html("div", { class: "pair" }, convergenceOf(result), settings(result)),
    downloadsView(job, seeksMaps(request)),
  ];
}

/** The state and the fit of one experiment, which may be a study's run, around what was `found`. */
function runView(job, run, found) {
  const grid = gridOf(run);
  const query = (t) => new URLSearchParams({ t, ...(run.name && { run: run.number }) });
  const load = {
    iterates: async () => {
      const whole = await get(`${jobPath(job.id)}/result?include=iterates`);
      return (whole.runs[run.number] ?? whole).iterates;
    },
    state: async (t) => (await get(`${jobPath(job.id)}/state?${query(t)}`)).u,
  };
  const findings = [stateView(run, grid, load), found];
  return [
    run.alternative && alternative(run),
    isKnown(run) ? findings.toReversed() : findings,
    run.fit?.film && filmView(run, grid),
    run.fit && fitView(run),
    instrumentView(run),
    run.truth?.inclusions.length > 0 && !isKnown(run) && peaks(run),
  ];
}

function alternative(result) {
  const { prior, probability, peak } = result.alternative;
  return notice(
    "plain",
    html("strong", {}, "An alternative. "),
    `A ${prior} p explains the data as well. `,
    `It has a weight of ${Math.round(100 * probability)} % in the average that is shown. `,
    `Its peak is ${measured(peak, result.units.value)}, at ${placeOf(peak.position, result)}.`,
  );
}

function peaks(result) {
  const { truth, units } = result;
  const [low, high] = extent(truth.p);
  const row = ({ centre, true_peak, peak, error }) => [
    placeOf(centre, result),
    ...[true_peak, peak].map((value) => withUnit(rounded(value, high - low), units.value)),
    `${(100 * error).toFixed(1)} %`,
  ];
  return card("Peaks", table(["Near", "True", "Recovered", "Error"], truth.inclusions.map(row)));
}

/** The noise is left to the card on the fit, which has it as it was measured. */
function settings({ settings: { noise, ...used }, units }) {
  const window = used.window && withUnit(asGiven(used.window, 4), units.time);
  const lines = methodLines({ ...used, window }, (number) => asGiven(number, 4));
  return card("Settings used", facts(lines));
}
