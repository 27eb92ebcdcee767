// A link from a verdict names the methods, readings, experiments and instances that it compares.
const asked = new URLSearchParams(location.search);
const listed = (query, name) => query.get(name)?.split(",");
const narrowing = ["only", "readings", "from", "instances"].filter((name) => asked.has(name));
const fits = (element, query = asked) =>
  narrowing.every((name) => !(name in element.dataset) || !query.has(name) || listed(query, name).includes(element.dataset[name]));
const wanted = [...document.querySelectorAll("section")].filter((section) => fits(section));
const notice = document.getElementById("narrowed");
if (asked.has("only") && wanted.length) {
  for (const element of document.querySelectorAll("section, [data-instances]")) element.hidden = !fits(element);
  for (const link of document.querySelectorAll("a.deeper")) link.search = location.search;
  for (const element of document.querySelectorAll("#contents, .replay")) element.remove();
  const query = narrowing.map((name) => `${name}=${asked.get(name).replace(/[^\w.,-]/g, "")}`).join("&");
  notice.querySelector("pre").append(` --link='?${query}'`);
  const names = new Intl.ListFormat("en-GB").format(new Set(wanted.map((one) => `“${one.dataset.name}”`)));
  notice.querySelector("b").textContent = `This page shows only the runs of ${names} that your link is about.`;
  notice.querySelector("a").href = location.pathname;
  notice.hidden = false;
}
