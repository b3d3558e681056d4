// The draft over time: saving it, getting it back after a reload, and undoing its replacement.

import { byId, html, redrawable } from "../dom.js";
import { button } from "../widgets.js";
import { adopt, isUntouched, snapshot } from "./draft.js";
import { keepDraft, recallDraft } from "./keeping.js";

const MOST_UNDONE = 5;

/** The forms that were replaced, and those that were undone, each as {state, cause}. */
let [past, future] = [[], []];
let recovering;

/** Adopt the draft that the browser has kept, if it has one. Later calls only wait for that. */
export const recover = () =>
  (recovering ??= recallDraft().then((kept) => {
    if (!kept) return;
    ({ past, future } = kept);
    adopt(kept.state);
  }, unkept));

export const save = () => keepDraft({ state: snapshot(), past, future }).catch(unkept);

/** The browser's storage is full, or is turned off. */
export function unkept() {
  byId("unkept").hidden = false;
}

/** Call this before the draft is replaced. `cause` is the sentence that says by what. */
export function remember(cause) {
  const forms = [...past, ...future, { state: snapshot() }];
  [past, future] = [forms.filter(({ state }) => !isUntouched(state)).slice(-MOST_UNDONE), []];
  if (past.length) past.at(-1).cause = cause;
}

/** `load(state)` puts a form back. */
export function drawHistory(load) {
  function move(from, to) {
    const { state, cause } = from.pop();
    to.push({ state: snapshot(), cause });
    load(state);
    (byId(from === past ? "undo" : "redo") ?? byId(from === past ? "redo" : "undo")).focus();
  }
  function dismiss() {
    [past, future] = [[], []];
    save();
    drawHistory(load);
    byId("file").focus();
  }
  const words = future.length ? "The form is back as it was." : past.at(-1)?.cause;
  byId("history").hidden = !past.length && !future.length;
  redrawable(byId("history"), () => [
    html("p", { role: "status" }, words),
    html(
      "div",
      { class: "buttons" },
      past.length > 0 && button("Undo", () => move(past, future), { id: "undo" }),
      future.length > 0 && button("Redo", () => move(future, past), { id: "redo" }),
      button("Dismiss", dismiss, { class: "link" }),
    ),
  ]);
}
