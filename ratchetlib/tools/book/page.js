// What the theme leaves undone: landing on a search hit, saving from the disk, and printing.

const ARTICLE = "article.bd-article";
const LONGEST_ENDING = 4; // letters that the search may have cut from a word, as in "diverg-ence"

/** @param {string} text as lower case without accents, and of the same length */
function plain(text) {
  return text.replace(/[^\0-\x7f]/g, (letter) => letter.normalize("NFD")[0]).toLowerCase();
}

/** The query travels in the link, since pages on a disk share no storage in some browsers. */
function passTheQueryOn() {
  const results = document.getElementById("search-results");
  const query = new URLSearchParams(location.search).get("q");
  if (!results || !query) return;
  const markLinks = () => {
    for (const link of results.querySelectorAll("a")) {
      link.search = String(new URLSearchParams({ mark: query }));
    }
    localStorage.removeItem("sphinx_highlight_terms"); // or words would be marked twice
  };
  markLinks(); // a quick search is over before the page is
  new MutationObserver(markLinks).observe(results, { childList: true, subtree: true });
}

/**
 * Mark the words that start so, and say whether there were any.
 * @param {Element} article
 * @param {string} start
 */
function markWords(article, start) {
  const walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  const ranges = [];
  for (let node = walker.nextNode(); node; node = walker.nextNode()) {
    if (node.parentElement?.closest(".math, .ratchet-explorer, .highlighted, script, style"))
      continue;
    for (const word of plain(node.textContent ?? "").matchAll(/[\p{L}\d]+/gu)) {
      if (!word[0].startsWith(start)) continue;
      const range = new Range();
      range.setStart(node, word.index);
      range.setEnd(node, word.index + word[0].length);
      ranges.unshift(range); // the last first, so that the others stay where they are
    }
  }
  for (const range of ranges) {
    range.surroundContents(
      Object.assign(document.createElement("span"), { className: "highlighted" }),
    );
  }
  return ranges.length > 0;
}

function landOnTheHit() {
  const article = document.querySelector(ARTICLE);
  const query = plain(new URLSearchParams(location.search).get("mark") ?? "");
  if (!article || !query) return;
  const words = query.match(/[\p{L}\d]{3,}/gu) ?? query.match(/[\p{L}\d]+/gu) ?? [];
  for (const word of words) {
    const shortest = Math.max(word.length - LONGEST_ENDING, Math.min(word.length, 4));
    let length = word.length;
    while (length >= shortest && !markWords(article, word.slice(0, length))) length--;
  }
  /** @param {Element} mark */
  const merit = (mark) => {
    const passage = plain(mark.closest("p, li, td, pre, h1, h2, h3")?.textContent ?? "");
    return (
      2 * words.filter((word) => passage.includes(word)).length - Number(!!mark.closest("details"))
    );
  };
  const [hit] = [...article.querySelectorAll(".highlighted")].sort((a, b) => merit(b) - merit(a));
  if (!hit || location.hash) return;
  hit.closest("details")?.setAttribute("open", "");
  // The page grows while its equations are set, so follow the hit until the reader takes over.
  const follower = new ResizeObserver(() =>
    hit.scrollIntoView({ block: "center", behavior: "instant" }),
  );
  follower.observe(article);
  for (const action of ["wheel", "pointerdown", "keydown"]) {
    addEventListener(action, () => follower.disconnect(), { once: true });
  }
}

/** From a disk a browser would show the notebook as text. A script beside it may be loaded, though. */
function saveFromTheDisk() {
  const link = document.querySelector(".ratchet-download a");
  if (!(link instanceof HTMLAnchorElement) || location.protocol !== "file:") return;
  link.addEventListener("click", (event) => {
    event.preventDefault();
    const script = Object.assign(document.createElement("script"), { src: `${link.href}.js` });
    script.addEventListener("notebook", (loaded) => {
      const file = new Blob([/** @type {CustomEvent} */ (loaded).detail], {
        type: "application/x-ipynb+json",
      });
      const download = decodeURIComponent(link.pathname.replace(/.*\//, ""));
      Object.assign(document.createElement("a"), {
        href: URL.createObjectURL(file),
        download,
      }).click();
    });
    document.head.append(script);
  });
}

/** In light colours, and with all that is folded in the text, except the answers. */
function prepareForPaper() {
  const page = document.documentElement.dataset;
  /** @type {{theme?: string, opened: HTMLDetailsElement[]} | undefined} */
  let before;
  const begin = () => {
    const folds = [...document.querySelectorAll("details")].filter(
      (fold) =>
        fold.matches(`${ARTICLE} section > :not([open])`) &&
        !/^\s*Answer/.test(fold.textContent ?? ""),
    );
    before ??= { theme: page.theme, opened: folds };
    page.theme = "light";
    for (const fold of folds) fold.open = true;
  };
  const end = () => {
    if (!before) return;
    page.theme = before.theme;
    for (const fold of before.opened) fold.open = false;
    before = undefined;
  };
  addEventListener("beforeprint", begin);
  addEventListener("afterprint", end);
  matchMedia("print").addEventListener("change", ({ matches }) => (matches ? begin() : end()));
}

addEventListener("DOMContentLoaded", () => {
  passTheQueryOn();
  landOnTheHit();
  saveFromTheDisk();
  prepareForPaper();
});
