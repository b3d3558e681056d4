// The request that is being written. Parts that the form has no field for are kept as they came.

import { byId } from "../dom.js";
import { isGroup, isSame, pick } from "./merging.js";

export { isGroup };

/** A new job: all that a form is, and that is kept of it. */
export const blank = () => ({
  request: { data: { kind: "file" }, equation: {}, domain: { bounds: [[null, null]] }, method: {} },
  /** The data files, of which a study has one for each run, and the mesh file. */
  files: [],
  mesh: null,
  /** The number of the run whose readings are shown. */
  shown: 0,
  /** By an unknown's name, whether each run has its own, where the user has said so. */
  own: {},
  /** By name, the positions of the sensors that are unticked. */
  unticked: {},
  /** What the guides and the general form hold while they are not shown. */
  aside: {},
  /** {name, request} of the example that the form began as. */
  example: null,
  /** The id of the job that is being edited, and of the one that the form was run as. */
  parent: null,
  ran: null,
});

export const draft = {
  ...blank(),
  /** It has no data until a form is adopted. */
  request: {},
  /** An account of the readings that are shown, and the server's of the mesh. */
  report: null,
  surface: null,

  /** The data file that is shown. */
  get file() {
    const run = this.request.runs?.[this.shown];
    return (run ? this.files.find(({ name }) => name === run.file) : this.files[0]) ?? null;
  },
};

export const snapshot = () => pick(draft, Object.keys(blank()));

/** Whether a form holds nothing of the user's. */
export const isUntouched = ({ request, files, mesh, example } = draft) =>
  !request.data || (!files.length && !mesh && isSame(request, (example ?? blank()).request));

/** A path is a dotted text, or a list of keys where a user's name may hold a dot. */
export const keysOf = (path) => (Array.isArray(path) ? path : path.split("."));

/** `"initial": 22` is short for an object with that value. It stays short until it is edited. */
function spelledOut(request) {
  const { initial = {} } = request;
  return isGroup(initial) ? request : { ...request, initial: { value: initial } };
}

/** Null is read as undefined, since a stored request has it for whatever was left out. */
export const read = (path) =>
  keysOf(path).reduce((part, key) => part?.[key], spelledOut(draft.request)) ?? undefined;

/** Writing `undefined` removes the key, which leaves the choice to the server. */
export function write(path, value) {
  const keys = [...keysOf(path)];
  const last = keys.pop();
  if (keys[0] === "initial") draft.request.initial = spelledOut(draft.request).initial;
  const parent = keys.reduce((part, key) => (part[key] ??= {}), draft.request);
  if (value !== undefined) parent[last] = value;
  else if (Array.isArray(parent)) parent[last] = null;
  else delete parent[last];
}

export const namesIn = (path) => (isGroup(read(path)) ? Object.keys(read(path)) : []);

/** Say that the draft now needs other fields than the form has. */
export const restructure = () => byId("request").dispatchEvent(new Event("restructure"));

/** Start from a form, or from some of its keys, with what its layout depends on spelled out. */
export function adopt(form) {
  const state = { ...blank(), ...form };
  const { request, files, mesh } = state;
  for (const part of ["data", "equation", "domain", "method"]) {
    if (!isGroup(request[part])) request[part] = {};
  }
  const { data, domain } = request;
  const isSimulated = ["source", "samples", "points", "pixels", "noise"].some((key) => key in data);
  const isFilm = ["frames", "face", "frame_rate"].some((key) => key in data);
  if (isFilm && !isSimulated) data.kind = "film";
  data.kind ??= "times" in data ? "measured" : isSimulated ? "synthetic" : "file";
  const hasBody = Array.isArray(domain.bounds) || domain.outline || domain.mesh;
  Object.assign(draft, state, {
    files: files.filter(Boolean),
    report: null,
    mesh: hasBody ? null : mesh,
    surface: !hasBody && mesh && mesh === draft.mesh ? draft.surface : null,
  });
}
