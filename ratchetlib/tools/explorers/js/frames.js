// What Python sends. `tools/explorers/frames.py` defines the same things.

/**
 * The array named `y` against the one named `x`.
 * @typedef {object} Panel
 * @property {string} x
 * @property {string} y
 * @property {string} xlabel
 * @property {string} title
 * @property {string} colour
 * @property {string} xscale
 * @property {string} yscale
 * @property {string} level_label
 */

/**
 * All that is shown at one position. Without a stage there is no result, and `readout` says why.
 * @typedef {object} Frame
 * @property {string} readout
 * @property {Record<string, Float64Array>} arrays
 * @property {{load: number, current: number, note: string} | null} stage
 * @property {Record<string, [number, number]>} markers
 * @property {Record<string, number>} levels
 * @property {Record<string, string>} scales
 * @property {string} warning
 * @property {Set<number>} [interpolated] indices into x of points that only serve the drawing
 * @property {boolean} draft whether asking again, once the hand pauses, would improve it
 */

/** @typedef {Omit<Frame, "arrays"> & {arrays: Record<string, string>}} EncodedFrame */

/**
 * @typedef {object} Layout
 * @property {Panel[]} panels
 * @property {string} homeLabel
 * @property {EncodedFrame} faint the frame at the position that `homeLabel` names
 */

/**
 * Where frames come from. A position has one number for each slider, whose meaning only the
 * source needs to know.
 * @typedef {object} Source
 * @property {(position: number[], dragging: boolean) => Frame | undefined} held what is at hand;
 *   during a drag, a draft from close by will do
 * @property {(position: number[], paused: boolean) => Promise<Frame>} ask
 * @property {string} advice for when an answer takes very long
 */

/** @param {string} text */
export function fromBase64(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

/**
 * @param {EncodedFrame} frame
 * @returns {Frame}
 */
export function decodeFrame(frame) {
  const arrays = Object.entries(frame.arrays).map(([name, text]) => [
    name,
    new Float64Array(fromBase64(text).buffer),
  ]);
  return { ...frame, arrays: Object.fromEntries(arrays) };
}

/**
 * The first index whose entry exceeds `value`, or else the last.
 * @param {ArrayLike<number>} rising
 * @param {number} value
 */
export function indexAbove(rising, value) {
  let [low, high] = [0, rising.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rising[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

/**
 * @param {ArrayLike<number>} xs rising
 * @param {ArrayLike<number>} ys
 * @param {number} x
 */
export function interpolate(xs, ys, x) {
  const right = Math.max(indexAbove(xs, x), 1);
  const share = (x - xs[right - 1]) / (xs[right] - xs[right - 1]);
  return ys[right - 1] + (Number.isFinite(share) ? share : 0) * (ys[right] - ys[right - 1]);
}

/**
 * The least and the largest finite value.
 * @param {Iterable<number>} values
 * @returns {[number, number]}
 */
export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}
