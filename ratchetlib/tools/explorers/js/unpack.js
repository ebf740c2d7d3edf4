// The frames along one slider, from the text that `tools/explorers/packing.py` makes of them.

/** @import { Frame } from "./frames.js" */

import { fromBase64 } from "./frames.js";

/**
 * @typedef {object} PackedArrays
 * @property {Record<string, [unit: number, size: number]>} tabulated
 * @property {Record<string, (number | null)[]>} listed
 */

/**
 * @typedef {object} PackedLine
 * @property {number[]} x
 * @property {number[]} interpolated
 * @property {string[]} order
 * @property {(Omit<Frame, "arrays" | "draft"> & PackedArrays)[]} frames
 */

/**
 * @param {string} text
 * @returns {Promise<Frame[]>}
 */
export async function unpack(text) {
  const stream = new Response(fromBase64(text)).body?.pipeThrough(new DecompressionStream("gzip"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let at = bytes.indexOf(10) + 1;
  /** @type {PackedLine} */
  const line = JSON.parse(new TextDecoder().decode(bytes.subarray(0, at)));

  const nextNumber = () => {
    let folded = 0;
    for (let weight = 1, more = true; more; weight *= 128) {
      more = bytes[at] > 127;
      folded += weight * (bytes[at++] & 127);
    }
    return folded % 2 ? -(folded + 1) / 2 : folded / 2;
  };

  const [x, interpolated] = [Float64Array.from(line.x), new Set(line.interpolated)];
  const frames = line.frames.map(({ tabulated, listed, ...rest }) => {
    /** @type {Frame["arrays"]} */
    const arrays = rest.stage ? { x } : {};
    for (const [name, values] of Object.entries(listed)) {
      arrays[name] = Float64Array.from(values, (value) => value ?? NaN);
    }
    return { ...rest, arrays, interpolated, draft: false };
  });
  for (const name of line.order) {
    /** @type {number[]} */
    const bends = [];
    line.frames.forEach(({ tabulated }, index) => {
      if (!tabulated[name]) return;
      const [unit, size] = tabulated[name];
      const values = new Float64Array(size);
      for (let i = 0, count = 0, rise = 0; i < size; i++) {
        bends[i] = (bends[i] ?? 0) + nextNumber();
        rise += bends[i];
        count += rise;
        values[i] = count * unit;
      }
      frames[index].arrays[name] = values;
    });
  }
  return frames;
}
