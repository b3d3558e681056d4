// Numbers as people type or paste them: 0,5 and −3, 3 600 000 and 3.6×10⁶, alone or in lists.

/** Text that can be read in two ways, or not at all. The message says what to write. */
export class Unclear extends Error {}

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const POWER = /\s*[×x·⋅*]\s*10(?:\^([+-]?\d+)|([⁺⁻]?[⁰¹²³⁴-⁹]+))$/;
/** Digits in threes, with the mark between them captured. */
const GROUPED = /^[+-]?[1-9]\d{0,2}([\s'’.,])\d{3}(?:\1\d{3})*(?!\d)/;
/** Its one mark may stand before the decimals or after the thousands. */
const TWOFOLD = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
/** Spaces that do not break, such as a spreadsheet's between thousands, part nothing. */
const BETWEEN = /[ \t]*,[ \t]+|[ \t]+,(?!\d)|,$|[ \t;]+/;

const withMinus = (text) => text.replace(/[−–‐‑]/g, "-");

/** The number that the text is, with a comma taken for a decimal mark where it can be one. */
function numberIn(text) {
  let plain = withMinus(text.trim())
    .replace(/^([+-])\s+/, "$1")
    .replace(POWER, (_, power, raised) => `e${power ?? withMinus(raised.normalize("NFKC"))}`);
  const [groups, mark] = plain.match(GROUPED) ?? [];
  const rest = plain.slice(groups?.length);
  const isDecimal = /[.,]/.test(mark) && groups.split(mark).length === 2 && !/^[.,]/.test(rest);
  if (groups && !isDecimal && rest[0] !== mark) plain = groups.replaceAll(mark, "") + rest;
  plain = plain.replace(",", ".");
  return NUMBER.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : undefined;
}

/** The decimal marks that these texts show beyond doubt. */
const marksIn = (texts) =>
  new Set(
    texts
      .filter((text) => !TWOFOLD.test(withMinus(text)) && numberIn(text) % 1)
      .map((text) => text.match(/[.,](?=[^.,]*$)/)?.[0]),
  );

/**
 * A number where the text is one. Otherwise the text: an expression, "auto", or a mistake.
 * 1,250 is `Unclear`, unless the decimal `marks` of the numbers around it settle that.
 */
export function value(text, marks = new Set()) {
  const plain = withMinus(text.trim());
  const isInDoubt = plain.includes(",")
    ? !marks.has(",") || marks.has(".")
    : marks.has(",") && !marks.has(".");
  if (TWOFOLD.test(plain) && isInDoubt) {
    const [small, large] = [numberIn(plain), plain.replace(/[.,]/, "")];
    throw new Unclear(`${text.trim()} may mean ${small} or ${large}. Write one of these.`);
  }
  return numberIn(text) ?? text;
}

/** The same, but what is unclear stays text. */
export function scalar(text) {
  const isUnclear = text.includes(",") && TWOFOLD.test(withMinus(text.trim()));
  return isUnclear ? text : value(text);
}

/** A number, or an expression. A comma between digits is decimal, except within a function. */
export function expression(text) {
  if (numberIn(text) !== undefined) return value(text);
  const withinCall = [false];
  return withMinus(text).replace(/\w*\s*\(|[[\])]|(?<![\w.])\d+,\d+(?![\d.,])/g, (piece) => {
    if (/[\])]/.test(piece)) withinCall.pop();
    else if (/[[(]/.test(piece)) withinCall.push(withinCall.at(-1) || /[\w[]/.test(piece));
    else if (!withinCall.at(-1)) return String(value(piece));
    return piece;
  });
}

/** The texts of a line's entries. A lone 0,5 is two of them, unless one `isEnough`. */
function entriesOf(line, isEnough) {
  const cells = line.split(/[\t;]/).map((cell) => cell.trim());
  const isSpaced = (cell) => /^\S+ \d{3}\b/.test(cell) && !line.includes("\t");
  const isWhole = (cell) => numberIn(cell) !== undefined && !isSpaced(cell);
  if (cells.length > 1 && cells.every(isWhole)) return cells;
  if (/\d 0\d\d\b/.test(line)) {
    throw new Unclear("A space parts two numbers here. Write 1000 for 1 000.");
  }
  const words = line
    .replace(/(?<=\d)\s*[×x]\s*(?=\d)(?!10[\^⁺⁻⁰¹²³⁴-⁹])/g, " ")
    .split(BETWEEN)
    .filter(Boolean);
  const isDecimal = (word) =>
    (isEnough || words.length > 1) && /^[^.,]*,[^.,]*$/.test(word) && numberIn(word) !== undefined;
  return words.flatMap((word) => (isDecimal(word) ? word : word.split(",").filter(Boolean)));
}

/** A list for each line that is not blank. With `single`, a line may well hold only one number. */
export function rows(text, single = false) {
  const lines = text.split(/[\r\n]+/).map((line) => entriesOf(line.trim(), single));
  const marks = marksIn(lines.flat());
  return lines.filter((line) => line.length).map((line) => line.map((one) => value(one, marks)));
}

/** One list, along a line or down a column. */
export const list = (text, single = false) => rows(text, single || /\n/.test(text.trim())).flat();

/** A number as it is shown in a field. */
export function compact(number) {
  const size = Number.isFinite(number) && Math.abs(number);
  const isExtreme = size && (size < 1e-3 || size >= 1e6);
  return isExtreme ? number.toExponential().replace("+", "") : `${number}`;
}
