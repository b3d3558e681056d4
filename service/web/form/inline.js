// An account of readings that are part of the request, like the server's of a file.

import { extent } from "../numbers.js";

const [MOST_TIMES, MOST_CURVES] = [2000, 48];
const [MOST_PIXELS, FRAMES_TRIED] = [320, 12];
const QUANTITIES = ["values", "normal_derivatives", "heat_fluxes"];

/** Null for simulated data, and for arrays that are packed or malformed. */
export function inlineReport({ data, units }) {
  const isTable = (rows) => Array.isArray(rows) && rows.length > 1 && rows.every(Array.isArray);
  if (data.kind === "film") return isTable(data.frames) ? filmReport(data) : null;
  const quantities = QUANTITIES.filter((key) => isTable(data[key]));
  const isListed = [data.times, data.points].every(Array.isArray);
  if (data.kind !== "measured" || !isListed || !quantities.length) return null;

  const degrees = data.units?.value ?? units?.value;
  const series = data.points.flatMap((_, i) =>
    quantities
      .map((quantity) => [quantity, data[quantity].map((row) => row[i] ?? null)])
      .filter(([, values], k) => !k || values.some(Number.isFinite))
      .map(([quantity, values]) => ({ name: sensorName(data, i), quantity, values })),
  );
  function sensor({ name, quantity, values }) {
    const [lowest, highest] = extent(values).map((end) => (Number.isFinite(end) ? end : null));
    const unit = quantity === "values" ? degrees : null;
    const missing = values.filter((value) => value === null).length;
    return { name, quantity, unit, position: null, first: values[0], lowest, highest, missing };
  }
  const curve = ({ values }, sensor) => ({ sensor, values: thinned(values, MOST_TIMES) });
  const times = thinned(data.times, MOST_TIMES);
  return {
    ...recordOf(data),
    settings: { time_unit: data.units?.time ?? units?.time },
    sensors: series.map(sensor),
    plot: { times, starts: times, curves: series.slice(0, MOST_CURVES).map(curve) },
  };
}

export const sensorName = (data, number) => data.names?.[number] ?? `Sensor ${number}`;

const recordOf = ({ times, frames, notes, doubts }) => ({
  samples: (frames ?? times).length,
  start: String(times?.[0]),
  end: String(times?.at(-1)),
  duration: times?.at(-1) - times?.[0],
  roles: {},
  notes: [notes ?? [], doubts ?? []].flat(),
  sensors: [],
});

const thinned = (items, most) => items.filter((_, i) => i % Math.ceil(items.length / most) === 0);

/** It shows the frame with the most contrast, or a line's course over time. */
function filmReport(data) {
  const { frames } = data;
  const small = (frame) => thinned(frame, MOST_PIXELS).map((row) => thinned(row, MOST_PIXELS));
  if (!Array.isArray(frames[0][0])) {
    return { ...recordOf(data), film: { pixels: [frames[0].length], frame: small(frames) } };
  }
  const contrast = (frame) => extent(small(frame)).reduce((low, high) => high - low);
  const [frame] = thinned(frames, FRAMES_TRIED).sort((a, b) => contrast(b) - contrast(a));
  const pixels = [frame[0].length, frame.length];
  const film = { pixels, frame: small(frame), number: frames.indexOf(frame) + 1 };
  return { ...recordOf(data), film };
}
