"use strict";
// Adds sorting and filtering. The report is whole without it.
const [table, tools, find, show, expand, shown] =
  ["forest", "tools", "find", "show", "expand", "shown"].map((id) => document.getElementById(id));
const sites = [...table.tBodies];
const collator = new Intl.Collator("en", { numeric: true });
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const words = sites.map((site) => folded(site.dataset.words));

function sort(header) {
  const key = header.dataset.sort;
  const before = header.getAttribute("aria-sort");
  const ascending = before ? before === "descending" : key === "name";
  const sign = ascending ? 1 : -1;
  table.querySelector("[aria-sort]").removeAttribute("aria-sort");
  header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const rows = sites.map((site) => [site.dataset[key], site]);
  rows.sort(([a], [b]) => {
    // Sites without the figure come last either way.
    if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
    return sign * (key === "name" ? collator.compare(a, b) : a - b);
  });
  for (const [, site] of rows) table.append(site);
}

function filter() {
  const wanted = folded(find.value).split(/\s+/);
  sites.forEach((site, n) => {
    const rightKind = !show.value || site.dataset.kind === show.value;
    site.hidden = !(rightKind && wanted.every((word) => words[n].includes(word)));
  });
  const number = sites.filter((site) => !site.hidden).length;
  const total = sites.length.toLocaleString("en");
  shown.textContent =
    number === sites.length ? "" : `Showing ${number.toLocaleString("en")} of ${total} sites`;
}

for (const header of table.querySelectorAll("[data-sort]")) {
  const button = document.createElement("button");
  button.type = "button";
  button.append(...header.childNodes);
  button.addEventListener("click", () => sort(header));
  header.append(button);
}
find.addEventListener("input", filter);
show.addEventListener("change", filter);
expand.addEventListener("click", () => {
  const open = expand.textContent === "Open all";
  for (const details of document.querySelectorAll("details")) details.open = open;
  expand.textContent = open ? "Close all" : "Open all";
});
// A browser may have restored the fields from an earlier visit.
addEventListener("pageshow", filter);
tools.hidden = false;
