// A small drawing of the body with its sensors, in which a slip of a decimal point shows at once.
// A click on it places a sensor, or the output whose position has the focus.

import { byId, fill, html, svg } from "../dom.js";
import { counted } from "../numbers.js";
import { distance, minus, moved } from "../vectors.js";
import { button } from "../widgets.js";
import { isBar } from "./bar/choices.js";
import { barPicture } from "./bar/picture.js";
import { axes, symmetry } from "./body.js";
import { draft, read } from "./draft.js";
import { drawingOf } from "./drawing.js";
import { enter } from "./fields.js";
import { outputPoints } from "./outputs.js";
import { overlayOf } from "./overlay.js";
import { nextToPlace, sensorsInUse } from "./sensors.js";
import { shapeOf } from "./shape.js";

const [FEW_SENSORS, MOST_SENSORS] = [100, 2000];
/** A click within so many pixels of a sensor is meant for it. */
const REACH = 5;
const LABEL_GAP = 10;

const caption = html("p", { class: "hint caption" });
let side = 1;

export function drawSketch() {
  const shape = shapeOf();
  const drawing = shape && drawingOf(shape, Boolean(symmetry()), side);
  if (!drawing) return fill(byId("sketch"));
  const { width, place, pick, holds, shows } = drawing;
  const { top = 0, height, lines } = isBar() ? barPicture(place) : drawing;
  const points = positions();
  const placed = (points ?? []).filter(isPlaced);
  const { marks, extra, words } = overlayOf(shape, drawing, top + height, points ?? []);
  const title = points ? `The body and its ${counted(placed.length, "sensor")}` : "The body";

  function sensor(point) {
    const [cx, cy] = place(point);
    const r = placed.length > FEW_SENSORS ? 1.2 : 3.5;
    const kind = !holds(point) ? "outside" : shows(point) ? "seen" : "behind";
    return svg("circle", { class: `sensor ${kind}`, cx, cy, r });
  }
  function number(ends, i) {
    const [from, to] = ends.map(place);
    const along = minus(to, from);
    const outward = [-along[1], along[0]];
    const [x, y] = moved(moved(from, 0.5, along), LABEL_GAP / (distance(from, to) || 1), outward);
    return svg("text", { x, y }, String(i + 1));
  }
  function pixelOf({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(
      picture.getScreenCTM().inverse(),
    );
    return [x, y];
  }
  function onclick(event) {
    const [pixel, point] = [pixelOf(event), pick(pixelOf(event))];
    if (focusedOutput()) return point && enter(document.activeElement, point.join(", "));
    if (!isSimulated()) return point && nextToPlace()?.put(point);
    const others = (points ?? []).filter(
      (one) => !isPlaced(one) || !shows(one) || distance(place(one), pixel) > REACH,
    );
    const isNew = point && others.length === (points ?? []).length;
    enter(
      byId("field-data.points"),
      [...others, ...(isNew ? [point] : [])].map((one) => one.join(", ")).join("\n"),
    );
  }
  const picture = svg(
    "svg",
    {
      viewBox: `0 ${top} ${width} ${height + extra}`,
      role: "img",
      // Without points, a simulation has a sensor at each boundary node.
      class: !points && isSimulated() && "sensing",
      "aria-label": [title, ...words].join(". "),
      onclick,
      onpointermove: (event) => describe(pick(pixelOf(event))),
      onpointerleave: () => describe(),
      // The focus stays in the row of the sensor that is to be moved.
      onmousedown: (event) => event.preventDefault(),
    },
    lines,
    marks,
    placed.slice(0, MOST_SENSORS).map(sensor),
    shape.numbered?.map(number),
  );
  function turn() {
    side = -side;
    drawSketch();
    byId("turn").focus();
  }
  const other = side > 0 ? "See it from behind" : "See it from the front";
  describe();
  fill(
    byId("sketch"),
    picture,
    caption,
    axes().length === 3 && button(other, turn, { id: "turn", class: "link" }),
  );
}

const isSimulated = () => read("data.kind") === "synthetic" && !read("data.pixels");
const isPlaced = (point) => point.length === axes().length && point.every(Number.isFinite);

const focusedOutput = () => outputPoints().find(({ id }) => id === document.activeElement.id);

function positions() {
  const points = draft.report
    ? sensorsInUse(draft.report).map((s) => s.position)
    : read("data.points");
  return Array.isArray(points) ? points.map((point) => [point].flat()) : null;
}

/** What a click would do, and where. */
function describe(point) {
  const next = focusedOutput() ?? nextToPlace();
  const action = next
    ? `Click to place ${next.name}.`
    : isSimulated() && "Click to add or remove a sensor.";
  const where = point?.map((x, a) => `${axes()[a]} = ${x}`).join(", ");
  fill(caption, html("span", {}, action), html("span", {}, where));
}

for (const type of ["focusin", "focusout"]) {
  byId("request").addEventListener(type, () => describe());
}
