// Colour scales, the same as in the server's figures: inferno, viridis and blue to red.

import { clamp, extent } from "../numbers.js";

const RIPPLE = 0.25;
const SHADES = 512;
const PALETTES = {
  heat: `
    000004 07051b 150b37 280b53 3d0965 510e6c 65156e 781c6d 8c2369 9f2a63 b1325a
    c43c4e d44842 e25734 ed6925 f57d15 fa9407 fcaa0f fac228 f5d949 f1ef75 fcffa4`,
  amount: `
    440154 471365 482374 46327e 424086 3d4e8a 365c8d 31688e 2c738e 277f8e 238a8d
    1f968b 1fa187 26ad81 35b779 4ac16d 65cb5e 81d34d a0da39 c0df25 dfe318 fde725`,
  signed: `
    053061 2065ab 4393c3 90c4dd d1e5f0 f7f6f6 fddbc7 f3a481 d6604d b1182b 67001f`,
};

/** One scale that spans `values` and `reference`, diverging from zero if the latter is signed. */
export function stateScale(values, reference) {
  const [low, high] = extent(reference);
  const signed = Math.min(-low, high) > RIPPLE * Math.max(-low, high);
  const ends = extent([values, low, high]);
  return signed ? signedScale(ends) : scale("heat", ...ends);
}

export function signedScale(values) {
  const reach = Math.max(...extent(values).map(Math.abs));
  return scale("signed", -reach, reach);
}

export const amountScale = (values) => scale("amount", 0, extent(values)[1]);

/** A picture, as a URL, with one pixel for each of `values[across][up]`. Null is clear. */
export function picture(values, { colour }) {
  const [width, height] = [values.length, values[0].length];
  const pixels = new ImageData(width, height);
  values.forEach((column, i) =>
    column.forEach((value, j) => {
      if (value !== null) pixels.data.set(colour(value), 4 * ((height - 1 - j) * width + i));
    }),
  );
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas.toDataURL();
}

function scale(palette, low, high) {
  const channels = (hex) => [...hex.match(/../g).map((pair) => parseInt(pair, 16)), 255];
  const stops = PALETTES[palette].match(/\w+/g).map(channels);
  if (low === high) high = low + (Math.abs(low) || 1);
  const shades = Array.from({ length: SHADES + 1 }, (_, shade) => {
    const place = (shade / SHADES) * (stops.length - 1);
    const [below, above] = [stops[Math.floor(place)], stops[Math.ceil(place)]];
    return Uint8ClampedArray.from(below, (own, i) => own + (place % 1) * (above[i] - own));
  });
  const colour = (value) => shades[Math.round(clamp((value - low) / (high - low), 0, 1) * SHADES)];
  return { low, high, colour };
}
