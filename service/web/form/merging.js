// Requests as trees: JSON Merge Patches (RFC 7386), as a study's runs are, and comparing.

/** Whether it has keys of its own, and is no packed array. */
export const isGroup = (value) => value?.constructor === Object && !("base64" in value);

export const isSame = (a, b) => a === b || JSON.stringify(a) === JSON.stringify(b);

export const pick = (group, keys) => Object.fromEntries(keys.map((key) => [key, group[key]]));

export const omit = (group, keys) =>
  Object.fromEntries(Object.entries(group).filter(([key]) => !keys.includes(key)));

/** `base` with `patch` applied. Neither is changed. With no base, that drops the patch's nulls. */
export function merged(base, patch) {
  if (!isGroup(patch)) return patch;
  const result = isGroup(base) ? { ...base } : {};
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) delete result[key];
    else if (value !== undefined) result[key] = merged(result[key], value);
  }
  return result;
}

/** The patch that makes `target` of `base`, or undefined if they agree. */
export function difference(base, target) {
  if (!isGroup(base) || !isGroup(target))
    return isSame(base, target) ? undefined : (target ?? null);
  const entries = Object.keys({ ...base, ...target })
    .map((key) => [key, difference(base[key], target[key])])
    .filter(([, patch]) => patch !== undefined);
  return entries.length ? Object.fromEntries(entries) : undefined;
}

const wordsIn = (value) =>
  typeof value === "string"
    ? (value.match(/\w+/g) ?? [])
    : isGroup(value) || (Array.isArray(value) && typeof value[0] !== "number")
      ? Object.values(value).flatMap(wordsIn)
      : [];

/** The words of a request's expressions, among which are its unknowns and its signals. */
export function namesUsed({ equation, initial, lumps, domain, data }) {
  const faces = isGroup(domain?.boundary) ? domain.boundary : null;
  const parts = [equation, initial, lumps, faces, domain?.contacts, data?.source];
  return new Set(parts.flatMap(wordsIn));
}
