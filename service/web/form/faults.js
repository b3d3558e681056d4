// The server's complaints, each beside the field that it names.

import { explain } from "../api.js";
import { byId, html } from "../dom.js";
import { labelOf, reworded } from "./wording.js";

const form = byId("request");

export function clearFaults() {
  for (const fault of form.querySelectorAll(".fault")) fault.remove();
  for (const input of form.querySelectorAll("[aria-invalid]")) {
    input.removeAttribute("aria-invalid");
    input.removeAttribute("aria-describedby");
  }
}

/** Returns the messages that have no field to stand beside. */
export function showFaults(problem) {
  const others = (problem.errors ?? []).filter(({ field }) => field !== problem.field);
  const homeless = [];
  for (const [i, { field, cause }] of [
    { field: problem.field, cause: explain(problem) },
    ...others,
  ].entries()) {
    const home = homeOf(field ?? "");
    // Away from its field, a sentence with no subject of its own is told what it is about.
    const isBeside = home?.dataset.field === field || home?.matches(".field");
    const subject =
      field && !isBeside && /^(In [^:]+: )?(It|Unknown key)/.test(cause) && labelOf(field);
    const named = [subject, reworded(cause)].filter(Boolean).join(": ");
    if (!home) {
      homeless.push(named);
      continue;
    }
    const fault = html("p", { class: "fault", id: `fault-${i}`, tabindex: -1 }, named);
    if (home.matches(".drop")) home.after(fault);
    else home.append(fault);
    home.closest("details")?.setAttribute("open", "");
    const input = home.matches(".field") && home.querySelector("input, select, textarea");
    if (input) {
      input.setAttribute("aria-invalid", "true");
      input.setAttribute("aria-describedby", fault.id);
    }
  }
  return homeless;
}

export function focusFault() {
  form.querySelector("[aria-invalid], .fault")?.focus();
}

/** The element for the longest beginning of a dotted path. A run has the fields that runs share. */
function homeOf(path) {
  const homes = [...form.querySelectorAll("[data-field]:not([hidden])")];
  const around = homes.filter(({ dataset }) => `${path}.`.startsWith(`${dataset.field}.`));
  const [home] = around.sort((a, b) => b.dataset.field.length - a.dataset.field.length);
  const within = !home?.matches(".field") && path.match(/^runs\.\d+\.(.+)/)?.[1];
  const shared = within && homeOf(within);
  return shared && shared.matches(".field") ? shared : home;
}
