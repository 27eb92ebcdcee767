// Computes the link's figure again from the runs that are shown, as `cvrp.effect` and `cvrp.agreement` do.
const signed = (value) => (Number(value.toFixed(2)) ? (value < 0 ? "−" : "+") : "") + Math.abs(value).toFixed(2);
const interval = (figure, half) => (half > 0 ? ` (95\u00a0% interval ${signed(figure - half)} to ${signed(figure + half)})` : "");
const add = (parent, tag, textContent = "") =>
  parent.appendChild(Object.assign(document.createElement(tag), { textContent }));
const sectionOf = (method) => wanted.find((section) => section.dataset.only === method);

// For each reading and instance: every method's costs by run, and the lowest reference.
function shownCases() {
  const cases = new Map();
  for (const section of wanted) {
    for (const group of section.querySelectorAll("[data-runs]:not([hidden])")) {
      const link = group.querySelector("a");
      const name = `${section.dataset.readings} ${link.textContent}`.trim();
      const one = cases.get(name) ?? { name, link, slug: group.dataset.instances, reference: Infinity, costs: new Map() };
      const costs = one.costs.get(section.dataset.only) ?? new Map();
      for (const run of group.dataset.runs.split(" ")) costs.set(run.split("=")[0], Number(run.split("=")[1]));
      one.reference = Math.min(one.reference, Number(group.dataset.reference) || Infinity);
      one.costs.set(section.dataset.only, costs);
      cases.set(name, one);
    }
  }
  return [...cases.values()];
}

// A method's feasible runs in one case, in percent of some cost.
function sampleOf(one, method, cost) {
  const costs = [...(one.costs.get(method)?.values() ?? [])];
  const values = costs.filter((value) => !isNaN(value)).map((value) => (100 * value) / cost);
  return { values, runs: costs.length, deterministic: "deterministic" in sectionOf(method).dataset };
}

// Each side is one method, or for a part's share a weighted mean of several.
function effectOf(cases) {
  const weights = listed("sides").map((side) => [side.split(".", 1)[0], Number(side.slice(side.indexOf(".") + 1))]);
  const methods = weights.map(([method]) => method);
  const tried = cases.filter((one) => methods.every((method) => one.costs.has(method)));
  const samples = methods.map((method) => tried.map((one) => sampleOf(one, method, one.reference)));
  const singles = samples.map(runVariances);
  const rows = tried.map((one, at) => {
    const parts = weights.map(([, weight], side) => weight * (mean(samples[side][at].values) - 100));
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
  const half = halfWidth(asked.has("over") ? across : counted.flatMap((row) => row.terms)) / counted.length;
  const [figure, sides] = [mean(differences), [asked.get("method"), asked.get("control")]];
  let words = `Against “${sides[1]}”, “${sides[0]}” changes the gap by ${signed(figure)} points${interval(figure, half)}.`;
  words += ` That is the mean of the differences below, and the interval is over ${asked.has("over") ? "those" : "the seeds"}.`;
  if (methods.length > 2) {
    const shares = weights.map(([method, weight]) => `“${sectionOf(method).dataset.name}” ${signed(weight)}`);
    words += ` The combinations have these weights: ${shares.join(", ")}.`;
  }
  const headings = ["best cost", ...sides.map((side) => `${side}: mean gap %`), "difference"];
  return { rows, figure, words, headings, methods };
}

function agreementOf(cases) {
  const [statistic, [method]] = [asked.get("statistic"), listed("only")];
  const papers = cases.map((one) => Number(listed("paper")[listed("instances").indexOf(one.slug)]));
  const samples = cases.map((one, at) => sampleOf(one, method, papers[at]));
  const singles = runVariances(samples);
  const rows = cases.map((one, at) => {
    const papersRuns = Number(asked.get("of_runs")) || samples[at].runs;
    const [percent, term] = samples[at].values.length ? likeThePapers(samples[at], singles[at], statistic, papersRuns) : [NaN];
    return { ...one, figures: [papers[at], (percent * papers[at]) / 100], difference: percent - 100, term };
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

// For a link from a table of mean gaps or costs, which names no figure.
function showMeanGaps(cases) {
  const box = Object.assign(add(notice, "div"), { id: "figure" });
  add(box, "h3", "The mean gaps");
  for (const method of new Set(wanted.map((section) => section.dataset.only))) {
    const tried = cases.filter((one) => one.costs.has(method));
    const samples = tried.map((one) => sampleOf(one, method, one.reference)).filter(({ values }) => values.length);
    if (!samples.length) continue;
    const gap = mean(samples.map(({ values }) => mean(values))) - 100;
    const terms = runVariances(samples).map((run, at) => ({ ...run, variance: run.variance / samples[at].values.length }));
    const [name, half] = [sectionOf(method).dataset.name, halfWidth(terms) / samples.length];
    add(box, "p", `“${name}”: ${gap.toFixed(2)}\u00a0%${interval(gap, half)}, on the ${samples.length} instances that it solved.`);
  }
}

function showFigure({ rows, figure, words, headings, methods }) {
  const box = Object.assign(add(notice, "div"), { id: "figure" });
  const about = asked.get("about") ?? "the figure";
  add(box, "h3", about[0].toUpperCase() + about.slice(1));
  add(box, "p", words);
  if (!(Math.abs(figure - asked.get("figure")) < 1e-3)) {
    const theirs = signed(Number(asked.get("figure")));
    add(add(box, "p"), "b", `The chapter gives ${theirs} instead. It uses only some of these runs, or their costs at an earlier moment; its code shows which.`);
  }
  const table = add(box, "table");
  const head = add(table, "tr");
  for (const heading of ["instance", ...headings, ...methods.map((one) => sectionOf(one).dataset.name)]) add(head, "th", heading);
  for (const row of rows) {
    const line = add(table, "tr");
    add(add(line, "th"), "a", row.name).href = row.link.href;
    for (const value of row.figures) add(line, "td", isNaN(value) ? "" : value.toFixed(2));
    add(line, "td", isNaN(row.difference) ? "left out" : signed(row.difference));
    for (const costs of methods.map((method) => row.costs.get(method))) {
      const fold = add(add(line, "td"), "details");
      add(fold, "summary", costs.size === 1 ? "1 run" : `${costs.size} runs`);
      add(fold, "span", [...costs.values()].map((cost) => (isNaN(cost) ? "infeasible" : cost.toFixed(2))).join(", "));
    }
  }
}

if (wanted.length && asked.has("figure")) {
  if (asked.has("paper")) showFigure(agreementOf(shownCases()));
  if (asked.get("of") === "gap" && asked.has("sides")) showFigure(effectOf(shownCases()));
} else if (wanted.length && asked.has("only")) {
  showMeanGaps(shownCases());
}
