// Files that the user brings: choosing or dropping them, and telling what each is.

import { Problem } from "../api.js";
import { byId } from "../dom.js";
import { isGroup } from "./merging.js";

const MESH = /\.(msh|p?vt[kupirsm]|pvd|xdmf|xmf|inp|bdf|nas|mesh)$/i;
/** Of all that gzip may hold only a mesh is read, so it is one unless its name says otherwise. */
const GZIPPED_MESH = /(?<!\.(csv|tsv|txt|dat|lvm|npy|tiff?|tar))\.gz$/i;
/** A zip archive lists its members within so many bytes of its end, unless it has thousands. */
const LISTING = 2 ** 18;
const MAIN_KEYS = ["data", "equation", "domain"];
const OTHER_KEYS =
  "method initial fields unknowns signals lumps outputs runs instrument units label choices";

/** `take(files)` is given all that are chosen or dropped together. */
export function onFiles(take) {
  const zone = byId("file").parentElement;
  const carriesFiles = (event) =>
    !byId("composer").hidden && event.dataTransfer.types.includes("Files");

  byId("load-request").onclick = () => byId("request-file").click();
  byId("file").onchange = byId("request-file").onchange = ({ target }) => {
    take([...target.files]);
    target.value = "";
  };
  addEventListener("dragover", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    zone.classList.add("over");
  });
  addEventListener("dragleave", () => zone.classList.remove("over"));
  addEventListener("drop", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    zone.classList.remove("over");
    take([...event.dataTransfer.files]);
  });
}

/** The files as {request, mesh, data}, each a list that may be missing. */
export async function byKind(files) {
  const kinds = await Promise.all(files.map(kindOf));
  return Object.groupBy(files, (_, i) => kinds[i]);
}

async function kindOf(file) {
  if (/\.json$/i.test(file.name)) return "request";
  const names = /\.zip$/i.test(file.name) ? await membersOf(file) : [file.name];
  return names.some((name) => MESH.test(name) || GZIPPED_MESH.test(name)) ? "mesh" : "data";
}

/** From the central directory, whose entries have a name's length at byte 28 and the name at 46. */
async function membersOf(zip) {
  const bytes = new DataView(await zip.slice(-LISTING).arrayBuffer());
  const text = new TextDecoder("latin1").decode(bytes);
  return Array.from(text.matchAll(/PK\x01\x02.{42}/gs), ({ index }) =>
    text.slice(index + 46, index + 46 + bytes.getUint16(index + 28, true)),
  );
}

export async function readRequest(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const little = bytes[0] === 0xff || bytes[1] === 0;
  const encoding = little ? "utf-16le" : bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : "utf-8";
  try {
    const request = JSON.parse(new TextDecoder(encoding, { fatal: true }).decode(bytes));
    if (!isGroup(request)) throw new Error("It does not hold an object");
    // What a job offers as "Readings as JSON" is a request's data alone.
    if (request.times && (request.points || request.frames)) return { data: request };
    const known = [...MAIN_KEYS, ...OTHER_KEYS.split(" ")];
    const keys = Object.keys(request);
    if (!MAIN_KEYS.some((key) => isGroup(request[key])) && !request.runs?.every?.(isGroup)) {
      throw new Error("It has no data, equation or domain");
    }
    if (keys.filter((key) => known.includes(key)).length <= keys.length / 2) {
      throw new Error("Most of what it holds belongs in none");
    }
    return request;
  } catch (error) {
    throw new Problem({
      field: "file",
      detail: `${file.name} is not a request. ${error.message}.`,
    });
  }
}
