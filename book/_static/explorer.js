// Lets a reader pick options in a sample of readings. `show.explorer` puts the sample into the page.
(() => {
  const KINDS = { "all": () => true, "allowed by the text": (one) => one.allowed };
  const TICKS = [0, 1, 2, 5, 20, 100];

  // Linear near zero and logarithmic beyond, much like the printed figures.
  const compressed = (value) => Math.asinh(2 * value);
  const measured = (readings) => readings.filter((one) => one.error !== null && !one.infeasible);

  function add(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  function menu(parent, name, meaning, options) {
    const label = add(parent, "label");
    add(add(label, "span"), "b", { textContent: name }).after(` ${meaning}`);
    const select = add(label, "select", { name });
    for (const option of options) add(select, "option", { textContent: option });
    return select;
  }

  // Plain elements placed in percent, so that labels keep their size on a phone. Returns each reading's dot.
  function strip(parent, readings, limit) {
    const shown = measured(readings);
    const title = `The error against the paper (%); shaded: within ${Number(limit.toPrecision(2))}`;
    const values = [0, limit, 1, ...shown.map((one) => one.error)].map(compressed);
    const [low, high] = [Math.min(...values) - 0.3, Math.max(...values) + 0.3];
    const place = (value) => (100 * (compressed(value) - low)) / (high - low);
    add(parent, "p", { textContent: title, className: "strip-title" });
    const area = add(parent, "div", { className: "strip", ariaHidden: "true" });
    const shaded = add(area, "span", { className: "band" });
    Object.assign(shaded.style, { left: `${place(0)}%`, right: `${100 - place(limit)}%` });
    for (const tick of TICKS.filter((value) => place(value) > 1 && place(value) < 99)) {
      add(area, "span", { className: "tick", textContent: tick }).style.left = `${place(tick)}%`;
    }
    return shown.map((reading, index) => {
      const dot = add(area, "span", { className: "dot", title: `${reading.name}: ${reading.error.toFixed(2)}` });
      Object.assign(dot.style, { left: `${place(reading.error)}%`, top: `${12 + 76 * ((index * 0.618) % 1)}%` });
      return { reading, dot };
    });
  }

  function rangeInWords(chosen) {
    const values = measured(chosen).map((one) => one.error);
    const failed = chosen.filter((one) => one.infeasible).length;
    const failures = failed ? ` ${failed} had an infeasible run.` : "";
    if (!values.length) return failures;
    const ends = new Set([Math.min(...values), Math.max(...values)].map((value) => value.toFixed(2)));
    return `${failures} ${failed ? "The others' error" : "Their error"} is ${[...ends].join(" to ")}\u00a0%.`;
  }

  function explore(root) {
    const { choices, readings, limit } = JSON.parse(root.dataset.sample);
    root.replaceChildren();
    const form = add(root, "form", { autocomplete: "off" }); // or Back restores the menus and not their result
    const kind = menu(form, "readings", "", Object.keys(KINDS));
    const menus = choices.map((choice) => menu(form, choice.name, choice.meaning, ["(open)", ...choice.options]));
    add(form, "button", { type: "reset", textContent: "Reset" });
    const dots = strip(root, readings, limit);
    const answer = add(root, "p", { role: "status" });
    const invitation = add(root, "p");
    const command = add(root, "pre");
    const copy = add(root, "button", { type: "button", textContent: "Copy" });
    copy.addEventListener("click", () => navigator.clipboard.writeText(command.textContent));

    function update() {
      const fits = (reading) => menus.every((select, at) => [0, reading.options[at] + 1].includes(select.selectedIndex));
      const chosen = readings.filter(KINDS[kind.value]).filter(fits);
      for (const { reading, dot } of dots) dot.classList.toggle("lit", chosen.includes(reading));
      answer.textContent = chosen.length
        ? `${chosen.length} of ${readings.length} readings are picked.${rangeInWords(chosen)}`
        : "No reading in the sample has all of these options. Set one back to “(open)”.";
      invitation.hidden = command.hidden = copy.hidden = !chosen[0]?.command;
      const result = chosen[0]?.cost ? `a cost of ${Number(chosen[0].cost.toFixed(2))}` : "no feasible solution";
      invitation.textContent = `This repeats a run of ${chosen[0]?.name}, the first of them. It should give ${result} in about ${chosen[0]?.seconds} s, once the algorithm is compiled.`;
      command.textContent = chosen[0]?.command;
    }
    form.addEventListener("change", update);
    form.addEventListener("reset", () => setTimeout(update)); // the menus are reset only after this event
    update();
  }

  document.addEventListener("DOMContentLoaded", () => document.querySelectorAll(".cvrp-explorer").forEach(explore));
})();
