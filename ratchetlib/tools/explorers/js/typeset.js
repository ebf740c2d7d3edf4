// MathJax would set all of a chapter's equations at once, and the page would freeze meanwhile.

const EQUATIONS_AT_ONCE = 20;
const NARROW = "(width <= 700px)";

/**
 * Put formulas that stand side by side below each other.
 * @param {Element} equation with its TeX as its last text
 */
function stack(equation) {
  const node = equation.lastChild;
  const tex = node?.textContent?.match(/^\s*\\\[(.*\\qquad.*)\\\]\s*$/s)?.[1];
  if (!node || !tex || /\\(begin|tag|left)/.test(tex)) return;
  const lines = tex.replaceAll("\\qquad", "\\\\[1ex]");
  node.textContent = `\\[\\displaylines{${lines}}\\]`;
}

/**
 * Have MathJax, which has not loaded yet, work down the page in small steps.
 * @param {Promise<unknown>} urgent what comes first
 */
export function typesetAfter(urgent) {
  const page = /** @type {{MathJax?: any}} */ (window);
  if (!page.MathJax) return;
  page.MathJax.startup = {
    async pageReady() {
      // On a slow connection the text must not wait for the frames.
      await Promise.race([urgent, new Promise((resolve) => setTimeout(resolve, 500))]);
      const equations = [...document.querySelectorAll(".math")];
      if (matchMedia(NARROW).matches) equations.forEach(stack);
      while (equations.length) {
        await page.MathJax.typesetPromise(equations.splice(0, EQUATIONS_AT_ONCE));
        await new Promise((resolve) => setTimeout(resolve));
      }
      await page.MathJax.typesetPromise(); // any in the cells' outputs
    },
  };
}
