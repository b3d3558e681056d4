// What a result takes for granted, and what of the data it leaves out.

import { html } from "../dom.js";
import { assumed } from "../form/guides/assumed.js";
import { rounded } from "../numbers.js";
import { withUnit } from "../units.js";
import { card, facts } from "../widgets.js";
import { inFormsWords } from "../wording.js";
import { isConstant, isForecast, measured } from "./findings.js";
import { excludes, listed, recordOf, sensorName, statementOf } from "./request/statement.js";

/** The server's notes are sentences, and these words mark those on readings that were not used. */
const LEFT_OUT = /left out(?!: it is)|skipped|not used|missing reading|no reading/i;
/** The share of a record that its window must lack to be worth a word. */
const CUT_SHORT = 0.01;

export function assumptionsView({ request, outputs }) {
  const { guided, model, sought, sensors, data, method } = statementOf(request);
  const implied = outputs
    .filter((found) => isConstant(found) && !found.uncertainty)
    .map((found) => [`${found.label}, from the above`, measured(found, found.unit)]);
  const leading = guided.length ? [...guided, ...beyondGuide(model, guided, request)] : model;
  const rest = [...model.filter((line) => !leading.includes(line)), ...sought, ...data, ...method];
  return card(
    "What was assumed",
    facts([...leading, ...implied, ...sensors], "lines"),
    html("details", {}, html("summary", {}, "The rest of the request"), facts(rest, "lines")),
  );
}

/** The lines of the `model` with an unknown that no answer made, as after a remedy. */
function beyondGuide(model, guided, request) {
  const added = Object.keys(request.unknowns).filter(
    (name) => !(name in assumed(request).quantities),
  );
  return model.filter(
    ([label, text]) =>
      !guided.some(([own]) => own === label) &&
      text.split(/\W/).some((word) => added.includes(word)),
  );
}

/** Two cards: what was left out, and the server's other notes. */
export function notesView(result) {
  const ofRuns = (sentencesOf) =>
    result.runs.flatMap((run) => sentencesOf(run).map((text) => `In ${run.name}: ${text}`));
  const notesOf = (run) => run.notes.map((note) => inFormsWords(note, result.request));
  const notes = [...notesOf(result), ...ofRuns(notesOf)];
  const unused = result.runs.length ? ofRuns(unusedIn) : unusedIn(result);
  const view = (title, sentences) =>
    sentences.length > 0 &&
    card(
      title,
      html(
        "ul",
        { class: "sentences" },
        sentences.map((text) => html("li", {}, text)),
      ),
    );
  const cards = [
    view("Left out", [...unused, ...notes.filter((note) => LEFT_OUT.test(note))]),
    view(
      "Notes",
      notes.filter((note) => !LEFT_OUT.test(note)),
    ),
  ];
  return cards.some(Boolean) && html("div", { class: "pair" }, cards);
}

/** Whether the result owes nothing to that sensor. */
export const isUnused = ({ fit, experiment }, sensor) =>
  excludes(experiment, sensor) || fit?.by_sensor[sensor] === null;

function unusedIn(run) {
  const { experiment, fit, names, points, span, units } = run;
  if (isForecast(run)) return [];
  const unused = fit?.film ? [] : [...points.keys()].filter((sensor) => isUnused(run, sensor));
  const some = (isAsked, reason) => {
    const sensors = unused.filter((sensor) => excludes(experiment, sensor) === isAsked);
    return sensors.length > 0 && `${listed(sensors.map((i) => sensorName(names, i)))}: ${reason}.`;
  };
  const [, end] = recordOf(experiment.data);
  const time = (t) => withUnit(rounded(t, end - span[0]), units.time);
  return [
    some(true, "as the request asks"),
    some(false, "no reading was used"),
    end - span[1] > CUT_SHORT * (end - span[0]) &&
      `The readings from t = ${time(span[1])} to ${time(end)}: they lie beyond the time window.`,
  ].filter(Boolean);
}
