// MathJax would set all of a chapter's equations at once, and the page would freeze meanwhile.

const EQUATIONS_AT_ONCE = 20;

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
      while (equations.length) {
        await page.MathJax.typesetPromise(equations.splice(0, EQUATIONS_AT_ONCE));
        await new Promise((resolve) => setTimeout(resolve));
      }
      await page.MathJax.typesetPromise(); // any in the cells' outputs
    },
  };
}
