// Asking a guide's questions, and the questions that guides share.
//
// A question is {key, label} with `options`, whose default is `initial` or the first. Without
// options it asks for a number, which must be given unless there is a `placeholder`, and whose fault
// `check(number)` names.

export const DEGREES = ["°C", "K", "°F"];

/** The answers that make an unknown a curve, by its variable. */
export const CURVES = {
  u: "A curve over temperature: find it",
  x: "A curve along the bar: find it",
  t: "A history: find it",
};

const same = (names) => Object.fromEntries(names.map((name) => [name, name]));

export const positive = (number) => number <= 0 && "It must be greater than zero.";

export const LENGTH_UNIT = {
  key: "unit",
  label: "Lengths in",
  options: { mm: "Millimetres", cm: "Centimetres", m: "Metres", in: "Inches" },
};

export const scale = ({ degrees }) => ({
  key: "degrees",
  label: "Readings in",
  options: same(degrees ? [degrees] : DEGREES),
});

export const size = (key, name, { unit }, check = positive) => ({
  key,
  label: `${name} (${unit})`,
  check,
});

export const temperature = (key, name, { degrees }) => ({ key, label: `${name} (${degrees})` });

export const column = (key, label, { columns }) => ({
  key,
  label,
  options: { "": "Choose one", ...same(columns) },
  initial: "", // Columns that go by their numbers would otherwise come first.
});

/**
 * {topics, answers, faults} for the `choices` made so far. A topic is [title, questions].
 *
 * `topics` has a generator of questions for each title. That is given the answers to all that has
 * been asked before, and what is known of the file: its `columns`, `degrees` and `duration`. A
 * forecast with no file has the duration that is `planned`.
 */
export function ask(topics, choices, file = {}) {
  const chosen = Object.keys(choices).filter((key) => key.endsWith("_column") && choices[key]);
  const columns = [...new Set([...(file.columns ?? []), ...chosen.map((key) => choices[key])])];
  const [answers, faults] = [{}, []];
  function answer(question) {
    const { key, options, initial } = question;
    const given = choices[key];
    const isOpen = options && !Object.hasOwn(options, given);
    answers[key] = isOpen ? (initial ?? Object.keys(options)[0]) : given;
    const cause = faultOf(question, answers[key]);
    if (cause) faults.push({ field: `choices.${key}`, cause });
    return question;
  }
  const asked = Object.entries(topics).map(([title, questions]) => [
    title,
    Array.from(questions(answers, { ...file, columns }), answer),
  ]);
  return { topics: asked, answers, faults };
}

function faultOf({ options, placeholder, check }, answer) {
  if (options) return !answer && "Choose one.";
  if (answer === undefined) return !placeholder && "It is missing.";
  return typeof answer === "number" ? check?.(answer) : "Give a number, such as 12.5.";
}
