// Typical properties near room temperature, in SI units.

import { positive } from "./questions.js";

/** The values are those of EN 12524:2000, as the library ht by Caleb Bell tabulates them. */
const SOURCE = "EN 12524:2000, as tabulated in the Python library ht";

const material = (name, density, conductivity, specificHeat) => ({
  name,
  density,
  conductivity,
  specificHeat,
});

const MATERIALS = {
  steel: material("Steel", 7800, 50, 450),
  stainless: material("Stainless steel", 7900, 17, 460),
  iron: material("Cast iron", 7500, 50, 450),
  aluminium: material("Aluminium alloy", 2800, 160, 880),
  copper: material("Copper", 8900, 380, 380),
  brass: material("Brass", 8400, 120, 380),
  bronze: material("Bronze", 8700, 65, 380),
  glass: material("Soda-lime glass", 2500, 1, 750),
  acrylic: material("Acrylic (PMMA)", 1180, 0.18, 1500),
};

/** The first guess for a metal to be found. Those above have ρc from 2.5 to 3.6 MJ/(m³ K). */
const ANY_METAL = material("A metal", 8000, 80, 400);

/** The first guess of h in W/(m² K). Gases have 2 to 25 at rest, and 25 to 250 when blown. */
export const AIR = { still: 10, moving: 75 };

export const NAMES = Object.fromEntries(
  Object.entries(MATERIALS).map(([key, { name }]) => [key, name]),
);

/** What is asked about a material that is not in the list. */
export const PROPERTIES = [
  { key: "conductivity", label: "Conductivity, W/(m K)", check: positive },
  { key: "density", label: "Density, kg/m³", check: positive },
  { key: "specific_heat", label: "Specific heat, J/(kg K)", check: positive },
];

/** The material that these answers name or describe. */
export const materialIn = ({ material: key, density, conductivity, specific_heat }) =>
  key === "other"
    ? material("As typed", density, conductivity, specific_heat)
    : (MATERIALS[key] ?? ANY_METAL);

export function aboutMaterial(key) {
  if (!(key in MATERIALS)) return undefined;
  const { conductivity, density, specificHeat } = MATERIALS[key];
  return `${conductivity} W/(m K), ${density} kg/m³, ${specificHeat} J/(kg K). From ${SOURCE}.`;
}

/** The assumptions about a material, as far as the `equation` still has numbers for it. */
export function materialAssumed(answers, equation) {
  const { name, conductivity, density, specificHeat } = materialIn(answers);
  const isKnown = (key) => typeof equation[key] === "number";
  const capacity = Number(((density * specificHeat) / 1e6).toPrecision(3));
  return [
    answers.material in MATERIALS && ["Material", name],
    isKnown("conductivity") && ["Conductivity", `${conductivity} W/(m K)`],
    isKnown("heat_capacity") && ["Heat capacity", `${capacity} MJ/(m³ K)`],
  ];
}
