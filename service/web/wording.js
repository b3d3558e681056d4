// The server's sentences in the form's words. The server writes for programs, and so names keys.

/** By its path in a request, the label of the field. */
const FIELDS = {
  "data.average": "Average over",
  "data.axes": "Order of the axes",
  "data.columns.groups": "Column of groups",
  "data.columns.names": "Column of names",
  "data.columns.times": "Column of times",
  "data.columns.values": "Column of values",
  "data.date_order": "Dates",
  "data.duration": "Duration",
  "data.encoding": "Encoding",
  "data.frame_rate": "Frame rate",
  "data.header_line": "Header line",
  "data.missing": "Marks of a gap",
  "data.offset": "u at count 0",
  "data.scale": "u per count",
  "data.start": "Start at",
  "data.time_format": "Time format",
  "data.view": "View",
};
/** By its path, what no one field stands for. */
const PARTS = {
  "data.sensors": "the table of sensors",
  "domain.contacts": "a joint",
  "units.length": "the unit of length",
  "units.time": "the unit of time",
  "units.value": "the unit of u",
};
/** A dotted path, or a key of the data that stands alone. Quotation marks hold a user's names. */
const KEYS =
  /'[^']*'(?!\w)|\b(?:(?:data|domain|units|columns)(?:\.[a-z_]+)+|[a-z]+_[a-z]+|(?<=set )encoding)\b/g;
/** The paper's c or q, and any word before it that stands for its article. */
const LETTERS = /(?<=^|\s)((?:a|weaker|smoother) )?([cq])(?=[\s,.]|$)/g;

/** `equation` is the request's. Only the paper's form of it has fields named c and q. */
export function inFormsWords(text, { equation = {} } = {}) {
  const has = (key) => (equation[key] ?? null) !== null;
  const terms = {
    c: has("heat_capacity") ? "heat capacity" : has("diffusivity") && "diffusivity",
    q: has("heating") ? "heating" : has("reaction") && "reaction",
  };
  function letter(whole, before, name, offset) {
    const opens = offset === 0 || text.slice(0, offset).endsWith(". ");
    return terms[name] ? `${before ?? (opens ? "The " : "the ")}${terms[name]}` : whole;
  }
  function key(path) {
    const label = FIELDS[path] ?? FIELDS[`data.${path}`];
    return label ? `“${label}”` : (PARTS[path] ?? path);
  }
  return text.replace(LETTERS, letter).replace(KEYS, key);
}
