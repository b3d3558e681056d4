// The guide to a thermal response test. The ground is a hollow cylinder about the borehole. The
// fluid and the filling are one lump behind the borehole's resistance R, for each metre of depth.

import { column, positive, scale, temperature } from "./questions.js";
import { declare, perKelvin, short, skeleton, times } from "./terms.js";

/** The heat capacity of most rock and wet soil lies within a quarter of this, in MJ/(m³ K). */
const CAPACITY = 2.3;
/** A high diffusivity for the ground, in m²/s. */
const DIFFUSIVITY = 1.2e-6;
/** A record of more seconds than this, with a power, is taken for a response test's. */
const SHORTEST = 10 * 3600;
const POWER_COLUMN = /power|watt|\bk?W\b/i;

/** In metres. At four diffusion lengths, a line source has left a thousandth of its wall's rise. */
const reachIn = (seconds) => Number((4 * Math.sqrt(DIFFUSIVITY * seconds)).toPrecision(2));

const powerIn = ({ sensors }) =>
  sensors.find(({ name, unit }) => /^k?W$/.test(unit) || POWER_COLUMN.test(name));

/** The mean if a column is named for it, and otherwise the first temperature. */
function fluidIn(file) {
  const candidates = file.temperatures.filter((sensor) => sensor !== powerIn(file));
  return candidates.find(({ name }) => /mean|av(era)?g/i.test(name)) ?? candidates[0];
}

const TOPICS = {
  *Borehole() {
    yield { key: "depth", label: "Depth (m)", check: positive };
    yield {
      key: "diameter",
      label: "Diameter (mm)",
      check: (mm) => positive(mm) || (mm < 10 && "It is in millimetres, such as 150."),
    };
  },

  *Ground(answers, file) {
    yield scale(file);
    yield temperature("start_value", "Undisturbed at", answers);
    yield {
      key: "capacity",
      label: "Heat capacity, MJ/(m³ K)",
      placeholder: String(CAPACITY),
      check: (mega) => positive(mega) || (mega > 10 && "It is in megajoules, such as 2.3."),
    };
    const least = reachIn(Number(file.planned ?? file.duration) || 0);
    if (file.planned !== undefined) {
      answers.reach = least;
      return;
    }
    yield {
      key: "reach",
      label: "Ground around it (m)",
      check: (metres) =>
        positive(metres) || (metres < 0.7 * least && `The heat spreads further. Give ${least}.`),
    };
  },

  *Heater(answers, file) {
    const options = { column: "A power that is in the file", known: "A steady, known power" };
    yield { key: "heater", label: "Heating during the test", options, half: true };
    if (answers.heater === "column") yield column("power_column", "Column of the power", file);
    else
      yield { key: "power", label: "Power (W)", check: (watts) => !watts && "It cannot be zero." };
  },
};

function sketch(hole) {
  const radius = short(hole.diameter / 2000) || null;
  const bounds = [[radius, (radius && short(radius + hole.reach)) || null]];
  return skeleton(hole, { bounds, symmetry: "cylinder" }, "m");
}

function parts(hole) {
  const request = sketch(hole);
  const [[radius]] = request.domain.bounds;
  request.equation = {
    heat_capacity: short(1e6 * (hole.capacity ?? CAPACITY)),
    conductivity: declare(request, "ground", "W/(m K)", { guess: 2 }),
    heating: 0,
  };
  const resistance = declare(request, "R", "m K/W", { guess: 0.1 });
  request.lumps = {
    fluid: {
      heat_capacity: declare(request, "filling", "J/(m K)", { guess: 2e4 }),
      heating: times(hole.power ?? "power", perKelvin(hole.degrees) / hole.depth),
    },
  };
  request.domain.boundary = {
    xmin: { ambient: "fluid", heat_transfer_coefficient: `1/(2*pi*${radius}*${resistance})` },
    xmax: { value: hole.start_value },
  };
  request.initial = { value: hole.start_value };
  return request;
}

const assumptions = (hole, { equation }) => [
  ["Borehole", `${hole.depth} m deep, ${hole.diameter} mm across`],
  ["Ground", `Undisturbed at ${hole.start_value} ${hole.degrees}, with no flow of groundwater`],
  typeof equation.heat_capacity === "number" && [
    "Heat capacity of the ground",
    `${hole.capacity ?? CAPACITY} MJ/(m³ K)`,
  ],
  ["Power", hole.power_column ? `As logged in ${hole.power_column}` : `${hole.power} W`],
];

export const borehole = {
  name: "A borehole",
  topics: TOPICS,
  sketch,
  parts,
  assumptions,
  labels: {
    ground: "Conductivity of the ground",
    R: "Resistance of the borehole",
    filling: "Heat capacity of the fluid and filling",
  },
  aboutSensors: "Tick the fluid's temperature: the mean of the inlet's and the outlet's.",
  lump: "fluid",
  suits: (file) => file.temperatures.length <= 4 && file.duration > SHORTEST && powerIn(file),
  suggest: (file) => ({
    start_value: fluidIn(file)?.first ?? undefined,
    reach: reachIn(file.duration),
    ...(powerIn(file) ? { power_column: powerIn(file).name } : { heater: "known" }),
  }),
  sensorsOf: (file) => fluidIn(file) && { [fluidIn(file).name]: "fluid" },
  forecast: ({ power }, isPlanned) => (isPlanned ? { heater: "known", power } : {}),
};
