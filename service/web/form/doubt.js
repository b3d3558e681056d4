// The form's own complaint about a text that it cannot read. Until it is mended, nothing is sent.

import { html } from "../dom.js";
import { Unclear } from "./typed.js";

/**
 * {note, read}. `read(parse)` gives the input's text as parsed. If that is unclear it gives
 * undefined, and the `note`, which belongs beside the input, says why.
 */
export function doubting(input) {
  const note = html("p", { class: "unclear", id: `unclear-${input.id}`, role: "status" });
  function read(parse) {
    let [parsed, message] = [undefined, ""];
    try {
      parsed = parse(input.value.trim());
    } catch (error) {
      if (!(error instanceof Unclear)) throw error;
      message = error.message;
    }
    input.setCustomValidity(message);
    note.textContent = message;
    return parsed;
  }
  return { note, read };
}
