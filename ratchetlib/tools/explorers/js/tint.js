// The temperature behind the stage: orange where it is hot, and blue where it is cold.

import { addHtml, setAttributes, setText } from "./dom.js";
import { extent, interpolate } from "./frames.js";

const SAMPLES = 384; // in one period
const HOT_RGB = [230, 110, 10];
const COLD_RGB = [20, 130, 210];

export class Tint {
  /** @param {Element} parent */
  constructor(parent) {
    this.box = addHtml(parent, "div", "ratchet-tint");
    // One row of pixels, stretched. Without a graphics card a gradient takes 20 ms to paint.
    this.canvas = addHtml(this.box, "canvas");
    /** @type {Float64Array} */
    this.shown = new Float64Array();
    this.labels = ["hot", "cold"].map((name) => ({
      name,
      element: addHtml(this.box, "div", `ratchet-place ratchet-${name}`),
    }));
  }

  /**
   * @param {Float64Array} x
   * @param {Float64Array} T
   * @param {number} periods
   */
  show(x, T, periods) {
    // Most sliders leave the temperature alone.
    const samples = new Float64Array(SAMPLES).map((_, i) => interpolate(x, T, (i + 0.5) / SAMPLES));
    const [low, high] = extent(samples);
    const same = samples.every((value, i) => Math.abs(value - this.shown[i]) <= (high - low) / 500);
    if (same && this.canvas.width === periods * SAMPLES) return;
    this.shown = samples;

    const contrast = (high - low) / (high + low);
    const warmth = samples.map((value) =>
      contrast < 1e-9 ? 0 : (2 * value - low - high) / (high - low),
    );
    // Even the percent of a real experiment must show, and more must show more.
    const strength = 255 * (0.12 + 0.26 * contrast);
    const image = new ImageData(periods * SAMPLES, 1);
    for (const [i, value] of warmth.entries()) {
      image.data.set(value > 0 ? HOT_RGB : COLD_RGB, 4 * i);
      image.data[4 * i + 3] = strength * Math.abs(value);
    }
    for (let i = 1; i < periods; i++) image.data.copyWithin(4 * i * SAMPLES, 0, 4 * SAMPLES);
    setAttributes(this.canvas, { width: image.width, height: 1 });
    this.canvas.getContext("2d")?.putImageData(image, 0, 0);

    for (const { name, element } of this.labels) {
      const sign = name === "hot" ? 1 : -1;
      const middle = middleOfPeak(warmth, sign);
      const fits = sign * warmth[Math.floor(middle * SAMPLES)] > 0.5; // not so between several spots
      setText(element, fits ? name : "");
      element.style.left = `${((100 * (1 + Math.min(middle, 0.93))) / periods).toFixed(1)}%`;
    }
  }
}

/**
 * The centre, on the circle, of the stretch where `sign * warmth` is highest.
 * @param {Float64Array} warmth
 * @param {number} sign
 */
function middleOfPeak(warmth, sign) {
  let [sine, cosine] = [0, 0];
  for (const [i, value] of warmth.entries()) {
    const [weight, angle] = [Math.max(sign * value, 0) ** 8, (2 * Math.PI * (i + 0.5)) / SAMPLES];
    sine += weight * Math.sin(angle);
    cosine += weight * Math.cos(angle);
  }
  return (Math.atan2(sine, cosine) / (2 * Math.PI) + 1) % 1;
}
