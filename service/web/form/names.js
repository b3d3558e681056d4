// The names that a request declares, and where its expressions use them.

import { fieldNames } from "./body.js";
import { namesIn } from "./draft.js";

const WORD = /(?<![\w.])[A-Za-z_]\w*/g;

export const takenNames = () => [
  ...["unknowns", "signals", "lumps"].flatMap(namesIn),
  ...fieldNames(),
];

/** Whether an expression anywhere within this `part` of the request has the `name`. */
export function uses(part, name) {
  if (typeof part === "string") return Boolean(part.match(WORD)?.includes(name));
  return typeof part === "object" && Object.values(part ?? {}).some((each) => uses(each, name));
}
