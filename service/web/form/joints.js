// Joints: where two parts of the body touch, and how well heat crosses there.

import { html } from "../dom.js";
import { AXES } from "../numbers.js";
import { button } from "../widgets.js";
import { axes, coordinates } from "./body.js";
import { draft, read } from "./draft.js";
import { field, folded, hint, item, menu, put } from "./fields.js";
import { constant } from "./marking.js";

const CONTACTS = ["domain", "contacts"];
const PLACES = [...AXES, "between"];
const ABOUT =
  "Across a joint, the heat flux is its conductance times the jump in u. " +
  "The conductance has the unit of a face's h, or is the word perfect.";

export const joints = () => (Array.isArray(read(CONTACTS)) ? read(CONTACTS) : []);

/** The key that says where it lies. One that is still to be filled in holds null. */
export const placeOf = (joint) =>
  PLACES.find((key) => (joint?.[key] ?? null) !== null) ??
  PLACES.find((key) => joint?.[key] === null) ??
  "x";

export function jointsView() {
  const count = joints().length;
  const where = regions().length > 1 ? "between" : "x";
  const add = () => put(CONTACTS, [...joints(), lying(where)], `joint-${count}`);
  return folded(
    "Joints",
    count > 0,
    hint(ABOUT),
    joints().map(jointView),
    html("div", { class: "buttons" }, button("Add a joint", add, { id: "add-joint" })),
  );
}

const regions = () => draft.surface?.regions ?? [];
const lying = (place) => ({ [place]: place === "between" ? regions().slice(0, 2) : null });

function jointView(joint, i) {
  const [path, place] = [[...CONTACTS, i], placeOf(joint)];
  const nameOf = (key) => axes()[AXES.indexOf(key)] ?? key;
  const offered = [...coordinates(), ...(regions().length > 1 ? ["between"] : []), place];
  const words = (key) => (key === "between" ? "Between regions" : `At one ${nameOf(key)}`);
  const places = Object.fromEntries(offered.map((key) => [key, words(key)]));
  const move = (next) => put(path, { ...lying(next), conductance: read([...path, "conductance"]) });
  function region(label, side) {
    const names = [...regions(), read([...path, "between", side]) ?? ""];
    const options = Object.fromEntries(names.map((name) => [name, name]));
    return field([...path, "between", side], label, { options });
  }
  function remove() {
    const others = joints().toSpliced(i, 1);
    put(CONTACTS, others.length ? others : undefined, "add-joint");
  }
  return item(path, `Joint ${i + 1}`, remove, [
    menu(`joint-${i}`, "It lies", places, place, move),
    place === "between"
      ? ["One region", "The other"].map(region)
      : field([...path, place], `At ${nameOf(place)}`, { required: true, empty: null }),
    constant([...path, "conductance"], "Conductance", "h_joint", {
      required: true,
      formula: true,
      over: ["u", "t", ...coordinates().filter((axis) => axis !== place)],
    }),
  ]);
}
