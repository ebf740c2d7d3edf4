// Frames that were computed when the book was built (`tools/explorers/precomputed.py`).
// A position holds the index of a stop for each slider.

/** @import { Frame, Layout, Source } from "./frames.js" */

import { unpack } from "./unpack.js";

const IDLE_MS = 100; // without a move, after which the lines of the next drag are fetched

/**
 * @typedef {object} BookSetup
 * @property {Layout} layout
 * @property {{label: string, stops: number[], start: number, home: number}[]} sliders
 * @property {number} along the slider that each line of frames runs along
 * @property {number} side lines in one file, in each of the other directions
 */

/** @implements {Source} */
export class PrecomputedSource {
  advice = "The frames for this position are loading.";

  /**
   * @param {string} folder
   * @param {BookSetup} setup
   */
  constructor(folder, setup) {
    this.folder = folder;
    this.setup = setup;
    /** @type {Map<string, Promise<Record<string, string>>>} */
    this.files = new Map();
    /** @type {Map<string, Frame[]>} only those that one drag can reach, to save memory */
    this.lines = new Map();
    this.timer = 0;
  }

  /** @param {number[]} position */
  held(position) {
    return this.lines.get(this.across(position).join("-"))?.[position[this.setup.along]];
  }

  /** @param {number[]} position */
  async ask(position) {
    return (await this.line(this.across(position)))[position[this.setup.along]];
  }

  /**
   * Soon, get ready for a drag of any one slider from here.
   * @param {number[]} position
   */
  expect(position) {
    clearTimeout(this.timer);
    this.timer = setTimeout(async () => {
      const here = this.across(position);
      const counts = this.across(this.setup.sliders.map(({ stops }) => stops.length));
      const reachable = counts.flatMap((count, slider) =>
        Array.from({ length: count }, (_, stop) => here.map((at, i) => (i === slider ? stop : at))),
      );
      const names = new Set([here, ...reachable].map((indices) => indices.join("-")));
      for (const name of this.lines.keys()) if (!names.has(name)) this.lines.delete(name);
      // A file that is missing is reported when a slider gets there.
      await Promise.allSettled(reachable.map((indices) => this.line(indices)));
    }, IDLE_MS);
  }

  /** @param {number[]} position */
  across(position) {
    return position.filter((_, slider) => slider !== this.setup.along);
  }

  /** @param {number[]} indices of the other sliders' stops */
  async line(indices) {
    const name = indices.join("-");
    let frames = this.lines.get(name);
    if (!frames) {
      const file = ["lines", ...indices.map((index) => Math.floor(index / this.setup.side))];
      frames = await unpack((await this.file(file.join("-")))[name]);
      this.addCurves(frames);
      this.lines.set(name, frames);
    }
    return frames;
  }

  /**
   * The markers of a line's frames are the points of their curves along the slider.
   * @param {Frame[]} frames
   */
  addCurves(frames) {
    const { layout, sliders, along } = this.setup;
    const stops = Float64Array.from(sliders[along].stops);
    for (const { x, y } of layout.panels.filter((panel) => panel.x === "along")) {
      const curve = Float64Array.from(frames, (frame) => frame.markers[y]?.[1] ?? NaN);
      for (const frame of frames) Object.assign(frame.arrays, { [x]: stops, [y]: curve });
    }
  }

  /**
   * Files are scripts, since a page that was opened from the disk may not fetch anything.
   * @param {string} name
   */
  file(name) {
    let loading = this.files.get(name);
    if (!loading) {
      loading = new Promise((resolve, reject) => {
        const script = document.createElement("script");
        const path = `${this.folder}/${name}.js`;
        script.addEventListener("lines", (event) => {
          resolve(/** @type {CustomEvent} */ (event).detail);
        });
        const finish = () => {
          script.remove();
          reject(new Error(`${path} could not be loaded`)); // unless it has been resolved
        };
        document.head.append(Object.assign(script, { src: path, onload: finish, onerror: finish }));
      });
      loading.catch(() => this.files.delete(name)); // so that the next move tries again
      this.files.set(name, loading);
    }
    return loading;
  }
}
