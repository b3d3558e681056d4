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

/**
 * Fill `element` from `content(redraw)`, now and at each `redraw()`, keeping the keyboard's place
 * and what is unfolded.
 */
export function redrawable(element, content) {
  function redraw() {
    const focused = document.activeElement.id;
    const unfolded = [...element.querySelectorAll("details[id][open]")];
    fill(element, content(redraw));
    for (const { id } of unfolded) byId(id)?.setAttribute("open", "");
    if (focused) byId(focused)?.focus();
  }
  redraw();
  return element;
}

const isPresent = (value) => value !== undefined && value !== null && value !== false;

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}
