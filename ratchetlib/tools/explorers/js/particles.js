// Particles that hop between sites, at rates that Python has worked out (`dynamics/overdamped/hopping.py`).
// The waiting times are drawn exactly, so there is no time step to bias the drift.

import { indexAbove } from "./frames.js";

// At the paper's case these two bring the error of the drift to 5% of j in ten seconds.
const COUNT = 600;
const PACE = 0.08; // units of time for each second, at which the eye can follow one particle
const MOST_PERIODS = 0.4; // for each second
const MOST_HOPS = 1e6; // for each second: a few percent of a processor

export class Particles {
  /** @param {number} sites in one period */
  constructor(sites) {
    this.sites = sites;
    /** Counted on through the periods. */
    this.site = new Float64Array(COUNT);
    this.origin = new Float64Array(COUNT);
    this.visits = new Float64Array(sites);
    this.meanWait = new Float64Array(sites);
    this.forwardChance = new Float64Array(sites);
    /** The probability of the sites before each. All particles begin on the first. */
    this.cumulative = new Float64Array(sites + 1).fill(1, 1);
    this.time = 0;
    this.pace = PACE;
  }

  /**
   * Take new rates, and measure afresh.
   * @param {Record<string, Float64Array>} arrays of a frame
   * @param {number} current only to choose a pace that can be watched
   */
  retune({ log_forward, log_backward, occupancy }, current) {
    let hops = 0;
    for (let i = 0; i < this.sites; i++) {
      const rate = Math.exp(log_forward[i]) + Math.exp(log_backward[i]);
      this.meanWait[i] = 1 / rate;
      this.forwardChance[i] = 1 / (1 + Math.exp(log_backward[i] - log_forward[i]));
      hops += COUNT * occupancy[i] * rate;
    }
    this.pace = Math.min(PACE, MOST_PERIODS / Math.abs(current), MOST_HOPS / hops);
    this.settle(occupancy);
    this.origin.set(this.site);
    this.visits.fill(0);
    this.time = 0;
  }

  /**
   * Move each particle to the same quantile of the new steady state. A small change moves it
   * little, and no relaxation is left to pass for drift.
   * @param {Float64Array} occupancy
   */
  settle(occupancy) {
    const [before, after] = [this.cumulative, new Float64Array(this.sites + 1)];
    for (let i = 0; i < this.sites; i++) after[i + 1] = after[i] + occupancy[i];
    this.cumulative = after.map((sum) => sum / after[this.sites]);
    for (let n = 0; n < COUNT; n++) {
      const i = this.withinPeriod(this.site[n]);
      const quantile = before[i] + Math.random() * (before[i + 1] - before[i]);
      this.site[n] += indexAbove(this.cumulative, quantile) - 1 - i;
    }
  }

  /** @param {number} site */
  withinPeriod(site) {
    return (site - this.sites * Math.floor(site / this.sites)) | 0;
  }

  /** @param {number} seconds */
  advance(seconds) {
    const { sites, meanWait, forwardChance } = this;
    const duration = this.pace * seconds;
    for (let n = 0; n < COUNT; n++) {
      let i = this.withinPeriod(this.site[n]);
      let moved = 0;
      let left = duration + meanWait[i] * Math.log(Math.random());
      while (left > 0) {
        const hop = Math.random() < forwardChance[i] ? 1 : -1;
        moved += hop;
        i = (i + hop + sites) % sites;
        left += meanWait[i] * Math.log(Math.random());
      }
      this.site[n] += moved;
      this.visits[i] += duration;
    }
    this.time += duration;
  }

  /** The histogram of all places since the last change, as a density. */
  histogram() {
    return this.visits.map((time) => (time * this.sites) / (COUNT * this.time));
  }

  /** The mean velocity since the last change, and its standard error. */
  drift() {
    const moved = this.site.map((site, n) => (site - this.origin[n]) / this.sites);
    const mean = moved.reduce((sum, each) => sum + each) / COUNT;
    const variance = moved.reduce((sum, each) => sum + (each - mean) ** 2, 0) / (COUNT - 1);
    // Where crossings are rare, none may have been seen yet: allow for one.
    const error = Math.sqrt(variance / COUNT + 1 / COUNT ** 2);
    return { velocity: mean / this.time, error: error / this.time };
  }
}
