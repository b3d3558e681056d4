// The equation, in the paper's form or in an engineer's.

import { html } from "../dom.js";
import { choice } from "../widgets.js";
import { read, write } from "./draft.js";
import { field, fields } from "./fields.js";

const FORMS = { paper: ["c", "q"], engineer: ["diffusivity", "reaction"] };

export function equationSection() {
  const uses = (name) => FORMS[name].some((key) => (read(`equation.${key}`) ?? null) !== null);
  let form = uses("paper") ? "paper" : "engineer";
  const setAside = {};

  return (redraw) => {
    function change(next) {
      for (const key of FORMS[form]) {
        setAside[key] = read(`equation.${key}`);
        write(`equation.${key}`, undefined);
      }
      for (const key of FORMS[next]) write(`equation.${key}`, setAside[key]);
      form = next;
      redraw();
    }
    const rate = () => ["u", html("sub", {}, "t")];
    const options = [
      ["engineer", [rate(), " = diffusivity Δu + reaction"]],
      ["paper", ["c ", rate(), " = Δu + q"]],
    ];
    const [coefficient, source] = FORMS[form];
    const title = (key) => (key.length > 1 ? key[0].toUpperCase() + key.slice(1) : key);
    const formula = { formula: true, wide: true, lines: 1 };
    return [
      choice("Form of the equation", options, form, change, "form"),
      fields(
        field(`equation.${coefficient}`, title(coefficient), {
          ...formula,
          required: form === "engineer",
          placeholder: form === "paper" && "1",
          hint: "A number, or an expression in x, y and z. Any consistent units will do.",
        }),
        field(`equation.${source}`, title(source), {
          ...formula,
          placeholder: "0",
          hint: "An expression in u, x, y, z, t, u_x, u_y and u_z, such as u*(1 - u).",
        }),
        field("equation.conductivity", "Conductivity", { placeholder: "Optional" }),
      ),
    ];
  };
}
