// The 95 % intervals of `cvrp.evidence`, written a second time so that a page of runs can check a chapter's.
const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;
const variance = (values) => sum(values.map((value) => (value - mean(values)) ** 2)) / (values.length - 1);
const UNKNOWN = { variance: NaN, freedom: 1 };

// With t = √ν tan θ, Student's density is in proportion to cos θ to the power ν − 1.
function student(freedom) {
  const STEPS = 20000;
  const step = Math.PI / 2 / STEPS;
  const slices = Array.from({ length: STEPS }, (_, at) => Math.cos((at + 0.5) * step) ** (freedom - 1));
  let [left, at] = [0.95 * sum(slices), 0];
  while (left > slices[at]) left -= slices[at++];
  return Math.sqrt(freedom) * Math.tan((at + left / slices[at]) * step);
}

// Of a sum of independent terms, by Welch and Satterthwaite.
function halfWidth(terms) {
  const total = sum(terms.map((term) => term.variance));
  if (!(total > 0)) return total;
  return student(total ** 2 / sum(terms.map((term) => term.variance ** 2 / term.freedom))) * Math.sqrt(total);
}

// The variance of a single run in each sample. Where only one run was feasible, the largest of the others stands in.
function runVariances(samples) {
  const known = samples.map(({ values, deterministic }) => {
    if (values.length < 2) return deterministic ? { variance: 0, freedom: 1 } : null;
    const spread = variance(values);
    return spread < 1e-16 ? { variance: 0, freedom: 1 } : { variance: spread, freedom: values.length - 1 };
  });
  const widest = known.filter(Boolean).sort((a, b) => b.variance - a.variance)[0] ?? UNKNOWN;
  return known.map((term, at) => term ?? (samples[at].runs > 1 ? widest : UNKNOWN));
}

function ways(count, drawn) {
  let total = drawn > count ? 0 : 1;
  for (let at = 1; at <= drawn && total; at++) total *= (count - drawn + at) / at;
  return total;
}

// The mean, over all ways to draw so many of the ordered values, of the one that stands first.
function expectedFirst(ordered, drawn) {
  const count = ordered.length;
  return sum(ordered.map((value, rank) => (value * ways(count - 1 - rank, drawn - 1)) / ways(count, drawn)));
}

// Half the mean squared difference between the first values of two disjoint groups of this size.
function varianceOfFirst(ordered, size) {
  const count = ordered.length;
  let total = 0;
  for (let second = 1; second < count; second++) {
    for (let first = 0; first < Math.min(second, count - size); first++) {
      const splits = ways(count - 1 - second, size - 1) * ways(count - 1 - first - size, size - 1);
      total += splits * (ordered[second] - ordered[first]) ** 2;
    }
  }
  return total / (ways(count, size) * ways(count - size, size));
}

// Our counterpart of a paper's mean, best or worst of so many runs, and the variance of their difference.
function likeThePapers({ values, runs, deterministic }, single, statistic, papersRuns) {
  const count = values.length;
  if (statistic === "mean") return [mean(values), { ...single, variance: single.variance * (1 / count + 1 / papersRuns) }];
  const ordered = [...values].sort((a, b) => (statistic === "best" ? a - b : b - a));
  if (runs < papersRuns && !deterministic) return [ordered[0], UNKNOWN];
  if (count < 2 || single.variance === 0) return [ordered[0], { ...single, variance: 2 * single.variance }];
  const drawn = Math.max(1, Math.round((papersRuns * count) / runs));
  const size = Math.min(drawn, Math.floor(count / 2));
  const term = { variance: varianceOfFirst(ordered, size) * (1 + drawn / count), freedom: count / size };
  return [expectedFirst(ordered, drawn), term];
}
