// A clock that ticks only while its element is on the screen and not paused.

const LONGEST_TICK = 0.25; // seconds; after a stall there is no catching up

export class Clock {
  /**
   * @param {Element} element
   * @param {(seconds: number) => void} tick
   */
  constructor(element, tick) {
    this.tick = tick;
    this.paused = matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.visible = this.needed = false;
    this.request = 0;
    this.watcher = new IntersectionObserver((entries) => {
      this.set({ visible: entries[entries.length - 1].isIntersecting });
    });
    this.watcher.observe(element);
  }

  get running() {
    return this.visible && this.needed && !this.paused;
  }

  /** @param {{paused?: boolean, visible?: boolean, needed?: boolean}} change */
  set(change) {
    const wasRunning = this.running;
    Object.assign(this, change);
    if (this.running === wasRunning) return;
    cancelAnimationFrame(this.request);
    let last = Infinity;
    const step = (/** @type {number} */ now) => {
      this.request = requestAnimationFrame(step);
      if (now > last) this.tick(Math.min((now - last) / 1000, LONGEST_TICK));
      last = now;
    };
    if (this.running) this.request = requestAnimationFrame(step);
  }

  dispose() {
    this.watcher.disconnect();
    this.set({ visible: false });
  }
}
