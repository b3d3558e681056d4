// The guide to a quench: a hot probe falls into a bath, and its heat transfer coefficient is found.
// Heat flows along one line, from the centre to the face, where it leaves as h (u − bath).

import { aboutMaterial, materialAssumed, materialIn, NAMES, PROPERTIES } from "./materials.js";
import { column, CURVES, LENGTH_UNIT, positive, scale, size, temperature } from "./questions.js";
import { declare, METRES, perKelvin, short, skeleton, sought, times, ZERO } from "./terms.js";

const SHAPES = { cylinder: "A long cylinder", sphere: "A sphere", plate: "A wide plate" };
const QUENCHANTS = { oil: "Oil", polymer: "Polymer", water: "Water", gas: "Gas" };
/** The first guess of h, in W/(m² K). */
const GUESSES = { oil: 1000, polymer: 2000, water: 4000, gas: 200 };
/** Room temperature, in kelvin. */
const ROOM = 293.15;
/** A record that falls by more than this many degrees is taken for a quench's. */
const LEAST_FALL = 300;
const BATH_COLUMN = /(?<![a-z])(bath|oil|water|quenchant)(?![a-z])/i;
const HINTS = {
  plate: "It is cooled alike on both sides.",
  t: "The face's temperature comes with it. The record may begin before the probe goes in.",
  u: "Several quenches can share it. Start the record when the probe goes in.",
};

const roomIn = (degrees) => short(ROOM * perKelvin(degrees) - ZERO[degrees]);

const falls = ({ first, lowest }) => first - lowest > LEAST_FALL;

const isBath = (sensor) => BATH_COLUMN.test(sensor.name) && !falls(sensor);

const TOPICS = {
  *Probe(answers) {
    yield { key: "shape", label: "Shape", options: SHAPES, hint: (key) => HINTS[key] };
    yield LENGTH_UNIT;
    const isPlate = answers.shape === "plate";
    yield isPlate ? size("thickness", "Thickness", answers) : size("diameter", "Diameter", answers);
  },

  *Material(answers) {
    const options = { other: "Typed here", ...NAMES };
    yield { key: "material", label: "Made of", options, hint: aboutMaterial };
    if (answers.material === "other") yield* PROPERTIES;
    const hot = { placeholder: "As when cold", check: positive, half: true };
    yield { key: "hot_conductivity", label: "At the start: conductivity, W/(m K)", ...hot };
    yield { key: "hot_specific_heat", label: "At the start: specific heat, J/(kg K)", ...hot };
  },

  *Quench(answers, file) {
    yield scale(file);
    const isHot = (start) => start > roomIn(answers.degrees);
    const varies = answers.hot_conductivity || answers.hot_specific_heat;
    yield {
      ...temperature("start_value", "The probe starts at", answers),
      check: (start) => varies && !isHot(start) && "Hot properties need a start above the room's.",
    };
    yield { key: "quenchant", label: "Quenched in", options: QUENCHANTS };
    const options = { known: "Known", column: "In the file" };
    yield { key: "bath", label: "The bath's temperature is", options };
    if (answers.bath === "column") yield column("bath_column", "Column of the bath", file);
    else yield temperature("bath_value", "Bath", answers);
    yield {
      key: "transfer",
      label: "The heat transfer coefficient is",
      options: { t: CURVES.t, u: CURVES.u, constant: "A constant: find it" },
      hint: (key) => HINTS[key],
      half: true,
    };
  },
};

function sketch(probe) {
  const half = (probe.diameter ?? probe.thickness) / 2 || null;
  const symmetry = probe.shape === "plate" ? undefined : probe.shape;
  return skeleton(probe, { bounds: [[0, half]], symmetry });
}

function parts(probe) {
  const [request, metres] = [sketch(probe), METRES[probe.unit]];
  const { conductivity, density, specificHeat } = materialIn(probe);
  /** Linear from the room's temperature to the start's. */
  const property = (cold, hot, factor) =>
    hot === undefined
      ? times(cold, factor)
      : `interp(u, [${roomIn(probe.degrees)}, ${probe.start_value}], ` +
        `[${times(cold, factor)}, ${times(hot, factor)}])`;
  request.equation = {
    heat_capacity: property(specificHeat, probe.hot_specific_heat, density * metres ** 3),
    conductivity: property(conductivity, probe.hot_conductivity, metres),
    heating: 0,
  };
  const h = declare(request, "h", "W/(m² K)", sought(GUESSES[probe.quenchant], probe.transfer));
  request.domain.boundary = {
    xmin: probe.shape === "plate" ? "insulated" : undefined,
    xmax: { ambient: probe.bath_value ?? "bath", heat_transfer_coefficient: times(h, metres ** 2) },
  };
  request.initial = { value: probe.start_value };
  request.outputs = { face: { point: [request.domain.bounds[0][1]] } };
  return request;
}

function assumptions(probe, { equation }) {
  const { shape, unit, degrees, hot_conductivity, hot_specific_heat } = probe;
  const { conductivity, specificHeat } = materialIn(probe);
  const across = shape === "plate" ? "thick, cooled on both sides" : "across";
  const bath = probe.bath_column
    ? `as logged in ${probe.bath_column}`
    : `at ${probe.bath_value} ${degrees}`;
  const range = (cold, hot, of) => `${cold} ${of} when cold, to ${hot} at the start`;
  return [
    ["Probe", `${SHAPES[shape]}, ${probe.diameter ?? probe.thickness} ${unit} ${across}`],
    ...materialAssumed(probe, equation),
    hot_conductivity && ["Conductivity", range(conductivity, hot_conductivity, "W/(m K)")],
    hot_specific_heat && ["Specific heat", range(specificHeat, hot_specific_heat, "J/(kg K)")],
    ["Start", `Even, at ${probe.start_value} ${degrees}`],
    ["Bath", `${QUENCHANTS[probe.quenchant]}, ${bath}`],
  ];
}

export const quench = {
  name: "A quench",
  topics: TOPICS,
  sketch,
  parts,
  assumptions,
  labels: { h: "Heat transfer coefficient", face: "Temperature of the face" },
  aboutSensors: "Give each sensor's distance from the centre. Untick what is not in the probe.",
  suits: ({ temperatures }) => temperatures.length <= 3 && temperatures.some(falls),
  suggest({ temperatures }) {
    const firsts = temperatures.map(({ first }) => first).filter(Number.isFinite);
    const bath = temperatures.length > 1 && temperatures.find(isBath);
    return {
      ...(firsts.length && { start_value: Math.max(...firsts) }),
      ...(bath && { bath: "column", bath_column: bath.name }),
    };
  },
  sensorsOf({ temperatures }) {
    const [core, ...others] = temperatures.filter((sensor) => !isBath(sensor));
    return core && !core.position && !others.length ? { [core.name]: [0] } : undefined;
  },
  forecast: ({ bath, start_value }, isPlanned) => ({
    start_value,
    ...(isPlanned && bath === "column" && { bath: "known" }),
  }),
};
