// The search page. PAGES is the index from cvrp/site/passages.py; Stemmer and stopwords are Sphinx's.
"use strict";

addEventListener("DOMContentLoaded", () => {
  const WORD = /[\p{L}\p{N}]+/gu;
  // A word stands for another: the ant chapters mostly say "trail", and formulas spell no letter out.
  const SAME = new Map(Object.entries({ pheromone: "trail", pheromones: "trail", α: "alpha", β: "beta", ρ: "rho" }));
  const WEIGHTS = { definition: 1.5, prose: 1, row: 0.5, code: 0.3 };
  const EXCERPT = 240; // characters
  const stemmer = new Stemmer();
  const stems = new Map();

  const wordsOf = (text) => text.toLowerCase().match(WORD) ?? [];
  const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

  function stem(word) {
    // The papers call CMT4 "C4" or "vrpnc4".
    if (!stems.has(word)) stems.set(word, stemmer.stemWord(SAME.get(word) ?? word.replace(/^(c|vrpnc)(?=\d+$)/, "cmt")));
    return stems.get(word);
  }

  // For each word of the query, the book's words that stand for it: its other forms, or else those that it begins.
  function termsOf(query) {
    const known = [...new Set(PAGES.flatMap((page) => page.words))];
    const all = [...new Set(wordsOf(query))];
    const telling = all.filter((word) => !stopwords.includes(word));
    return (telling.length ? telling : all).map((asked) => {
      const forms = known.filter((word) => stem(word) === stem(asked));
      return new Set(forms.length ? forms : known.filter((word) => word.startsWith(asked)));
    });
  }

  function prepare() {
    for (const page of PAGES) {
      page.passages = page.sections.flatMap((section) => section.passages);
      for (const section of page.sections) {
        section.words = wordsOf(section.heading);
        for (const passage of section.passages) passage.words = wordsOf(passage.text);
      }
      // A page's title leads to its first passage.
      page.titleWords = wordsOf(page.title);
      page.sections[0]?.words.push(...page.titleWords);
      page.words = [...page.sections, ...page.passages].flatMap((part) => part.words);
    }
  }

  // The best passage of each section, best first. Rare words count most, and more on a page that dwells on them.
  function search(query, terms) {
    const count = (words, term) => words.filter((word) => term.has(word)).length;
    const saturated = (times, half) => times / (times + half);
    const passages = PAGES.flatMap((page) => page.passages);
    const rarity = terms.map((term) =>
      Math.log(1 + passages.length / (1 + passages.filter((passage) => count(passage.words, term)).length)),
    );
    const phrase = ` ${wordsOf(query).join(" ")} `;
    const hits = [];
    for (const page of PAGES) {
      const inTitle = terms.map((term) => Math.min(1, count(page.titleWords, term)));
      const onPage = terms.map((term) => saturated(count(page.words, term), 8));
      for (const section of page.sections) {
        const inHeading = terms.map((term) => Math.min(1, count(section.words, term)));
        const candidates = section.passages.map((passage) => {
          const inText = terms.map((term) => saturated(count(passage.words, term), 0.5));
          const scores = rarity.map((rare, at) => rare * (inText[at] + inHeading[at] + inTitle[at] / 2 + onPage[at]));
          const verbatim = 1 + sum([passage, section].map(({ words }) => ` ${words.join(" ")} `.includes(phrase))) / 2;
          const found = terms.filter((_, at) => inText[at] || inHeading[at] || inTitle[at]).length;
          const score = sum(inText) + sum(inHeading) ? sum(scores) * verbatim * WEIGHTS[passage.kind] : 0;
          return { page, section, passage, found, score };
        });
        const [best] = candidates.filter((hit) => hit.score).sort((a, b) => b.found - a.found || b.score - a.score);
        if (best) hits.push(best);
      }
    }
    const most = Math.max(...hits.map((hit) => hit.found));
    return hits.filter((hit) => hit.found === most).sort((a, b) => b.score - a.score);
  }

  function element(name, properties, ...children) {
    const made = Object.assign(document.createElement(name), properties);
    made.append(...children);
    return made;
  }

  // Whole words around the first match.
  function excerpt(text, marked) {
    const first = [...text.matchAll(WORD)].find((match) => marked.includes(match[0].toLowerCase()))?.index ?? 0;
    const start = first < EXCERPT / 2 ? 0 : text.lastIndexOf(" ", first - EXCERPT / 3) + 1;
    const end = text.indexOf(" ", start + EXCERPT);
    return (start ? "… " : "") + (end < 0 ? text.slice(start) : `${text.slice(start, end)} …`);
  }

  function listed({ page, section, passage }, terms) {
    const marked = [...new Set([...section.words, ...passage.words])].filter((word) =>
      terms.some((term) => term.has(word)),
    );
    const href = `${page.address}?${new URLSearchParams({ mark: marked.join(" ") })}#${passage.id}`;
    const title = section.heading === page.title ? page.title : `${page.title} › ${section.heading}`;
    const text = element("p", { className: `cvrp-${passage.kind}` }, excerpt(passage.text, marked));
    markWords(text, marked);
    return element("li", {}, element("a", { href }, title), text);
  }

  const query = new URLSearchParams(location.search).get("q")?.trim();
  if (!query) return;
  for (const field of document.querySelectorAll("input[name=q]")) field.value = query;
  prepare();
  const terms = termsOf(query);
  const hits = search(query, terms);
  let summary = `${hits.length} ${hits.length === 1 ? "section" : "sections"} found.`;
  if (!hits.length) summary = "Nothing was found. Try another word, or the beginning of one.";
  else if (hits[0].found < terms.length) summary = `No passage has all of these words. With some of them: ${summary}`;
  document
    .getElementById("search-results")
    .append(
      element("p", { role: "status" }, summary),
      element("ol", { className: "cvrp-hits" }, ...hits.map((hit) => listed(hit, terms))),
    );
});
