// The server's accounts of the draft's data file and of its mesh.

import { Problem } from "../api.js";
import { draft, read } from "./draft.js";
import { merged, omit } from "./merging.js";
import { send } from "./send.js";

/** What has no bearing on how a file is read. */
const UNREAD = ["flux_direction", "face", "view", "frame_rate"];

/** The surface of the draft's mesh, with the names of its faces and regions. */
export const fetchSurface = () =>
  send("/v1/surface", { domain: { mesh: read("domain.mesh") } }, { mesh: draft.mesh });

/** The draft's request, as it is for the run that is shown. */
export const shownRequest = () => merged(draft.request, read(["runs", draft.shown]) ?? {});

/**
 * The part of a request that says how its file is read. Columns that are signals are no sensors,
 * and times and positions come in the request's units.
 */
export function readingOf({ data, signals, units }) {
  const columns = Object.entries(signals ?? {}).filter(([, signal]) => signal?.column);
  return {
    data: omit(data, UNREAD),
    signals: Object.fromEntries(columns.map(([name, { column }]) => [name, { column }])),
    units: { time: units?.time, length: units?.length },
  };
}

const without = (reading, ...keys) => ({ ...reading, data: omit(reading.data, keys) });

/** A text that changes whenever the file has to be read again. */
export const readingOptions = () =>
  JSON.stringify([draft.file?.name, without(readingOf(shownRequest()), "sensors")]);

export const preview = (reading, file, signal) =>
  send("/v1/preview", reading, { files: [file] }, { signal });

/** The last account of a whole record, and the file and options that it was made from. */
let whole = {};

/** The server's account of the draft's file with no start or duration, if it could give one. */
export const wholeReport = () => (draft.file && whole.file === draft.file ? whole.report : null);

/** The server's account of the part of the draft's file that is selected. */
export async function fetchReport(signal) {
  const [{ file }, reading] = [draft, readingOf(shownRequest())];
  const all = without(reading, "start", "duration");
  const options = JSON.stringify(all);
  const selects = (reading.data.start ?? reading.data.duration ?? null) !== null;
  if (whole.file !== file || whole.options !== options || !(whole.report || selects)) {
    whole = {};
    const report = await listing(all, file, signal).catch((error) => {
      // A record may be too long, or garbled, outside the part that is selected.
      if (selects && error instanceof Problem) return null;
      throw error;
    });
    whole = { file, options, report };
  }
  return selects ? listing(reading, file, signal) : whole.report;
}

/**
 * With the file's own names and positions, unless the request calls its sensors otherwise or the
 * file cannot be read without them. If they are not in the file, the list is needed all the more.
 */
async function listing(reading, file, signal) {
  const names = Object.keys(reading.data.sensors ?? {});
  const plain = preview(without(reading, "sensors"), file, signal);
  const listed = (await plain.catch(() => null))?.sensors.map(({ name }) => name) ?? [];
  if (names.every((name) => listed.includes(name))) return plain;
  return preview(reading, file, signal).catch((error) => {
    if (!error.details?.field?.startsWith("data.sensors")) throw error;
    return plain;
  });
}
