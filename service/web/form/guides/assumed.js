// What a request that was made from a guide's questions takes for granted, in the guide's words.

import { guideOf } from "./guides.js";
import { ask } from "./questions.js";

/**
 * {assumptions, quantities} of a stored request. An assumption is [label, text]. `quantities` has
 * the {label, unit} of each unknown and output that the guide declared, by its name, where `unit`
 * is the one that its value is in. Both are empty for a request that no guide made.
 */
export function assumed(request) {
  const guide = guideOf(request.choices);
  const asked = guide && ask(guide.topics, request.choices);
  if (!asked || asked.faults.length) return { assumptions: [], quantities: {} };
  const { units, outputs = {} } = guide.parts(asked.answers);
  const stated = request.units?.unknowns ?? {};
  const named = [
    ...Object.entries(units.unknowns).filter(([name, unit]) => stated[name] === unit),
    ...Object.keys(outputs).map((name) => [name, units.value]),
  ];
  const experiment = request.equation ? request : request.runs.find(({ fit }) => fit !== false);
  return {
    assumptions: guide.assumptions(asked.answers, experiment).filter(Boolean),
    quantities: Object.fromEntries(
      named.map(([name, unit]) => [name, { label: guide.labels[name], unit }]),
    ),
  };
}
