// Building elements. Strings always become text nodes, so a user's text is never markup.

export const byId = (id) => document.getElementById(id);

/** An HTML element. Attributes named `on…` are listeners; absent values and children are skipped. */
export const html = (tag, attributes, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return element;
}

/** The field that holds typing which has not been entered yet. */
let typing = null;
addEventListener("input", ({ target }) => (typing = target), true);
addEventListener("change", () => (typing = null), true);
addEventListener("keydown", ({ key }) => key === "Enter" && (typing = null), true);

/**
 * Fill `element` from `content(redraw)`, now and at each `redraw()`, keeping the keyboard's place
 * and what is unfolded.
 */
export function redrawable(element, content) {
  function redraw() {
    const [focused, isTyping] = [document.activeElement, typing === document.activeElement];
    const unfolded = [...element.querySelectorAll("details[id][open]")];
    // Chromium reports a change from a field that is taken away, which could redraw it again.
    const mute = (event) => event.stopImmediatePropagation();
    element.addEventListener("change", mute, true);
    fill(element, content(redraw));
    element.removeEventListener("change", mute, true);
    for (const { id } of unfolded) byId(id)?.setAttribute("open", "");
    const heir = !focused.isConnected && byId(focused.id);
    if (heir) handOver(focused, heir, isTyping);
  }
  redraw();
  return element;
}

/** Give `heir` the focus and the caret of the field that it replaces, and any half-typed text. */
function handOver({ value, selectionStart, selectionEnd, selectionDirection }, heir, isTyping) {
  heir.focus({ preventScroll: true });
  if (typeof selectionStart !== "number" || !heir.setSelectionRange) return;
  if (isTyping) {
    [heir.value, typing] = [value, heir];
    // The browser reports a change only for keys that were pressed in this very element.
    const enter = () =>
      typing === heir && heir.dispatchEvent(new Event("change", { bubbles: true }));
    heir.addEventListener("blur", enter);
  }
  heir.setSelectionRange(selectionStart, selectionEnd, selectionDirection);
}

const isPresent = (value) => value !== undefined && value !== null && value !== false;

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}
