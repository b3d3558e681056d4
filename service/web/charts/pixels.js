// A frame of a film as a map: on the body's rising axes, or `topDown` as the camera saw it.

import { html } from "../dom.js";
import { map } from "./map.js";

/** `frame[row][column]`. `view` has where the columns begin and end, and then the rows. */
export function frameMap(name, { frame, view, labels, unit, scale, topDown }) {
  const counts = [frame[0].length, frame.length];
  const rising = (items, axis) => (view[axis][0] > view[axis][1] ? items.toReversed() : items);
  const nodes = view.map((ends, axis) => rising(middles(ends, counts[axis]), axis));
  const column = (_, i) =>
    rising(
      frame.map((row) => row[i]),
      1,
    );
  const values = rising(frame[0].map(column), 0);
  const readout = html("p", { class: "hint", "aria-live": "polite" }, "\u00a0");
  const chart = map(name, ([i, j]) => {
    const place = [i, j].map((at, a) => `${labels[a]} ${Number(nodes[a][at].toPrecision(4))}`);
    readout.textContent = `${place.join(", ")}: ${values[i][j]?.toPrecision(5) ?? "no reading"}`;
  });
  chart.show({ labels, unit, nodes, values, scale, topDown, cursor: [0, 0] });
  return html("div", {}, chart.element, readout);
}

export const middles = ([first, last], count) =>
  Array.from({ length: count }, (_, i) => first + ((last - first) * (i + 0.5)) / count);
