// Frames from a live kernel.
//
// JupyterLab spends longer on a message than we do on a picture. So while nobody waits, frames are
// fetched in batches along each slider, and a drag shows the nearest of those until the hand pauses.

/** @import { EncodedFrame, Frame, Source } from "./frames.js" */

import { decodeFrame, indexAbove } from "./frames.js";

const LINE_MS = 5000; // of the kernel's time for one slider, after which its gaps stay
const BATCH = 32; // positions offered at once; the kernel answers as many as it can do quickly

/**
 * What we use of a widget's model.
 * @typedef {object} Model
 * @property {(name: string) => any} get
 * @property {(name: string, value: number) => void} set
 * @property {() => void} save_changes
 * @property {(event: string, callback: (content: any) => void) => void} on
 * @property {(content: object) => void} send
 */

/** The frames along one slider, with the others where they are. */
class Line {
  /**
   * @param {number} slider
   * @param {number[]} stops rising
   * @param {number[]} through a position
   */
  constructor(slider, stops, through) {
    this.slider = slider;
    this.stops = stops;
    this.through = through;
    /** @type {Frame[]} by the index of the stop */
    this.frames = [];
    const coarseness = (/** @type {number} */ i) => (i % (stops.length - 1) ? i & -i : 2 ** 30);
    this.missing = [...stops.keys()].sort((a, b) => coarseness(b) - coarseness(a));
    this.spent = 0;
  }

  get open() {
    return this.missing.length > 0 && this.spent < LINE_MS;
  }

  /** @param {number[]} position */
  holds(position) {
    return position.every((value, i) => i === this.slider || value === this.through[i]);
  }

  /** @param {number} index */
  position(index) {
    return this.through.map((value, i) => (i === this.slider ? this.stops[index] : value));
  }

  /**
   * The frame nearest to the position, if one is within a few pixels of the slider's track.
   * @param {number[]} position
   */
  near(position) {
    const [value, { stops }] = [position[this.slider], this];
    const above = indexAbove(stops, value);
    const nearest = above - Number(value - stops[above - 1] < stops[above] - value);
    for (let offset = 0; offset <= stops.length / 64; offset++) {
      const frame = this.frames[nearest - offset] ?? this.frames[nearest + offset];
      if (frame) return frame;
    }
  }
}

/** @implements {Source} */
export class KernelSource {
  advice = "If the kernel was restarted, run this cell again.";

  /**
   * @param {Model} model
   * @param {number[][]} stops for each slider; none where frames are too slow to fetch ahead
   * @param {number[]} position
   */
  constructor(model, stops, position) {
    this.model = model;
    this.lines = stops.map((each, slider) => new Line(slider, each, position));
    /** @type {Line[]} those that a drag may need next */
    this.likely = this.lines;
    /** @type {Map<number, (frames: EncodedFrame[]) => void>} */
    this.pending = new Map();
    this.watched = false;
    // Every view of a widget hears the answers to all of them.
    model.on("msg:custom", ({ id, frames }) => this.pending.get(id)?.(frames));
  }

  /** @param {boolean} watched whether the explorer is on the screen */
  watch(watched) {
    this.watched = watched;
    this.fetchAhead();
  }

  /**
   * @param {number[]} position
   * @param {boolean} dragging
   */
  held(position, dragging) {
    this.likely = this.lines.filter((line) => line.holds(position));
    return dragging ? this.likely[0]?.near(position) : undefined;
  }

  /**
   * @param {number[]} position
   * @param {boolean} paused
   */
  async ask(position, paused) {
    const [frame] = await this.request([position], paused);
    if (paused) {
      this.lines = this.lines.map((line) =>
        line.holds(position) ? line : new Line(line.slider, line.stops, position),
      );
      this.likely = this.lines;
    }
    // A draft is asked for again, so that a pause always ends in a request that comes here.
    return { ...frame, draft: frame.draft || !paused };
  }

  /**
   * @param {number[][]} positions
   * @param {boolean} paused
   * @returns {Promise<Frame[]>} for the first positions: one at least
   */
  async request(positions, paused) {
    const id = Math.floor(Math.random() * 2 ** 48);
    /** @type {EncodedFrame[]} */
    const frames = await new Promise((resolve) => {
      this.pending.set(id, resolve);
      this.model.send({ id, positions, paused });
    });
    this.pending.delete(id);
    // After whoever waits for these has had the chance to ask for more.
    setTimeout(() => this.fetchAhead());
    return frames.map(decodeFrame);
  }

  async fetchAhead() {
    const [line] = this.likely.filter((each) => each.open).sort((a, b) => a.spent - b.spent);
    if (!line || !this.watched || this.pending.size) return;
    const started = performance.now();
    const positions = line.missing.slice(0, BATCH).map((index) => line.position(index));
    const frames = await this.request(positions, false);
    line.missing.splice(0, frames.length).forEach((index, i) => {
      line.frames[index] = { ...frames[i], draft: true };
    });
    line.spent += performance.now() - started;
  }
}
