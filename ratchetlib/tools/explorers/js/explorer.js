// Keeps a picture up with the sliders, from any source of frames.
// It asks for one frame at a time, always at the latest position, so no backlog can form.

/** @import { Frame, Source } from "./frames.js" */
/** @import { Picture } from "./picture.js" */

const PAUSE_MS = 150; // without a move, after which a draft is made exact
const REST_MS = 500; // and after which the axes may move
const NOTICEABLE_MS = 200;
const STALE_MS = 500; // without an answer, after which numbers for other values are dimmed
const WORRYING_MS = 10_000;

export class Explorer {
  /**
   * @param {Picture} picture
   * @param {Source} source
   * @param {number[]} position
   * @param {Frame} [frame] at that position, if it is at hand
   */
  constructor(picture, source, position, frame) {
    this.picture = picture;
    this.source = source;
    this.wanted = position;
    /** @type {{position: number[], frame: Frame, exact: boolean} | null} */
    this.shown = null;
    this.paused = this.resting = true;
    this.asking = this.disposed = false;
    /** @type {number[]} */
    this.timers = [];
    if (frame) this.receive(position, frame);
    this.catchUp();
  }

  /** @param {number[]} position */
  move(position) {
    if (position.every((value, i) => value === this.wanted[i])) return;
    const held = this.source.held(position, !this.resting);
    this.wanted = position;
    this.paused = this.resting = false;
    this.picture.holdAxes();
    this.timers.forEach(clearTimeout);
    this.timers = [
      setTimeout(() => {
        this.paused = true;
        this.catchUp();
      }, PAUSE_MS),
      setTimeout(() => {
        this.resting = true;
        if (this.shown?.position === position) this.picture.fitAxes();
      }, REST_MS),
    ];
    if (held) this.receive(position, held, false);
    else this.catchUp();
  }

  dispose() {
    this.disposed = true;
    this.timers.forEach(clearTimeout);
    this.picture.dispose();
  }

  get behind() {
    return this.shown?.position !== this.wanted || (this.paused && this.shown.frame.draft);
  }

  get stale() {
    return this.shown?.position !== this.wanted || !this.shown.exact;
  }

  async catchUp() {
    if (this.asking) return;
    this.asking = true;
    let answeredAt = performance.now();
    const notice = setInterval(() => {
      const waited = performance.now() - answeredAt;
      if (waited > STALE_MS && this.stale) this.picture.setStale(true);
      if (waited > WORRYING_MS) this.picture.setWorking(`Still working. ${this.source.advice}`);
      else if (waited > NOTICEABLE_MS || this.resting) this.picture.setWorking("Working…");
    }, NOTICEABLE_MS / 2);
    try {
      while (!this.disposed && this.behind) {
        const [position, before] = [this.wanted, this.shown];
        const frame = await this.source.ask(position, this.paused).catch(failedFrame);
        answeredAt = performance.now();
        // A frame that was at hand may have overtaken this one.
        if (!this.disposed && this.shown === before) this.receive(position, frame);
      }
    } finally {
      clearInterval(notice);
      this.picture.setWorking("");
      this.picture.setStale(false);
      this.asking = false;
    }
  }

  /**
   * @param {number[]} position
   * @param {Frame} frame
   * @param {boolean} exact false if the frame is that of a position nearby
   */
  receive(position, frame, exact = true) {
    const moved = position !== this.shown?.position || frame.readout !== this.shown.frame.readout;
    this.picture.show(frame, moved);
    this.shown = { position, frame, exact };
    if (!this.stale) this.picture.setStale(false);
    if (this.resting && position === this.wanted && (moved || !frame.draft)) this.picture.fitAxes();
  }
}

/**
 * @param {Error} error
 * @returns {Frame}
 */
function failedFrame(error) {
  const readout = `No picture here: ${error.message}`;
  const nothing = { arrays: {}, markers: {}, levels: {}, scales: {} };
  return { readout, stage: null, warning: "", draft: false, ...nothing };
}
