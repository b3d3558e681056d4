// The guide to a bar. To add a choice, ask for it here and use it in bar-request.js.

import { partsOf, sketchOf } from "./bar-request.js";
import { aboutMaterial, materialAssumed, NAMES, PROPERTIES } from "./materials.js";
import { column, CURVES, LENGTH_UNIT, positive, scale, size, temperature } from "./questions.js";

const STEADY = "In equilibrium with the air, the ends and the heater as they are at that time.";
const ANY_METAL =
  "Without a known heater only k/ρc shows in the data, so ρc is taken as 3.2 MJ/(m³ K).";
const SURROUNDINGS = { still: "Still air", moving: "Moving air", insulation: "Insulation" };
const AIR_COLUMN = /(?<![a-z])(air|amb|ambient|room)(?![a-z])/i;

const TOPICS = {
  *Shape(answers) {
    const sections = { round: "Round", rectangular: "Rectangular", tube: "Tube" };
    yield { key: "section", label: "Cross-section", options: sections };
    yield LENGTH_UNIT;
    yield size("length", "Length", answers);
    if (answers.section === "rectangular") {
      yield size("width", "Width", answers);
      yield size("thickness", "Thickness", answers);
    } else yield size("diameter", "Diameter", answers);
    if (answers.section === "tube") {
      const check = (wall) =>
        positive(wall) || (2 * wall > answers.diameter && "It is more than half the diameter.");
      yield size("wall", "Wall thickness", answers, check);
    }
  },

  *Material(answers) {
    yield {
      key: "material",
      label: "Made of",
      options: { ...NAMES, find: "A metal: find it", other: "Something else" },
      hint: (key) => (key === "find" ? ANY_METAL : aboutMaterial(key)),
      half: true,
    };
    yield {
      key: "exactness",
      label: "Its conductivity is",
      options: {
        guess: "A guess: find the exact one",
        ...(answers.material !== "find" && { exact: "Exact" }),
        u: CURVES.u,
        x: CURVES.x,
      },
      half: true,
    };
    if (answers.material === "other") yield* PROPERTIES;
  },

  *Surroundings(answers, file) {
    yield { key: "surroundings", label: "Around it is", options: SURROUNDINGS };
    yield scale(file);
    const inAir = answers.surroundings !== "insulation";
    if (inAir) {
      const options = { known: "Known", column: "In the file", find: "To be found" };
      yield { key: "air", label: "The air's temperature is", options };
      if (answers.air === "column") yield column("air_column", "Column of the air", file);
      else yield temperature("air_value", answers.air === "find" ? "Air, about" : "Air", answers);
      yield {
        key: "transfer",
        label: "The heat transfer coefficient is",
        options: { constant: "A constant: find it", u: CURVES.u },
        half: true,
      };
      yield {
        key: "emissivity",
        label: "Emissivity, for radiation",
        placeholder: "None: h takes it in",
        check: (share) => (share < 0 || share > 1) && "It must lie between 0 and 1.",
        half: true,
      };
    }
    const ends = { ...(inAir && { air: "In the air" }), insulated: "Insulated", held: "Held" };
    for (const [end, name] of Object.entries({ near: "Near end", far: "Far end" })) {
      const label = end === "near" ? `${name}, at x = 0` : name;
      yield { key: `${end}_end`, label, options: ends };
      if (answers[`${end}_end`] === "held")
        yield temperature(`${end}_value`, `${name} at`, answers);
    }
  },

  *Heater(answers, file) {
    const options = {
      none: "None: it only cools",
      known: "A known power",
      column: "A power that is in the file",
      constant: "A steady power: find it",
      history: "A power that varies: find its history",
    };
    yield { key: "heater", label: "Heating during the record", options, half: true };
    if (answers.heater === "none") return;
    const onBar = (x) => (x < 0 || x > answers.length) && "It lies beyond the bar.";
    const after = (key) => (end) => end <= answers[key] && "It must come after the beginning.";
    yield size("heater_from", "Heater from", answers, onBar);
    yield size("heater_to", "Heater to", answers, (x) => onBar(x) || after("heater_from")(x));
    if (answers.heater === "column") yield column("power_column", "Column of watts", file);
    if (answers.heater === "column" || answers.heater === "history") return;
    const label = answers.heater === "known" ? "Power (W)" : "Power, about (W)";
    yield { key: "power", label, check: (watts) => !watts && "It cannot be zero." };
    yield { key: "on", label: "On at t (s)", placeholder: "The start" };
    yield { key: "off", label: "Off at t (s)", placeholder: "Never", check: after("on") };
  },

  *Start(answers) {
    yield {
      key: "start",
      label: "The bar starts",
      options: {
        free: "Not known: find it",
        even: "Even, at a known temperature",
        steady: "Steady",
      },
      hint: (start) => start === "steady" && STEADY,
      half: true,
    };
    if (answers.start === "even") yield temperature("start_value", "Start", answers);
    if (answers.start === "free") return;
    yield { key: "start_time", label: "Holds at t (s)", placeholder: "The first reading" };
  },
};

function assumptions(bar, { equation }) {
  const [long, warm] = [(size) => `${size} ${bar.unit}`, (value) => `${value} ${bar.degrees}`];
  const section = {
    round: `${long(bar.diameter)} across`,
    rectangular: `${bar.width} × ${long(bar.thickness)}`,
    tube: `a tube of ${bar.diameter} × ${long(bar.wall)}`,
  }[bar.section];
  const air = { known: ` at ${warm(bar.air_value)}`, column: `, as logged in ${bar.air_column}` };
  const end = (which) =>
    ({ air: "In the air", insulated: "Insulated", held: `Held at ${warm(bar[`${which}_value`])}` })[
      bar[`${which}_end`]
    ];
  const power = { known: `${bar.power} W, `, column: `${bar.power_column}, ` }[bar.heater] ?? "";
  const heater = [
    `${power}x = ${bar.heater_from} to ${long(bar.heater_to)}`,
    bar.on !== undefined && `on at ${bar.on} s`,
    bar.off !== undefined && `off at ${bar.off} s`,
  ];
  const start = { even: `Even, at ${warm(bar.start_value)}`, steady: "Steady" }[bar.start];
  return [
    ["Bar", `${long(bar.length)} long, ${section}, and equally warm across`],
    ...materialAssumed(bar, equation),
    ["Around it", SURROUNDINGS[bar.surroundings] + (air[bar.air] ?? "")],
    bar.emissivity && ["Emissivity", String(bar.emissivity)],
    ["Near end", end("near")],
    ["Far end", end("far")],
    ["Heater", bar.heater === "none" ? "None" : heater.filter(Boolean).join(", ")],
    start && ["Start", start],
  ];
}

export const bar = {
  name: "A bar",
  topics: TOPICS,
  sketch: sketchOf,
  parts: partsOf,
  assumptions,
  labels: {
    k: "Conductivity",
    rho_c: "Heat capacity",
    h: "Heat transfer coefficient",
    air: "Air temperature",
    power: "Heater power",
  },
  aboutSensors: "x is the distance from the bar's near end. Untick what is no sensor on the bar.",
  forecast: ({ start, air, heater }, isPlanned) => ({
    ...(start === "free" && { start: "even" }),
    ...(isPlanned && air === "column" && { air: "known" }),
    ...((heater === "history" || (isPlanned && heater === "column")) && { heater: "known" }),
  }),
  suits: () => true,
  suggest({ temperatures }) {
    const air = temperatures.length > 1 && temperatures.find(({ name }) => AIR_COLUMN.test(name));
    return air ? { air: "column", air_column: air.name } : {};
  },
};
