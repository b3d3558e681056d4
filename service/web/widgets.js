// Small pieces that the form and the job's view share.

import { html } from "./dom.js";

let serial = 0;

/** Radio buttons that look like one switch. An option is a name, or a value and its text. */
export function choice(label, options, chosen, choose, group = `choice-${serial++}`) {
  const pairs = options.map((one) => (Array.isArray(one) ? one : [one, one]));
  const option = ([value, text]) =>
    html(
      "label",
      {},
      html("input", {
        type: "radio",
        class: "unseen",
        id: `${group}-${value}`,
        name: group,
        checked: value === chosen,
        onchange: () => choose(value),
      }),
      html("span", {}, text),
    );
  return html(
    "div",
    { class: "choice", role: "radiogroup", "aria-label": label },
    pairs.map(option),
  );
}

/** A slider over 0 to `max`, with `describe(value)` beside it. `set` moves it without `slide`. */
export function slider(label, value, max, slide, describe) {
  const output = html("span");
  function set(next) {
    input.value = next;
    input.ariaValueText = output.textContent = describe(next);
  }
  function oninput() {
    slide(input.valueAsNumber);
    set(input.valueAsNumber);
  }
  const input = html("input", { type: "range", max, oninput, "aria-label": label });
  set(value);
  return { element: html("label", { class: "slider" }, label, input, output), set };
}

export function select(options, chosen, attributes) {
  const option = ([value, text]) => html("option", { value, selected: value === chosen }, text);
  return html("select", attributes, options.map(option));
}

/** A checkbox with its text. */
export function tick(id, text, checked, change) {
  const onchange = ({ target }) => change(target.checked);
  const box = html("input", { type: "checkbox", id, checked, onchange });
  return html("label", { class: "tick" }, box, text);
}

export const button = (text, onclick, attributes) =>
  html("button", { type: "button", onclick, ...attributes }, text);

export const card = (title, ...content) =>
  html("section", { class: "card" }, html("h2", {}, title), content);

export const notice = (kind, ...content) => html("p", { class: `notice ${kind}` }, content);

/** A list of names and values. A pair without a value is left out. */
export function facts(pairs, kind = "facts") {
  const fact = ([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value));
  return html("dl", { class: kind }, pairs.filter(([, value]) => value).map(fact));
}

export function table(headings, rows) {
  const head = html(
    "tr",
    {},
    headings.map((heading) => html("th", { scope: "col" }, heading)),
  );
  const body = rows.map((cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html("td", {}, cell)),
    ),
  );
  const whole = html("table", {}, html("thead", {}, head), html("tbody", {}, body));
  return html("div", { class: "scroll" }, whole);
}

export function save(blob, name) {
  const link = html("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
