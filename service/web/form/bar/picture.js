// The bar in the sketch: its heater, its ends' positions, and its sensors' names.

import { svg } from "../../dom.js";
import { withUnit } from "../../units.js";
import { draft } from "../draft.js";
import { asked } from "../guides/choices.js";
import { sensorsInUse } from "../sensors.js";

const [THICKNESS, LINE] = [16, 13];
const [MOST_NAMES, LONGEST_NAME] = [12, 8];

/** {top, height, lines}, where `place(point)` is the pixel of a point of the bar. */
export function barPicture(place) {
  const { length, unit, heater_from: from, heater_to: to } = asked().answers;
  const [, middle] = place([0]);
  const [above, below] = [middle - THICKNESS / 2 - 9, middle + THICKNESS / 2 + 11];
  function band(kind, ends, height) {
    const [x, right] = ends.map((end) => place([end])[0]);
    return svg("rect", { class: kind, x, y: middle - height / 2, width: right - x, height, rx: 2 });
  }
  const sensors = (draft.report ? sensorsInUse(draft.report) : [])
    .filter(({ position }) => Number.isFinite(position[0]))
    .toSorted((a, b) => a.position[0] - b.position[0]);
  // Neighbours take turns on two lines, so that their names keep apart.
  const named = ({ name, position }, i) =>
    svg("text", { x: place(position)[0], y: above - LINE * (i % 2) }, shortened(name));
  const mark = (x, kind, text) => svg("text", { class: kind, x: place([x])[0], y: below }, text);
  const top = above - 2 * LINE;
  return {
    top,
    height: below + LINE - top,
    lines: [
      band("outline filled bar", [0, length], THICKNESS),
      from < to && band("heater", [from, to], THICKNESS + 6),
      sensors.length <= MOST_NAMES && sensors.map(named),
      mark(0, "near", "0"),
      mark(length, "far", withUnit(String(length), unit)),
    ],
  };
}

/** Without the unit that a column's heading may end in. */
function shortened(heading) {
  const name = heading.replace(/(?<=\S)\s*[([].*$/, "");
  return name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
}
