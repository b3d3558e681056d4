// The sensors of the readings: which to use, where each is, and what it records.

import { byId, html } from "../dom.js";
import { counted, rounded } from "../numbers.js";
import { labelled } from "../units.js";
import { select, table } from "../widgets.js";
import { axes, dimensions } from "./body.js";
import { doubting } from "./doubt.js";
import { draft, namesIn, read, restructure, write } from "./draft.js";
import { enter } from "./fields.js";
import { guide } from "./guides/choices.js";
import { sensorName } from "./inline.js";
import { freeName } from "./marking.js";
import { isSame } from "./merging.js";
import { value } from "./typed.js";

const QUANTITIES = { values: "Value", heat_fluxes: "Heat flux", normal_derivatives: "∂u/∂ν" };
const MOST_ROWS = 400;
/** A longer list starts folded, so that the keyboard need not pass through it. */
const MOST_OPEN = 32;

/** Readings within the request list their sensors in order, and leave some out by name. */
const isInline = () => read("data.kind") === "measured";

/** By name, where each sensor in use is and what it records. Undefined leaves that to the file. */
function chosen() {
  if (!isInline()) return read("data.sensors");
  const excluded = read("instrument.exclude") ?? [];
  const isUsed = ([name], i) => !excluded.includes(name) && !excluded.includes(i);
  return Object.fromEntries(inlineSensors().filter(isUsed));
}

const inlineSensors = () =>
  read("data.points").map((point, i) => [sensorName(read("data"), i), point]);

function store(rows) {
  const [used, unused] = [true, false].map((is) => rows.filter((row) => row.isSensor() === is));
  if (isInline()) {
    write(
      "data.points",
      rows.map((row) => row.position()),
    );
    const key = (row) => (read("data.names") ? row.name : rows.indexOf(row));
    write("instrument.exclude", unused.map(key));
  } else {
    write("data.sensors", Object.fromEntries(used.map((row) => [row.name, row.value()])));
    draft.unticked = Object.fromEntries(unused.map((row) => [row.name, row.position()]));
  }
}

export function sensorTable(report) {
  const listed = report.sensors.filter(({ quantity }) => !guide() || quantity === "values");
  const series = Map.groupBy(listed, ({ name }) => name);
  if (series.size > MOST_ROWS) {
    return html("p", { class: "hint" }, `${counted(series.size, "sensor")}, as they came.`);
  }
  const anyPlaced = report.sensors.some(({ position }) => position);
  const inUse = chosen();
  const known = isInline() ? Object.fromEntries(inlineSensors()) : { ...draft.unticked, ...inUse };
  const rows = [...series.values()].map((one) => rowOf(one, { known, inUse, anyPlaced }));
  const unit = read("units.length") ?? report.settings.length_unit;
  const headings = [
    "Sensor",
    ...(hasLumps() ? ["In"] : []),
    ...(guide()?.lump ? [] : axes().map((axis) => labelled(axis, unit))),
    ...(guide() ? [] : ["Records"]),
    "Range",
  ];
  const attributes = {
    "data-field": isInline() ? "data.points" : "data.sensors",
    class: "sensors",
    oninput: () => store(rows),
  };
  const about = guide()?.aboutSensors ?? "The body under Domain sets the number of coordinates.";
  const hint = !anyPlaced && html("p", { class: "hint" }, about);
  const cells = rows.map((row) => row.cells);
  const open = rows.length <= MOST_OPEN || !anyPlaced;
  const summary = html("summary", {}, counted(rows.length, "sensor"));
  const list = html("details", { id: "sensor-list", open }, summary, table(headings, cells), hint);
  return html(
    "div",
    attributes,
    list,
    rows.map((row) => row.notes),
  );
}

const hasLumps = () => !guide() && namesIn("lumps").length > 0;

/** {name, position} of each sensor that is in use. */
export function sensorsInUse(report) {
  if (!chosen()) return report.sensors.filter(({ position }) => position);
  return Object.entries(chosen()).map(([name, sensor]) => ({ name, position: positionOf(sensor) }));
}

/** {name, put} of the sensor whose row has the focus, or else of the first without a position. */
export function nextToPlace() {
  const inputsOf = (row) => [...(row?.querySelectorAll("td > input:enabled") ?? [])];
  const table = byId("report")?.querySelector(".sensors");
  const rows = [
    table?.querySelector("tr:has(td > input:focus)"),
    table?.querySelector("tr:has(td > input:invalid)"),
  ];
  const row = rows.find(Boolean);
  function put(point) {
    document.activeElement.blur();
    inputsOf(row).forEach((input, a) => enter(input, point[a]));
  }
  return row && { name: row.cells[0].textContent, put };
}

/** Drop the coordinates that a body of fewer dimensions does not have, and lumps that are gone. */
export function trimPositions() {
  const given = read("data.sensors") ?? {};
  for (const [name, sensor] of Object.entries(given)) {
    const position = positionOf(sensor);
    const lump = guide()?.lump ?? namesIn("lumps").find((each) => each === position[0]);
    const coordinates = position.filter((x) => !/^[a-z]/i.test(x)).slice(0, dimensions());
    given[name] = placed(sensor, lump ?? coordinates);
  }
}

/** Positions that came from the file follow it into another unit of length. */
export function followPositions(before, report) {
  for (const given of [read("data.sensors") ?? {}, draft.unticked]) {
    for (const [name, sensor] of Object.entries(given)) {
      const [old, now] = [before, report].map(({ sensors }) =>
        sensors.find((s) => s.name === name),
      );
      if (now?.position && isSame(old?.position, positionOf(sensor))) {
        given[name] = placed(sensor, now.position);
      }
    }
  }
}

const placed = (sensor, position) => (sensor?.position ? { ...sensor, position } : position);

/** A column's first word, for expressions. Single letters, such as t, are taken. */
const nameFrom = (column) => column.match(/[a-z]\w+/i)?.[0].toLowerCase() ?? "signal";

const positionOf = (sensor) => [sensor?.position ?? sensor].flat();

/** A long table may hold several quantities under one name. It then says itself what they are. */
function rowOf([first, ...others], { known, inUse, anyPlaced }) {
  const { name } = first;
  const given = Object.hasOwn(known, name) ? known[name] : (first.position ?? []);
  const isUsed = inUse ? Object.hasOwn(inUse, name) : !anyPlaced || first.position !== null;
  const used = html("input", { type: "checkbox", id: `sensor-use-${name}`, checked: isUsed });
  if (isInline()) used.onchange = restructure; // The list of those to leave out follows.
  const place = placeOf(name, positionOf(given), used);
  const options = Object.entries({ ...QUANTITIES, signal: "A known signal" });
  const quantity = select(options, given?.quantity ?? first.quantity, {
    id: `sensor-quantity-${name}`,
    "aria-label": `What ${name} records`,
    onchange() {
      if (quantity.value !== "signal") return;
      write(["signals", freeName(nameFrom(name))], { column: name });
      restructure();
    },
  });
  const isFixed = others.length > 0 || isInline();
  const records = isFixed
    ? [first, ...others].map((s) => QUANTITIES[s.quantity]).join(", ")
    : quantity;
  return {
    ...place,
    name,
    isSensor: () => used.checked && quantity.value !== "signal",
    value: () =>
      isFixed
        ? place.position()
        : { times: given?.times, position: place.position(), quantity: quantity.value },
    cells: [
      html("label", {}, used, name),
      ...place.cells,
      ...(guide() ? [] : [records]),
      range(first),
    ],
  };
}

/** {cells, notes, position()} for a sensor's coordinates, or for the lump that it is in. */
function placeOf(name, given, used) {
  if (guide()?.lump) return { cells: [], position: () => guide().lump };
  const lumps = namesIn("lumps").map((lump) => [lump, lump]);
  const lump = select([["", "The body"], ...lumps], given[0], {
    id: `sensor-lump-${name}`,
    "aria-label": `What ${name} is in`,
    onchange: restructure,
  });
  const inputs = axes().map((axis, a) => {
    const identity = { id: `sensor-${axis}-${name}`, "aria-label": `${axis} of ${name}` };
    return html("input", { ...identity, value: lump.value ? "" : given[a], required: true });
  });
  const doubts = inputs.map(doubting);
  function enable() {
    for (const input of inputs) input.disabled = !used.checked || Boolean(lump.value);
  }
  enable();
  used.oninput = lump.oninput = enable;
  return {
    cells: [...(hasLumps() ? [lump] : []), ...inputs],
    notes: doubts.map(({ note }) => note),
    position: () => lump.value || doubts.map((doubt, a) => doubt.read(value) ?? inputs[a].value),
  };
}

function range({ lowest, highest, unit, missing }) {
  if (lowest === null) return "No readings";
  const ends = [lowest, highest].map((end) => rounded(end, highest - lowest)).join(" to ");
  return [`${ends} ${unit ?? ""}`, missing > 0 && html("small", {}, `${missing} missing`)];
}
