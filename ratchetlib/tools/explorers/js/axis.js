// From values to a place on an axis, and round values to label it with.

import { extent } from "./frames.js";

/** @type {Record<string, [(value: number) => number, (warped: number) => number]>} */
const WARPS = {
  linear: [(value) => value, (warped) => warped],
  log: [Math.log10, (warped) => 10 ** warped],
  asinh: [Math.asinh, Math.sinh],
};

export class Axis {
  /**
   * @param {string} scale "linear", "log" or "asinh"
   * @param {number} low the lower end, after the scale's warp
   * @param {number} high
   */
  constructor(scale, low, high) {
    this.scale = scale;
    this.low = low;
    this.high = high;
    this.warp = WARPS[scale][0];
  }

  /**
   * The axis that holds these values, with `room` to spare at each end, as a share of their span.
   * @param {string} scale
   * @param {number[]} values
   * @param {number} room
   */
  static around(scale, values, room) {
    const [low, high] = extent(values.map((value) => WARPS[scale][0](value)));
    if (low > high) return new Axis(scale, 0, 1);
    const size = Math.max(Math.abs(low), Math.abs(high));
    const flat = high - low <= 1e-9 * size || size < 1e-300;
    const margin = flat ? (size < 1e-300 ? 1 : size / 2) : room * (high - low);
    // What cannot be negative gets little room below zero.
    const floor = low >= 0 && scale !== "log" ? -0.3 * margin : -Infinity;
    return new Axis(scale, Math.max(low - margin, floor), high + margin);
  }

  /**
   * 0 at the lower end and 1 at the upper.
   * @param {number} value
   */
  place(value) {
    return (this.warp(value) - this.low) / (this.high - this.low);
  }

  /**
   * @param {Axis} target
   * @param {number} share of the way
   */
  towards(target, share) {
    if (share >= 1 || target.scale !== this.scale) return target;
    const mix = (/** @type {"low" | "high"} */ end) =>
      this[end] + share * (target[end] - this[end]);
    return new Axis(this.scale, mix("low"), mix("high"));
  }

  /**
   * @param {number} most
   * @returns {{value: number, label: string}[]}
   */
  ticks(most) {
    const [low, high] = [this.low, this.high].map((end) => WARPS[this.scale][1](end));
    const inside = (/** @type {number} */ value) => Math.abs(this.place(value) - 0.5) < 0.5 + 1e-9;
    if (this.scale === "asinh") {
      const values = high < 100 ? [1, 3, 10, 30] : decades(1, high, most - 1);
      return [0, ...values].filter(inside).map((value) => ({ value, label: numeral(value, 1) }));
    }
    if (this.scale === "log" && high > 30 * low) {
      return decades(low, high, most).map((value) => ({ value, label: power(value, 1) }));
    }
    const rough = (high - low) / most;
    const unit = 10 ** Math.floor(Math.log10(rough));
    const step = unit * ([1, 2, 5].find((factor) => factor * unit >= rough * (1 - 1e-9)) ?? 10);
    const first = Math.floor(low / step);
    return Array.from({ length: most + 2 }, (_, i) => (first + i) * step)
      .filter(inside)
      .map((value) => ({ value, label: numeral(value, 10) }));
  }
}

/**
 * @param {number} low
 * @param {number} high
 * @param {number} most
 */
function decades(low, high, most) {
  const [first, last] = [Math.ceil(Math.log10(low) - 1e-9), Math.floor(Math.log10(high) + 1e-9)];
  const stride = Math.ceil((last - first + 1) / most);
  return Array.from({ length: last - first + 1 }, (_, i) => first + i)
    .filter((exponent) => exponent % stride === 0)
    .map((exponent) => 10 ** exponent);
}

/**
 * A number for people: at most so many digits, a true minus sign, and a power of ten if need be.
 * @param {number} value
 * @param {number} digits
 * @returns {string}
 */
export function numeral(value, digits) {
  const rounded = Number(value.toPrecision(digits));
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e5);
  return plain ? String(rounded).replace("-", "−") : power(rounded, digits);
}

/**
 * @param {number} value
 * @param {number} digits
 */
function power(value, digits) {
  const [mantissa, exponent] = value
    .toExponential(digits - 1)
    .split("e")
    .map(Number);
  if (Math.abs(exponent) < 2) return numeral(value, digits);
  const raised = [...String(exponent)].map((sign) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(sign)]);
  const factor = mantissa === 1 ? "" : `${String(mantissa).replace("-", "−")}·`;
  return `${factor}10${raised.join("")}`;
}
