// A request as JSON, as a shell command and as a Python script. The key is never written into any.

import { PREFIX } from "./navigation.js";

const SERVER = location.origin + PREFIX;
const LONGEST = 20_000;
const LINE = 88;
const PYTHON = { null: "None", true: "True", false: "False" };

/** A request this long goes into request.json, and the code names that file. */
export const isLong = (request) => JSON.stringify(request).length > LONGEST;

export const asJson = (request) =>
  `${isLong(request) ? JSON.stringify(request) : literal(request)}\n`;

/** `files` are pairs of a part's name and its file. */
export function asCurl(request, files, needsKey) {
  const source = isLong(request) ? "request.json" : "-";
  const part = ([name, file]) => `-F ${shell(`${name}=@"${file.name.replace(/["\\]/g, "\\$&")}"`)}`;
  const body = files.length
    ? [`-F request=@${source}`, ...files.map(part)]
    : ['-H "Content-Type: application/json"', `--data-binary @${source}`];
  const command = [
    `curl ${shell(`${SERVER}/v1/jobs`)}`,
    ...(needsKey ? ['-H "Authorization: Bearer $HEATBACK_API_KEY"'] : []),
    '-H "Prefer: wait=60"',
    ...body,
  ].join(" \\\n  ");
  return isLong(request) ? `${command}\n` : `${command} <<'JSON'\n${literal(request)}\nJSON\n`;
}

export function asPython(request, files, needsKey) {
  const named = [...Map.groupBy(files, ([part]) => part)].map(([part, pairs]) => {
    const names = pairs.map(([, file]) => file.name);
    return `, ${part}=${literal(names.length > 1 ? names : names[0])}`;
  });
  const remark = needsKey ? "  # Reads the key from $HEATBACK_API_KEY." : "";
  return `from heatback import Client

request = ${isLong(request) ? '"request.json"' : literal(request, PYTHON)}
with Client(${JSON.stringify(SERVER)}) as client:${remark}
    result = client.solve(request${named.join("")})
print(result.summary())
`;
}

const shell = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/** JSON, with whatever fits on one line left there. `words` spells null and the booleans. */
function literal(value, words = {}, indent = "") {
  if (value === null || typeof value === "boolean") return words[value] ?? String(value);
  if (typeof value !== "object") return JSON.stringify(value);
  const inner = `${indent}    `;
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const items = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(
      ([key, item]) =>
        (open === "{" ? `${JSON.stringify(key)}: ` : "") + literal(item, words, inner),
    );
  const line = open + items.join(", ") + close;
  if (inner.length + line.length < LINE && !line.includes("\n")) return line;
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}
