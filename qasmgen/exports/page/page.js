// The behaviour of program.html. The address's #name is the selection: a subroutine, whose view is
// a <template> of the page, or a place in the overview.
"use strict";
const byId = (id) => document.getElementById(id);
const [overview, selected, search, found] = ["overview", "selected", "search", "found"].map(byId);
const views = new Map([...document.querySelectorAll("template")].map((t) => [t.dataset.name, t.content]));
const meaningIn = (parent) => parent.querySelector(".meaning").textContent;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Every name that the page explains. Subroutines come last, costliest first, and then inverses.
const entries = [...overview.querySelectorAll("tr[id]")].map((row) => (
  { ...row.dataset, meaning: meaningIn(row), href: `#${row.id}` }));
const ranked = [...byId("ranking").tBodies[0].rows].map((row) => row.dataset.name);
for (const name of new Set([...ranked, ...views.keys()])) {
  entries.push({ name, kind: "subroutine", meaning: meaningIn(views.get(name)), href: `#${name}` });
}

// ---- OpenQASM, with the meaning of each name ----

const STYLES = {
  comment: /^\/\//,
  keyword: /^(def|for|in|if|let|inv|readonly|array|qubit|bit|bool|u?int|float)$/,
  literal: /^\d/,
};
const HELPERS = {
  unand: "Uncompute an AND by measurement, with no Toffoli.",
  discard_qubit: "Measure in the X basis, and reset.",
};

function highlight(pane) {
  const known = new Map(Object.entries(HELPERS).map(([name, meaning]) => [name, { meaning }]));
  for (const entry of entries) {
    const inEveryScope = entry.kind !== "component" && !document.querySelector(`details ${entry.href}`);
    if (inEveryScope) known.set(entry.name, entry);
  }
  for (const row of selected.querySelectorAll(".local tr")) {
    known.set(row.dataset.name, { meaning: meaningIn(row), href: row.querySelector("th a")?.hash });
  }
  const words = pane.textContent.split(/(\/\/.*|[A-Za-z_]\w*|\d[\w.]*)/);
  pane.replaceChildren(...words.map((word) => {
    const { meaning: title, href } = known.get(word) ?? {};
    if (href) return element("a", { href, title }, word);
    if (title) return element("abbr", { title }, word);
    const className = Object.keys(STYLES).find((style) => STYLES[style].test(word));
    return className ? element("span", { className }, word) : word;
  }));
}

// ---- Drawings ----

// A drawing that scrolls sideways keeps the names of its wires in sight.
function pinLabels({ target: sheet }) {
  const drawing = sheet.querySelector?.(":scope > .circuit");
  if (!drawing) return;
  const scale = drawing.viewBox.baseVal.width / drawing.getBoundingClientRect().width;
  drawing.querySelector(".labels").setAttribute("transform", `translate(${sheet.scrollLeft * scale})`);
}

// A drawing shrinks a little to fit. Beyond that it scrolls, and says so.
function fit() {
  const figure = document.querySelector("main:not([hidden]) figure");
  const [sheet, hint] = figure.children;
  const drawing = sheet.firstElementChild;
  drawing.style.minWidth = `${0.8 * drawing.viewBox.baseVal.width}px`;
  hint.hidden = sheet.scrollWidth <= sheet.clientWidth;
}

function save(view, name) {
  const drawing = view.querySelector(".circuit").cloneNode(true);
  const style = document.createElementNS(drawing.namespaceURI, "style");
  style.textContent = byId("drawing-style").textContent;
  const title = document.createElementNS(drawing.namespaceURI, "title");
  title.textContent = drawing.getAttribute("aria-label");
  drawing.prepend(title, style);
  drawing.removeAttribute("style");
  drawing.querySelector(".labels").removeAttribute("transform");
  for (const link of drawing.querySelectorAll("a")) link.removeAttribute("href");
  const file = new Blob([new XMLSerializer().serializeToString(drawing), "\n"], { type: "image/svg+xml" });
  element("a", { href: URL.createObjectURL(file), download: `${name}.svg` }).click();
}

// ---- The selection ----

function show() {
  const name = location.hash.slice(1);
  const view = views.has(name) ? selected : overview;
  [overview.hidden, selected.hidden] = [view !== overview, view !== selected];
  if (view === selected) {
    selected.replaceChildren(views.get(name).cloneNode(true));
    selected.querySelector("figure").after(
      element("details", { className: "faint" }, element("summary", {}, "How to read a drawing"),
        element("p", {}, ...byId("legend").cloneNode(true).childNodes)));
    highlight(selected.querySelector("pre"));
  }
  view.querySelector(".save").onclick = () => save(view, view === selected ? name : "algorithm");
  fit();

  const place = view === overview && name ? byId(name) : null;
  place?.closest("details")?.setAttribute("open", "");
  if (place) place.scrollIntoView();
  else scrollTo(0, 0);
}

// ---- Search ----

function find() {
  const words = search.value.toLowerCase().split(/[\s_]+/).filter(Boolean);
  const has = (text) => words.every((word) => text.toLowerCase().includes(word));
  const rank = ({ name }) => (name.toLowerCase() === words.join("_") ? 0 : has(name) ? 1 : 2);
  const hits = entries.filter((entry) => has(`${entry.name} ${entry.meaning}`));
  hits.sort((one, other) => rank(one) - rank(other));
  found.replaceChildren(...hits.map(({ name, kind, meaning, href }) => element("a", { href },
    element("code", {}, name), element("span", { className: "faint" }, ` ${kind}`), element("div", {}, meaning))));
  if (!hits.length) found.append(element("p", { className: "faint" }, "No name or comment has that."));
  found.hidden = !words.length;
}

search.oninput = search.onfocus = find;
search.parentElement.onkeydown = (event) => {
  const stops = [search, ...found.querySelectorAll("a")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) {
    event.preventDefault();
    stops[stops.indexOf(event.target) + step]?.focus();
  }
  if (event.key === "Enter" && event.target === search && !found.hidden) stops[1]?.click();
  if (event.key === "Escape") found.hidden = true;
};

// ---- The profile ----

for (const button of document.querySelectorAll("[data-by]")) {
  button.onclick = () => {
    const body = byId("ranking").tBodies[0];
    const gates = (row) => Number(row.dataset[button.dataset.by]);
    body.append(...[...body.rows].sort((one, other) => gates(other) - gates(one)));
    document.querySelector("[aria-sort]").removeAttribute("aria-sort");
    button.parentElement.setAttribute("aria-sort", "descending");
  };
}
byId("all").onclick = () => {
  const short = byId("ranking").classList.toggle("short");
  byId("all").textContent = short ? `Show all ${ranked.length}` : "Show fewer";
};

addEventListener("click", (event) => (found.hidden ||= event.target !== search));
addEventListener("scroll", pinLabels, true);
addEventListener("resize", fit);
addEventListener("hashchange", show);
show();
