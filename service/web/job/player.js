// Playing through time: a button and a slider.

import { html } from "../dom.js";
import { button, slider } from "../widgets.js";

/** Milliseconds that a frame is shown for, at the least. */
const PACE = 100;

/**
 * Over the frames 0 to `last`, beginning at `first`. `describe(frame)` words a frame's time,
 * `load(frame)` may fetch what it needs, and `show` is given that.
 */
export function player({ first = 0, last, describe, load = (frame) => frame, show }) {
  const loaded = [];
  let current = first;
  /** Stands for the run of frames that is playing. */
  let run = null;

  async function goTo(frame) {
    current = frame;
    loaded[frame] ??= Promise.resolve(load(frame)).catch((error) => {
      delete loaded[frame];
      pause();
      throw error;
    });
    const content = await loaded[frame];
    if (current === frame) show(content);
  }

  async function play() {
    const mine = (run = {});
    toggle.textContent = "Pause";
    for (let frame = (current + 1) % (last + 1); run === mine; frame++) {
      time.set(frame);
      await Promise.all([goTo(frame), new Promise((resolve) => setTimeout(resolve, PACE))]);
      if (run === mine && (frame === last || !toggle.checkVisibility())) pause();
    }
  }

  function pause() {
    run = null;
    toggle.textContent = "Play";
  }

  function slide(frame) {
    pause();
    goTo(frame);
  }

  const toggle = button("Play", () => (run ? pause() : play()), { class: "play" });
  const time = slider("Time", first, last, slide, describe);
  return {
    element: html("div", { class: "buttons" }, toggle, time.element),
    /** Stop at this frame, without a call of `show`. */
    stopAt(frame) {
      pause();
      time.set((current = frame));
    },
  };
}
