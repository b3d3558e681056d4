// The request that is being written. Parts that the form has no field for are kept as they came.

export const draft = {
  request: {},
  /** The data file, and the server's account of it. */
  file: null,
  report: null,
};

export const read = (path) => path.split(".").reduce((part, key) => part?.[key], draft.request);

/** Writing `undefined` removes the key, which leaves the choice to the server. */
export function write(path, value) {
  const keys = path.split(".");
  const last = keys.pop();
  const parent = keys.reduce((part, key) => (part[key] ??= {}), draft.request);
  if (value !== undefined) parent[last] = value;
  else if (Array.isArray(parent)) parent[last] = null;
  else delete parent[last];
}

export const dimensions = () => read("domain.bounds").length;

/** Start from `request`, with the parts spelled out on which the form's layout depends. */
export function adopt(request) {
  draft.request = request;
  for (const part of ["data", "equation", "domain", "method"]) {
    if (request[part]?.constructor !== Object) request[part] = {};
  }
  const { data, domain } = request;
  data.kind ??= "source" in data ? "synthetic" : "times" in data ? "measured" : "file";
  if (!Array.isArray(domain.bounds))
    domain.bounds = [
      [-1, 1],
      [-1, 1],
    ];
}
