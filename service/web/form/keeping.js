// Keeping forms in the browser: each tab's draft, and the forms that the latest jobs were run from.
//
// A form is a short text in localStorage, which is written at once and so survives a reload right
// after a keystroke. Its files and large arrays go to IndexedDB, each of them once.

import { PREFIX } from "../navigation.js";

const NAME = `heatback${PREFIX}`;
/** How many forms of each kind are kept. */
const MOST = { tab: 8, job: 12 };
const LARGEST_FILE = 500e6;
const LARGEST_INLINE = 1000;
const REFERENCE = /(?<="\$kept":")\w+/g;

const newId = () => crypto.getRandomValues(new Uint32Array(4)).join("_");
const tab = () => (sessionStorage[`${NAME}:tab`] ??= newId());
/** The ids of the files and arrays that are in the database. */
const ids = new WeakMap();
let database;

export const keepDraft = (value) => keep(`${NAME}:tab:${tab()}`, value);
export const keepJob = (id, value) => keep(`${NAME}:job:${id}`, value);
export const recallJob = (id) => recall(`${NAME}:job:${id}`);

/** This tab's draft. A new tab goes on from the latest of any tab. */
export async function recallDraft() {
  const own = `${NAME}:tab:${tab()}`;
  const value = await recall(own in localStorage ? own : keysOf("tab")[0]);
  await tidy();
  return value;
}

async function keep(key, value) {
  const writes = [];
  function refer(_, item) {
    if (item instanceof Blob && item.size > LARGEST_FILE) return null;
    if (!(item instanceof Blob) && sizeOf(item) <= LARGEST_INLINE) return item;
    if (!ids.has(item)) {
      ids.set(item, newId());
      writes.push(inStore((store) => store.put(item, ids.get(item))));
    }
    return { $kept: ids.get(item) };
  }
  localStorage[key] = JSON.stringify({ time: Date.now(), value }, refer);
  await Promise.all(writes);
}

/** The entries of a nested or a packed array. */
const sizeOf = (item) =>
  Array.isArray(item) ? item.length * Math.max(1, sizeOf(item[0])) : (item?.base64?.length ?? 0);

/** A file or an array that the browser no longer has is null. */
async function recall(key) {
  const text = key && localStorage[key];
  if (!text) return undefined;
  const items = {};
  for (const id of new Set(text.match(REFERENCE))) {
    items[id] = (await inStore((store) => store.get(id))) ?? null;
    if (items[id]) ids.set(items[id], id);
  }
  return JSON.parse(text, (_, item) => (item?.$kept ? items[item.$kept] : item)).value;
}

/** The newest first. */
const keysOf = (kind) =>
  Object.keys(localStorage)
    .filter((key) => key.startsWith(`${NAME}:${kind}:`))
    .map((key) => [key, JSON.parse(localStorage[key]).time])
    .sort(([, a], [, b]) => b - a)
    .map(([key]) => key);

/** Drop the oldest forms, and the files that no form refers to. */
async function tidy() {
  const stored = await inStore((store) => store.getAllKeys());
  for (const [kind, most] of Object.entries(MOST)) {
    for (const key of keysOf(kind).slice(most)) localStorage.removeItem(key);
  }
  const used = new Set(Object.values(localStorage).join().match(REFERENCE));
  for (const id of stored) if (!used.has(id)) await inStore((store) => store.delete(id));
}

/** The result of `act(store)`, once its transaction is complete. */
async function inStore(act) {
  database ??= new Promise((resolve, reject) => {
    const opening = indexedDB.open(NAME);
    opening.onupgradeneeded = () => opening.result.createObjectStore("large");
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
  const transaction = (await database).transaction("large", "readwrite");
  const request = act(transaction.objectStore("large"));
  transaction.commit();
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}
