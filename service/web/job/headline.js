// The numbers that a result leads with: what was sought, and then how well it fits.

import { html } from "../dom.js";
import { counted, extent, rounded } from "../numbers.js";
import { inSI, withUnit } from "../units.js";
import { facts } from "../widgets.js";
import { iterationOf } from "./convergence.js";
import { placeOf } from "./field.js";
import { isConstant, isForecast, measured, peakOf } from "./findings.js";
import { isKnown } from "./scene.js";

/** So many curves of a forecast have their peak in the headline. */
const MOST_FORECASTS = 3;

export function headline(result) {
  const fact = ({ label, text, remark }) => [label, [text, remark && html("small", {}, remark)]];
  const sought = soughtIn(result);
  return html(
    "section",
    { class: "card headline", "aria-label": "What was found" },
    facts(sought.map(fact), "sought"),
    facts(meritsOf(result).map(fact), "merits"),
  );
}

/** Each is {label, text, remark}, and has the `value` and the `unit` of its number. */
export function soughtIn(result) {
  const { peak, mean, units, unknowns, outputs, runs } = result;
  const ofP = (label, found, remark) => found && { label, ...numberOf(found, units.value), remark };
  const start = !isKnown(result) &&
    !runs.length && [
      ofP("Peak", peak, peak && `at ${placeOf(peak.position, result)}`),
      ofP("Mean", mean),
    ];
  const ofRun = (run) =>
    [
      !isKnown(run) && run.peak && ofP("Peak", run.peak, `at ${placeOf(run.peak.position, run)}`),
      ...(isForecast(run) ? run.outputs.filter(({ at }) => at) : [])
        .slice(0, MOST_FORECASTS)
        .map((found) =>
          found.over === "t" && !isNews(found, run) ? lastOf(found) : answer(found, run),
        ),
    ].map((each) => each && { ...each, label: `${run.name}: ${each.label}` });
  const found = [...unknowns, ...outputs.filter((each) => isNews(each, result))];
  const distinct = (each) =>
    found.filter(({ label }) => label === each.label).length > 1
      ? { ...each, label: `${each.label}, ${each.name}` }
      : each;
  return [start, found.map((each) => answer(distinct(each), result)), runs.map(ofRun)]
    .flat(2)
    .filter(Boolean);
}

/** An output that follows from given numbers is no news, nor is a peak at the very start. */
const isNews = (found, result) =>
  isConstant(found) ? found.uncertainty > 0 : peakOf(found, result).node[0] > 0;

const numberOf = (found, unit) => ({ text: measured(found, unit), value: found.value, unit });

/** Where a history ends. That says more than a peak at its very start. */
function lastOf({ label, unit, value, uncertainty }) {
  const last = { value: value.at(-1), uncertainty: uncertainty.at(-1) };
  return { label: `${label}, at the end`, ...numberOf(last, unit) };
}

function answer(found, result) {
  const { label, unit } = found;
  if (!isConstant(found)) {
    const peak = peakOf(found, result);
    return { label: `${label}, ${peak.word}`, ...numberOf(peak, unit), remark: `at ${peak.place}` };
  }
  const si = inSI(found, unit);
  return si
    ? { label, ...numberOf(si, si.unit), remark: measured(found, unit) }
    : { label, ...numberOf(found, unit) };
}

/** Likewise, but with no `value`. */
export function meritsOf(result) {
  const { p, truth, converged, timings, units, runs, experiment } = result;
  const [low, high] = extent(p);
  const ends = new Set([low, high].map((end) => rounded(end, high - low)));
  const range = withUnit([...ends].join(" to "), units.value);
  const fitted = (runs.length ? runs : [result]).filter((run) => run.fit && !isForecast(run));
  const [worst] = fitted.toSorted((a, b) => b.fit.misfit - a.fit.misfit);
  const origin = experiment.initial?.value === "steady" ? "steady" : "as given";
  return [
    !runs.length &&
      (isKnown(result)
        ? { label: "Start", text: range, remark: origin }
        : { label: "Range of p", text: range }),
    worst && {
      label: "Misfit",
      text: `${worst.fit.misfit.toFixed(2)} × noise`,
      remark: fitted.length > 1 && `at worst, in ${worst.name}`,
    },
    truth &&
      !isKnown(result) && { label: "L² error", text: `${(100 * truth.l2_error).toFixed(1)} %` },
    {
      label: converged ? "Converged in" : "Stopped after",
      text: runs.length
        ? counted(result.history.length, "solve")
        : counted(iterationOf(result).at(-1).iteration, "iteration"),
      remark: `${rounded(timings.total)} s`,
    },
  ].filter(Boolean);
}
