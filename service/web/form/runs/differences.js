// What a run has otherwise than the rest: any of the form's fields, or of its guide's answers.

import { byId, html } from "../../dom.js";
import { button } from "../../widgets.js";
import { isGroup, namesIn, read, restructure, write } from "../draft.js";
import { field, menu } from "../fields.js";
import { asked, isGuided, rebuild } from "../guides/choices.js";
import { questionView } from "../guides/section.js";
import { isSame } from "../merging.js";
import { nameOf } from "../wording.js";
import { isPlanned } from "./study.js";

const VARIABLE = /^(equation|domain|initial|lumps)\.|^signals\..+\.column$/;
/** All runs have the same units. */
const SHARED_ANSWERS = ["unit", "degrees"];

/** For each run, the ids of the fields that it was given. They stay while blank or unchanged. */
const added = new WeakMap();

export function differencesView(run, i) {
  if (!added.has(run)) added.set(run, new Set());
  const offers = [...(isGuided() ? answers(run, i) : formFields(run, i)), ...positions(run, i)];
  for (const { id, isGiven } of offers) if (isGiven) added.get(run).add(id);
  const isShown = (offer) => offer.isNeeded || added.get(run).has(offer.id);
  function change(offer, isAdded) {
    added.get(run)[isAdded ? "add" : "delete"](offer.id);
    if (isAdded) offer.give();
    else offer.takeBack();
    if (isGuided()) rebuild();
    restructure();
    byId(`differs-${i}`).focus();
    if (isAdded) byId(`field-runs.${i}.${offer.id}`).focus();
  }
  function shown(offer) {
    const view = offer.view();
    const attributes = { class: "link", "aria-label": `As the others: ${offer.label}` };
    if (!offer.isNeeded)
      view.append(button("As the others", () => change(offer, false), attributes));
    return view;
  }
  const rest = offers.filter((offer) => !isShown(offer));
  const options = {
    "": "Choose…",
    ...Object.fromEntries(rest.map(({ id, label }) => [id, label])),
  };
  const others = menu(`differs-${i}`, "It also differs in", options, "", () => {});
  const select = others.querySelector("select");
  // The arrow keys change a closed menu at each step, so only the button adds what is chosen.
  function add() {
    const offer = rest.find(({ id }) => id === select.value);
    if (offer) change(offer, true);
    else select.focus();
  }
  others.className += " half";
  others.onchange = others.oninput = (event) => event.stopPropagation();
  others.append(html("div", { class: "buttons picker" }, select, button("Add", add)));
  return [offers.filter(isShown).map(shown), others];
}

/** An offer is {id, label, isGiven, isNeeded, give(), takeBack(), view()}. */
function answers(run, i) {
  const [shared, own] = [asked(), asked(run)];
  const questions = own.topics.flatMap(([, each]) => each);
  return questions
    .filter(({ key }) => !SHARED_ANSWERS.includes(key))
    .map((question) => {
      const { key, label } = question;
      const [path, isGiven] = [["runs", i, "choices", key], run.choices?.[key] !== undefined];
      return {
        id: `choices.${key}`,
        label,
        isGiven,
        isNeeded: !(key in shared.answers),
        give: () => write(path, shared.answers[key]),
        takeBack: () => write(path, undefined),
        view: () => questionView(`runs.${i}.choices`, question, own.answers),
      };
    });
}

function formFields(run, i) {
  const inputs = byId("request").querySelectorAll(".field[data-field] > :is(input, textarea)");
  const isAskedAnyway = (path) =>
    (run.fit === false && path === "initial.value") || (isPlanned(run) && /^signals/.test(path));
  return [...inputs]
    .filter((input) => input.id.startsWith("field-"))
    .map((input) => [input.closest("[data-field]").dataset.field, nameOf(input)])
    .filter(([path]) => VARIABLE.test(path) && !isAskedAnyway(path))
    .map(([path, label]) => [keysIn(path), label])
    .filter(([keys]) => !isGroup(read(keys)) && !Array.isArray(read(keys)?.[0]))
    .map(([keys, label]) =>
      offerOf(i, keys, label, Array.isArray(read(keys)) ? "list" : "expression"),
    );
}

const positions = (run, i) =>
  isPlanned(run)
    ? []
    : namesIn("data.sensors")
        .map((name) => ["data", "sensors", name])
        .map((keys) => (isGroup(read(keys)) ? [...keys, "position"] : keys))
        .filter((keys) => typeof read(keys) !== "string")
        .map((keys) => offerOf(i, keys, `Position of ${keys[2]}`, "point"));

/** The keys of a dotted path, some of which may hold a dot themselves, as "x < 0.1" does. */
function keysIn(path, before = []) {
  if (!path) return before;
  const key =
    namesIn(before).find((name) => `${path}.`.startsWith(`${name}.`)) ?? path.split(".")[0];
  return keysIn(path.slice(key.length + 1), [...before, key]);
}

function offerOf(i, keys, label, type) {
  const inRun = (some) => ["runs", i, ...some];
  // A patch replaces a list as a whole, so the run has a copy of the list that the field lies in.
  const depth = keys.findIndex((_, n) => Array.isArray(read(keys.slice(0, n))));
  const unit = depth < 0 ? keys : keys.slice(0, depth);
  const given = read(inRun(keys));
  function takeBack() {
    write(inRun(keys), depth < 0 ? undefined : read(keys));
    if (isSame(read(inRun(unit)), read(unit))) write(inRun(unit), undefined);
    for (let n = unit.length - 1; n && !namesIn(inRun(unit.slice(0, n))).length; n--) {
      write(inRun(unit.slice(0, n)), undefined);
    }
  }
  return {
    id: keys.join("."),
    label,
    isGiven: given !== undefined && (depth < 0 || !isSame(given, read(keys))),
    give: () => write(inRun(unit), read(inRun(unit)) ?? structuredClone(read(unit))),
    takeBack,
    view: () => field(inRun(keys), label, { type, required: true, half: true }),
  };
}
