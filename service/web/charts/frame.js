// What every chart has: scales, ticks, labelled axes, and a size that follows its container.

import { fill, html, svg } from "../dom.js";
import { powerOfTen, rounded } from "../numbers.js";

/** So many letters fit above the numbers of the vertical axis. */
const SHORT_LABEL = 6;
const PIN_LENGTH = 20;

/** Maps `[low, high]` onto the pixels `[from, to]`, with a round tick about every `pitch` pixels. */
export function linear([low, high], [from, to], { pitch = 70, whole = false } = {}) {
  if (low === high) [low, high] = [low - (Math.abs(low) || 1), high + (Math.abs(high) || 1)];
  const rough = Math.max((high - low) / Math.max(Math.abs(to - from) / pitch, 1.5), whole ? 1 : 0);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => 1.4 * factor * decade >= rough);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  const values = Array.from({ length: Math.min(count, 50) }, (_, i) => (first + i) * step);
  return {
    range: [from, to],
    pixel: (value) => from + ((value - low) / (high - low)) * (to - from),
    value: (pixel) => low + ((pixel - from) / (to - from)) * (high - low),
    ticks: values.map((value) => [value, rounded(value, step)]),
  };
}

/** The same over whole decades. */
export function logarithmic([low, high], range) {
  const decades = [Math.floor(Math.log10(low) - 0.05), Math.ceil(Math.log10(high) + 0.05)];
  const powers = linear(decades, range, { pitch: 36, whole: true });
  return {
    range,
    pixel: (value) => powers.pixel(Math.log10(value)),
    ticks: powers.ticks.map(([power]) => [10 ** power, powerOfTen(power)]),
  };
}

export function axes(x, y, [xLabel, yLabel]) {
  const [[left, right], [bottom, top]] = [x.range, y.range];
  const text = (kind, x, y, content) => svg("text", { class: kind, x, y }, content);
  return [
    x.ticks.map(([value, label]) => text("middle", x.pixel(value), bottom + 17, label)),
    y.ticks.map(([value, label]) => [
      svg("path", { class: "rule", d: `M${left} ${y.pixel(value)}H${right}` }),
      text("end", left - 8, y.pixel(value) + 4, label),
    ]),
    svg("path", { class: "axis", d: `M${left} ${bottom}H${right}` }),
    text("middle name", (left + right) / 2, bottom + 34, xLabel),
    yLabel.length > SHORT_LABEL
      ? text("name", 0, top - 11, yLabel)
      : text("end name", left - 8, top - 11, yLabel),
  ];
}

/** A line across the chart where its first or second `axis` has the value `at`, with its `name`. */
export function rule({ axis, at, name }, x, y) {
  const [[left, right], [bottom, top]] = [x.range, y.range];
  const pixel = [x, y][axis].pixel(at);
  const isFarRight = !axis && pixel > (left + 3 * right) / 4;
  const corner = axis
    ? { x: left + 5, y: pixel - top < 16 ? pixel + 14 : pixel - 5 }
    : { x: pixel + (isFarRight ? -5 : 5), y: top + 13 };
  return svg(
    "g",
    { class: "divide" },
    svg("path", { d: axis ? `M${left} ${pixel}H${right}` : `M${pixel} ${top}V${bottom}` }),
    svg("text", { class: isFarRight && "end", ...corner }, name),
  );
}

/** A number in a disc, beside the pixel that it marks and on the side of it that has room. */
export function pin(number, across, up, y) {
  const [bottom, top] = y.range;
  const rise = up - top < PIN_LENGTH && bottom - up > PIN_LENGTH ? -PIN_LENGTH : PIN_LENGTH;
  return svg(
    "g",
    { class: "pin", transform: `translate(${across} ${up - rise})` },
    svg("path", { d: `M0 0v${rise}` }),
    svg("circle", { r: 8 }),
    svg("text", { class: "middle", y: 4 }, number),
  );
}

/** An element that `draw(width)` fills, at each change of width and at each `redraw()`. */
export function sized(attributes, draw) {
  const element = html("div", { class: "chart", ...attributes });
  let width = 0;
  const redraw = () => width && fill(element, draw(width));
  new ResizeObserver(() => {
    if (element.clientWidth === width) return;
    width = element.clientWidth;
    requestAnimationFrame(redraw);
  }).observe(element);
  return { element, redraw };
}

/** Attributes that let the pointer and the arrow keys move a cursor. */
export function steering(label, point, step) {
  const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
  function follow(event) {
    const { left, top } = event.currentTarget.getBoundingClientRect();
    point(event.clientX - left, event.clientY - top);
  }
  return {
    tabindex: 0,
    role: "application",
    "aria-label": `${label}. The arrow keys move the cursor.`,
    onpointermove: follow,
    onpointerdown: follow,
    onkeydown(event) {
      if (!(event.key in ARROWS) || event.altKey || event.metaKey) return;
      event.preventDefault();
      step(...ARROWS[event.key].map((sign) => sign * (event.shiftKey ? 10 : 1)));
    },
  };
}
