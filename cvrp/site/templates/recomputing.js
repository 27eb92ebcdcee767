// Computes the link's figure again from the runs that are shown, as `cvrp.effect` and `cvrp.agreement` do.
const signed = (value) => (Number(value.toFixed(2)) ? (value < 0 ? "−" : "+") : "") + Math.abs(value).toFixed(2);
const interval = (figure, half) => (half > 0 ? ` (95\u00a0% interval ${signed(figure - half)} to ${signed(figure + half)})` : "");
const add = (parent, tag, textContent = "") =>
  parent.appendChild(Object.assign(document.createElement(tag), { textContent }));
const sectionOf = (method) => wanted.find((section) => section.dataset.only === method);

// For each reading and instance: every method's costs by run, the lowest reference, and any values from the chapter.
function casesOf(query) {
  const cases = new Map();
  const values = query.has("values") && new Map(listed(query, "values").map((pair) => pair.split(":")));
  for (const section of wanted.filter((one) => fits(one, query))) {
    for (const group of [...section.querySelectorAll("[data-runs]")].filter((one) => fits(one, query))) {
      const link = group.querySelector("a");
      const name = `${section.dataset.readings} ${link.textContent}`.trim();
      const one = cases.get(name) ?? { name, link, values, slug: group.dataset.instances, reference: Infinity, costs: new Map() };
      const costs = one.costs.get(section.dataset.only) ?? new Map();
      for (const [id, cost] of group.dataset.runs.split(" ").map((run) => run.split("="))) {
        if (!values || values.has(id.slice(0, 8))) costs.set(id, Number(cost));
      }
      one.reference = Math.min(one.reference, Number(group.dataset.reference) || Infinity);
      one.costs.set(section.dataset.only, costs);
      cases.set(name, one);
    }
  }
  return [...cases.values()];
}

const valueOf = (one, id, cost, from) => (one.values ? Number(one.values.get(id.slice(0, 8))) : 100 * (cost / from - 1));

// A method's feasible runs in one case: how far each lies above some cost in percent, or the chapter's value for it.
function sampleOf(one, method, from = one.reference) {
  const runs = [...(one.costs.get(method) ?? [])];
  const values = runs.map(([id, cost]) => (isNaN(cost) ? NaN : valueOf(one, id, cost, from))).filter((value) => !isNaN(value));
  return { values, runs: runs.length, deterministic: "deterministic" in sectionOf(method).dataset };
}

// Each side is one method, or for a part's share a weighted mean of several.
function effectOf(query, cases) {
  const weights = listed(query, "sides").map((side) => [side.split(".", 1)[0], Number(side.slice(side.indexOf(".") + 1))]);
  const methods = weights.map(([method]) => method);
  const tried = cases.filter((one) => methods.every((method) => one.costs.has(method)));
  const samples = methods.map((method) => tried.map((one) => sampleOf(one, method)));
  const singles = samples.map(runVariances);
  const rows = tried.map((one, at) => {
    const parts = weights.map(([, weight], side) => weight * mean(samples[side][at].values));
    const gaps = [1, -1].map((sign) => sign * sum(parts.filter((_, side) => sign * weights[side][1] > 0)));
    const terms = weights.map(([, weight], side) => {
      const single = singles[side][at];
      return { ...single, variance: (weight ** 2 * single.variance) / samples[side][at].values.length };
    });
    return { ...one, figures: [one.reference, ...gaps], difference: gaps[0] - gaps[1], terms };
  });
  const counted = rows.filter((row) => !isNaN(row.difference));
  const differences = counted.map((row) => row.difference);
  const across = [{ variance: variance(differences) * counted.length, freedom: counted.length - 1 }];
  const half = halfWidth(query.has("over") ? across : counted.flatMap((row) => row.terms)) / counted.length;
  const [figure, sides] = [mean(differences), [query.get("method"), query.get("control")]];
  const [what, unit] = query.get("of") === "gap" ? ["gap", " points"] : [query.get("of").replaceAll("_", " "), ""];
  let words = `Against “${sides[1]}”, “${sides[0]}” changes the ${what} by ${signed(figure)}${unit}${interval(figure, half)}.`;
  words += ` That is the mean of the differences below, and the interval is over ${query.has("over") ? "those" : "the seeds"}.`;
  if (methods.length > 2) {
    const shares = weights.map(([method, weight]) => `“${sectionOf(method).dataset.name}” ${signed(weight)}`);
    words += ` The combinations have these weights: ${shares.join(", ")}.`;
  }
  const headings = ["best cost", ...sides.map((side) => `${side}: mean ${what}`), "difference"];
  return { rows, figure, words, headings, methods };
}

function agreementOf(query, cases) {
  const [statistic, [method]] = [query.get("statistic"), listed(query, "only")];
  const papers = cases.map((one) => Number(listed(query, "paper")[listed(query, "instances").indexOf(one.slug)]));
  const samples = cases.map((one, at) => sampleOf(one, method, papers[at]));
  const singles = runVariances(samples);
  const rows = cases.map((one, at) => {
    const papersRuns = Number(query.get("of_runs")) || samples[at].runs;
    const [percent, term] = samples[at].values.length ? likeThePapers(samples[at], singles[at], statistic, papersRuns) : [NaN];
    return { ...one, figures: [papers[at], papers[at] * (1 + percent / 100)], difference: percent, term };
  });
  const counted = rows.filter((row) => !isNaN(row.difference));
  const differences = counted.map((row) => row.difference);
  const [figure, error] = [mean(differences), mean(differences.map(Math.abs))];
  const half = halfWidth(counted.map((row) => row.term)) / counted.length;
  let words = `Our ${statistic} costs differ from the paper's by ${signed(figure)}\u00a0% on average${interval(figure, half)}.`;
  words += ` The error, which is the mean size of the differences below, is ${error.toFixed(2)}\u00a0%.`;
  if (rows.length > counted.length) words += ` Both leave out ${rows.length - counted.length} of the instances, on which no run is feasible.`;
  return { rows, figure, words, headings: ["the paper", `our ${statistic}`, "difference %"], methods: [method] };
}

// A link from a table of means names no figure.
function meanOf(query, cases, method) {
  const tried = cases.filter((one) => one.costs.has(method));
  const samples = tried.map((one) => sampleOf(one, method));
  const rows = tried.map((one, at) => ({ ...one, figures: [one.reference, mean(samples[at].values)] }));
  const solved = samples.filter(({ values }) => values.length);
  const figure = mean(solved.map(({ values }) => mean(values)));
  const terms = runVariances(solved).map((run, at) => ({ ...run, variance: run.variance / solved[at].values.length }));
  const [what, unit] = query.has("values") ? ["value", ""] : ["gap", "\u00a0%"];
  const [name, half] = [sectionOf(method).dataset.name, halfWidth(terms) / solved.length];
  const where = tried.length === 1 ? `on ${tried[0].name}` : `on the ${solved.length} instances that it solved`;
  const found = `has a mean ${what} of ${signed(figure).replace("+", "")}${unit}${interval(figure, half)} ${where}.`;
  const words = `“${name}” ${solved.length ? found : "solved none of these instances."}`;
  return { rows, figure, words, headings: ["best cost", `mean ${what}`], methods: [method] };
}

function showFigure(box, query, { rows, figure, words, headings, methods }) {
  add(box, "p", words);
  if (query.has("figure") && !(Math.abs(figure - query.get("figure")) < 1e-3)) {
    add(add(box, "p"), "b", `The chapter gives ${signed(Number(query.get("figure")))} instead. It uses only some of these runs; its code shows which.`);
  }
  const isOneOfMany = !query.has("figure") && !query.has("values") && listed(query, "only").length > 2;
  if (isOneOfMany) return;
  const table = add(box, "table");
  const head = add(table, "tr");
  for (const heading of ["instance", ...headings, ...methods.map((one) => sectionOf(one).dataset.name)]) add(head, "th", heading);
  for (const row of rows) {
    const line = add(table, "tr");
    add(add(line, "th"), "a", row.name).href = row.link.href;
    for (const value of row.figures) add(line, "td", isNaN(value) ? "" : value.toFixed(2));
    if ("difference" in row) add(line, "td", isNaN(row.difference) ? "left out" : signed(row.difference));
    const inWords = ([id, cost]) => (isNaN(cost) ? "infeasible" : cost.toFixed(2) + (row.values ? ` (${valueOf(row, id)})` : ""));
    for (const costs of methods.map((method) => row.costs.get(method))) {
      const fold = add(add(line, "td"), "details");
      add(fold, "summary", costs.size === 1 ? "1 run" : `${costs.size} runs`);
      add(fold, "span", [...costs].map(inWords).join(", "));
    }
  }
}

function figuresOf(query) {
  const cases = casesOf(query);
  if (query.has("paper")) return [agreementOf(query, cases)];
  if (query.has("sides")) return [effectOf(query, cases)];
  return listed(query, "only").filter(sectionOf).map((method) => meanOf(query, cases, method));
}

if (wanted.length && asked.has("only")) {
  const parts = new URLSearchParams(location.hash.slice(1)).getAll("part").map((part) => new URLSearchParams(part));
  const box = Object.assign(add(notice, "div"), { id: "figure" });
  const about = (parts[0] ?? asked).get("about") ?? "from these runs";
  add(box, "h3", about[0].toUpperCase() + about.slice(1));
  if (parts.some((part) => part.has("values"))) {
    add(box, "p", "The chapter's code derives a value from each run. In the tables, it stands in brackets after the run's cost.");
  }
  for (const query of parts.length ? parts : [asked]) {
    for (const found of figuresOf(query)) showFigure(box, query, found);
  }
}
