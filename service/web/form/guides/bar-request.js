// From the answers about a bar to the parts of a request. With A its cross-section and P the
// perimeter, a bar that is thin enough to be even across obeys
//
//     ρc u_t = (k u_x)_x − (P/A) [h (u − air) + ε σ (u⁴ − air⁴)]
//              + power / (A · the heater's length),
//
// with the fourth powers in kelvin.

import { AIR, materialIn } from "./materials.js";
import { declare, METRES, perKelvin, short, skeleton, sought, times, ZERO } from "./terms.js";

/** The cells of the server's default grid along a rod. */
const CELLS = 200;
/** One standard deviation of a guess at the air's temperature, in kelvin. */
const AIR_SPREAD = 5;
/** In W/(m² K⁴). */
const STEFAN_BOLTZMANN = 5.670374419e-8;

const signed = (term) => (term < 0 ? `(${term})` : term);

export const sketchOf = (answers) => skeleton(answers, { bounds: [[0, answers.length ?? null]] });

/** The parts for answers that have no fault. */
export function partsOf(answers) {
  const parts = sketchOf(answers);
  const bar = {
    ...answers,
    ...sectionOf(answers),
    metres: METRES[answers.unit],
    perKelvin: perKelvin(answers.degrees),
    unknown: (...described) => declare(parts, ...described),
  };
  const material = materialOf(bar);
  const air = bar.surroundings in AIR && airOf(bar);
  const side = bar.perimeter / bar.area;
  const sources = [
    bar.heater !== "none" && heatingOf(bar),
    air && `-${times("h", bar.metres ** 2 * side)}*(u - ${signed(air.ambient)})`,
    air && radiationOf(bar, air.ambient, side),
  ];
  parts.equation = { ...material, heating: sources.filter(Boolean).join(" ") || 0 };
  const end = (which) =>
    ({ air, insulated: "insulated", held: { value: bar[`${which}_value`] } })[bar[`${which}_end`]];
  parts.domain.boundary = { xmin: structuredClone(end("near")), xmax: end("far") };
  if (bar.start !== "free") {
    parts.initial = { value: bar.start_value ?? "steady", time: bar.start_time };
  }
  return parts;
}

/** A tube is taken to lose heat from its outside only. */
function sectionOf({ section, diameter, wall, width, thickness }) {
  if (section === "rectangular") {
    return { area: width * thickness, perimeter: 2 * (width + thickness) };
  }
  const bore = section === "tube" ? diameter - 2 * wall : 0;
  return { area: (Math.PI / 4) * (diameter ** 2 - bore ** 2), perimeter: Math.PI * diameter };
}

function materialOf(bar) {
  const { conductivity, density, specificHeat } = materialIn(bar);
  let [k, capacity] = [conductivity, density * specificHeat];
  if (bar.exactness !== "exact") k = bar.unknown("k", "W/(m K)", sought(k, bar.exactness));
  if (bar.material === "find" && ["known", "column"].includes(bar.heater)) {
    capacity = bar.unknown("rho_c", "J/(m³ K)", { guess: capacity });
  }
  return { heat_capacity: times(capacity, bar.metres ** 3), conductivity: times(k, bar.metres) };
}

/** The condition on a face in the air. No handbook gives h well enough, so it is always found. */
function airOf(bar) {
  const { surroundings, air, air_value: value, degrees, metres, perKelvin, unknown } = bar;
  const h = unknown("h", "W/(m² K)", sought(AIR[surroundings], bar.transfer));
  if (air === "find") unknown("air", degrees, { guess: value, spread: AIR_SPREAD * perKelvin });
  const ambient = air === "known" ? value : "air";
  return {
    ambient,
    heat_transfer_coefficient: times(h, metres ** 2),
    heat_flux: radiationOf(bar, ambient, 1),
  };
}

/** What `area` gains from walls that are as warm as the air, if there is an emissivity. */
function radiationOf({ emissivity, degrees, metres, perKelvin }, ambient, area) {
  if (!emissivity) return undefined;
  // Four factors turn degrees into kelvin, and one turns the warming back into degrees.
  const factor = (emissivity * STEFAN_BOLTZMANN * metres ** 2 * area) / perKelvin ** 3;
  const fourth = (term) => `(${term} + ${ZERO[degrees]})^4`;
  return `-${short(factor)}*(${fourth("u")} - ${fourth(ambient)})`;
}

/** Each node gets the share of its cell that the heater covers, so no power is lost to the grid. */
function heatingOf(bar) {
  const { heater, heater_from: from, heater_to: to, length, on, off } = bar;
  if (heater === "constant") bar.unknown("power", "W", { guess: bar.power });
  if (heater === "history") bar.unknown("power", "W", { over: "t" });
  const half = short(length / CELLS / 2);
  const overlap = (low, high) => `min(x + ${half}, ${high}) - max(x - ${half}, ${low})`;
  return [
    heater === "known" ? bar.power : "power",
    short(bar.perKelvin / (bar.area * (to - from))),
    `max(0, ${overlap(from, to)})/(${overlap(0, length)})`,
    on !== undefined && `(t >= ${on})`,
    off !== undefined && `(t < ${off})`,
  ]
    .filter(Boolean)
    .join("*");
}
