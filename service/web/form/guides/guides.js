// The experiments that are set up by a few questions. To add one, write its guide and list it here.
//
// A guide has
//   name, aboutSensors       Its words on the form.
//   topics                   Its questions, for `ask`.
//   sketch(answers)          The parts of a request that can be written while answers are missing.
//   parts(answers)           All the parts, from answers that have no fault.
//   assumptions(answers, request), labels
//                            What a result says was assumed, and what it calls each unknown.
//   suits(file)              Whether a file of temperatures looks like this experiment's.
//   suggest(file)            The answers that such a file gives.
//   sensorsOf(file)          Its `data.sensors`, if the file leaves no doubt of them.
//   forecast(answers, isPlanned)
//                            The answers that a forecast needs in place of these. One that
//                            `isPlanned` has no file.
//   lump                     The lump that its sensors are in, if they have no position.

import { bar } from "./bar.js";
import { borehole } from "./borehole.js";
import { quench } from "./quench.js";

/** By `choices.experiment`. A file opens as the last that it suits. */
export const GUIDES = { bar, quench, borehole };

/** Choices that name no experiment are a bar's. */
export const guideOf = (choices) => choices && GUIDES[choices.experiment ?? "bar"];
