// The errors that were found in each sensor.

import { axisNames, giveOrTake } from "../numbers.js";
import { labelled, unitOf } from "../units.js";
import { card, table } from "../widgets.js";
import { isUnused } from "./assumptions.js";
import { sensorName } from "./request/statement.js";

const ERRORS = {
  offset: "Offset",
  flux_offset: "Offset in ∂u/∂ν",
  gain: "Gain",
  position: "Shift",
  lag: "Lag",
  delay: "Delay",
};

export function instrumentView(result) {
  const { instrument, points, names, units, symmetry } = result;
  const columns = Object.entries(instrument).flatMap(([kind, { value, uncertainty }]) => {
    const column = (heading, pick) => ({
      heading: labelled(heading, unitOf(units, kind)),
      // An error that was not sought in this sensor comes as 0 ± 0.
      cells: value.map((one, i) =>
        pick(uncertainty[i]) ? giveOrTake(pick(one), pick(uncertainty[i])) : "–",
      ),
    });
    const along = (_, a) => column(`${ERRORS[kind]} in ${axisNames(symmetry)[a]}`, (row) => row[a]);
    return Array.isArray(value[0])
      ? value[0].map(along)
      : column(ERRORS[kind] ?? kind, (one) => one);
  });
  if (!columns.length) return null;
  const row = (_, i) => [
    sensorName(names, i),
    ...columns.map(({ cells }, c) => (isUnused(result, i) ? !c && "left out" : cells[i])),
  ];
  return card(
    "Errors of the sensors",
    table(["Sensor", ...columns.map(({ heading }) => heading)], points.map(row)),
  );
}
