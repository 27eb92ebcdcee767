// On every page: arriving from the search, narrow screens, printing, and the download of the source.
"use strict";

// Also used by search.js.
function markWords(element, words) {
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  const texts = [];
  while (walker.nextNode()) if (!walker.currentNode.parentElement.closest(".math")) texts.push(walker.currentNode);
  for (const text of texts) {
    const pieces = text.data.split(/([\p{L}\p{N}]+)/u).map((piece) => {
      if (!words.includes(piece.toLowerCase())) return piece;
      return Object.assign(document.createElement("mark"), { textContent: piece });
    });
    text.replaceWith(...pieces);
  }
  element.normalize();
}

// Called by the script that stands beside each file in _sources.
function saveSource(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

(() => {
  const TABLE_BOXES = "figure.cvrp-table > div, .pst-scrollable-table-container";
  const MOST_STACKED_COLUMNS = 7;
  const all = (selector) => [...document.querySelectorAll(selector)];
  const isCut = (box) => box.scrollWidth > box.clientWidth + 1;

  function showPassage() {
    const words = new URLSearchParams(location.search).get("mark");
    const passage = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    if (words === null || !passage) return;
    for (const fold of all("details")) fold.open ||= fold.contains(passage);
    passage.classList.add("cvrp-found");
    const heading = passage.closest("section").firstElementChild;
    for (const part of [heading, passage]) markWords(part, words.split(" "));
    const show = () => {
      const block = passage.offsetHeight > innerHeight * 0.7 ? "start" : "center";
      passage.scrollIntoView({ block, behavior: "instant" });
    };
    show();
    requestAnimationFrame(() => requestAnimationFrame(show)); // once the tables above it are fitted
  }

  // Figures are compared down a column, so their tables keep their shape. Words can stand under one another.
  function canStack(table) {
    if (table.tHead?.rows.length !== 1 || table.tHead.rows[0].cells.length > MOST_STACKED_COLUMNS) return false;
    const isWords = (cell) => cell.matches(".prose, .good, .bad, :has(p)") || cell.textContent === "verdict";
    return table.tBodies.length > 0 && [...table.querySelectorAll("th, td")].some(isWords);
  }

  function label(table) {
    const names = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
    for (const row of table.tBodies[0].rows) {
      for (const cell of row.cells) cell.dataset.label = names[cell.cellIndex] ?? "";
    }
  }

  // A phone hides its scrollbars, so a box that is cut says so, and fades out where there is more.
  function fit(box) {
    const table = box.querySelector("table");
    const stacks = table && canStack(table);
    if (stacks) label(table);
    const hint = Object.assign(document.createElement("p"), { className: "cvrp-hint", ariaHidden: "true" });
    hint.textContent = "Scroll sideways for the rest →";
    box.before(hint);
    const fade = () => box.classList.toggle("cvrp-more", box.scrollLeft + box.clientWidth < box.scrollWidth - 1);
    let width = null;
    const refit = () => {
      if (width === box.clientWidth) return;
      width = box.clientWidth;
      if (stacks) {
        table.classList.remove("cvrp-stacked");
        table.classList.toggle("cvrp-stacked", isCut(box));
      }
      hint.hidden = !isCut(box);
      box.tabIndex = isCut(box) ? 0 : -1;
      fade();
    };
    refit();
    box.addEventListener("scroll", fade, { passive: true });
    new ResizeObserver(() => requestAnimationFrame(refit)).observe(box); // also sees a fold open
  }

  // Paper is white and has no folds. Code stays folded, unless the reader has opened it.
  let restore = null;
  addEventListener("beforeprint", () => {
    if (restore) return;
    const root = document.documentElement;
    const theme = root.dataset.theme;
    const folds = all("details:not([open])").filter((fold) => fold.matches(".cvrp-fold") && !fold.querySelector("pre"));
    root.dataset.theme = "light";
    for (const fold of folds) fold.open = true;
    restore = () => {
      root.dataset.theme = theme;
      for (const fold of folds) fold.open = false;
      restore = null;
    };
  });
  addEventListener("afterprint", () => restore?.());

  // Over file:// a browser ignores `download` and shows the file, but it saves what a script hands it.
  function offerSource(link) {
    link.download = "";
    link.removeAttribute("target");
    if (location.protocol !== "file:") return;
    link.addEventListener("click", (event) => {
      event.preventDefault();
      document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
    });
  }

  function offerAllCode() {
    const folds = all("div.cell details.hide");
    if (!folds.length) return;
    const label = Object.assign(document.createElement("label"), { className: "cvrp-switch" });
    const box = Object.assign(document.createElement("input"), { type: "checkbox", autocomplete: "off" });
    box.addEventListener("change", () => folds.forEach((fold) => (fold.open = box.checked)));
    label.append(box, " Show all code");
    document.querySelector("article h1").before(label);
  }

  addEventListener("DOMContentLoaded", () => {
    offerAllCode();
    all("a.btn-download-source-button").forEach(offerSource);
    all(`${TABLE_BOXES}, div.cvrp-picture`).forEach(fit);
  });
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise; // formulas change the page's height
    all("div.math").forEach(fit);
    showPassage();
  });
})();
