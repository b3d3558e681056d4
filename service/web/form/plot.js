// The readings as a picture, on which the start is chosen.

import { readings } from "../charts/readings.js";
import { byId, html, redrawable } from "../dom.js";
import { length } from "../numbers.js";
import { choice } from "../widgets.js";
import { draft } from "./draft.js";
import { enter } from "./fields.js";
import { wholeReport } from "./previews.js";
import { sensorsInUse } from "./sensors.js";

const COLOURS = 8;
const MOST_PANELS = 3;
const SECONDS = { ms: 1e-3, s: 1, min: 60, h: 3600, d: 86400 };
const WORDS = { d: "Days", h: "Hours", min: "Minutes", s: "Seconds", ms: "Milliseconds" };

let view = "Whole record";

export const plotView = () => redrawable(html("div", { id: "plot", class: "stack" }), content);

/** After the sensors in use have changed. */
export const redrawPlot = () => byId("plot") && redrawable(byId("plot"), content);

const startField = () => byId("data").querySelector("input[id$='data.start']");

function content(redraw) {
  const [whole, part] = [wholeReport(), draft.report];
  const both = whole && part && part.samples < whole.samples;
  const report = both && view === "Selected part" ? part : (whole ?? part);
  if (!report) return null;
  const { times, starts } = report.plot;
  const selected = (part ?? report).plot.times;
  const [label, factor] = timeAxis(whole ?? report, length(times));
  const groups = [...Map.groupBy(seriesOf(report), ({ unit }) => unit)];
  const panel = ([unit, series], i) =>
    readings({
      id: `plot-${i}`,
      labels: [label, unit],
      times: times.map((time) => factor * time),
      series,
      selected: [selected[0], selected.at(-1)].map((time) => factor * time),
      height: groups.length > 1 ? 170 : 240,
      describe: (index) => (typeof starts[index] === "string" ? "" : "t = ") + starts[index],
      choose: (index) => draft.file && enter(startField(), starts[index]),
    });
  function show(name) {
    view = name;
    redraw();
  }
  return [
    groups.slice(0, MOST_PANELS).map(panel),
    draft.file &&
      groups.length > 0 &&
      html("p", { class: "hint" }, "Click the plot to start at that time."),
    both && choice("Times shown", ["Whole record", "Selected part"], view, show, "plot-view"),
  ];
}

/** The curves of the sensors in use, or of all while none is chosen. */
function seriesOf({ plot, sensors }) {
  const all = plot.curves
    .filter(({ values }) => values.some(Number.isFinite))
    .map(({ sensor, values }) => {
      const { name, unit, quantity } = sensors[sensor];
      const axis = unit ?? (quantity === "values" ? "" : "Flux");
      return { name, values, unit: axis, colour: `colour-${sensor % COLOURS}` };
    });
  const chosen = new Set(sensorsInUse({ sensors }).map(({ name }) => name));
  const used = all.filter(({ name }) => chosen.has(name));
  return used.length ? used : all;
}

/** The axis' label, and what to multiply the times by. Dates get a unit that suits their span. */
function timeAxis({ start, plot, settings }, span) {
  const given = settings.time_unit;
  const clocked = typeof plot.starts[0] === "string" || start.includes(":");
  if (!clocked || (given && !(given in SECONDS))) return [given ? `t (${given})` : "t", 1];
  const seconds = SECONDS[given ?? "s"];
  const unit = Object.keys(WORDS).find((each) => span * seconds >= 3 * SECONDS[each]) ?? "ms";
  return [`${WORDS[unit]} since ${start}`, seconds / SECONDS[unit]];
}
