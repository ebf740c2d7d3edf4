// Curves as SVG paths, with no more corners than can be seen: each one costs time to paint.

const TOLERANCE = 0.1; // pixels, so that it stays below one at any likely zoom
const FAR = 1e5; // browsers drop a path whose numbers are huge

/**
 * A path through points whose x rises, with a gap wherever one is not finite.
 * @param {number} count
 * @param {(index: number) => number} xAt
 * @param {(index: number) => number} yAt
 */
export function pathThrough(count, xAt, yAt) {
  let path = "";
  let [cornerX, cornerY, lastX, lastY] = [NaN, NaN, NaN, NaN];
  // The slopes of those lines from the last corner that pass close to all points since.
  let [lowest, highest] = [-Infinity, Infinity];
  const corner = (/** @type {string} */ command) => {
    path += `${command}${lastX.toFixed(2)} ${lastY.toFixed(2)}`;
    [cornerX, cornerY, lowest, highest] = [lastX, lastY, -Infinity, Infinity];
  };
  for (let i = 0; i <= count; i++) {
    const x = i < count ? xAt(i) : NaN;
    const y = i < count ? Math.max(-FAR, Math.min(yAt(i), FAR)) : NaN;
    const begun = Number.isFinite(lastX + lastY);
    const slope = (y - cornerY) / (x - cornerX);
    if (begun && !(lowest <= slope && slope <= highest && x > lastX)) corner("L");
    lastX = x;
    lastY = y;
    if (!begun && Number.isFinite(x + y)) corner("M");
    else if (x > cornerX) {
      lowest = Math.max(lowest, (y - TOLERANCE - cornerY) / (x - cornerX));
      highest = Math.min(highest, (y + TOLERANCE - cornerY) / (x - cornerX));
    } else if (begun && Number.isFinite(x + y)) corner("L");
  }
  return path;
}
