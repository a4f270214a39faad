// Correcting links on the page that page.py draws. editor.py gives each pair's links as a line of a gold file.
"use strict";

const SURE = "-", POSSIBLE = "?", ABSENT = "";
const NEXT_MARK = { [ABSENT]: SURE, [SURE]: POSSIBLE, [POSSIBLE]: ABSENT };
const MEANINGS = { [ABSENT]: "no link", [SURE]: "sure", [POSSIBLE]: "possible" };
// In pixels, as in page.py.
const CELL = 18, LINE = 20, LINK_HEIGHT = 90;

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const undoable = [];
let current = null, isUnsaved = false;

function parseLinks(line) {
  return [...line.matchAll(/(\d+)([-?])(\d+)([^ ]*)/g)].map(([, i, mark, j, type]) => ({ i: +i, j: +j, mark, type }));
}

function formatLinks(links) {
  return [...links].sort((a, b) => a.i - b.i || a.j - b.j).map(({ i, j, mark, type }) => i + mark + j + type).join(" ");
}

function shape(name, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

// A browser may forbid its store to local files, or find it full.
function withStore(use) {
  try {
    return use(localStorage);
  } catch {
    byId("unkept").hidden = false;
    return null;
  }
}

class Pair {
  constructor({ line, key, links }) {
    this.line = line;
    this.key = key;
    this.first = { links: formatLinks(parseLinks(links)), confirmed: line in data.gold };
    this.row = this.column = 0;
    this.section = byId(`line-${line}`);
    this.section.tabIndex = -1;
    [this.source, this.target] = [...this.section.querySelectorAll(".diagram g")].map(side => [...side.children]);
    const grid = this.find(".grid g"), width = CELL * this.target.length, height = CELL * this.source.length;
    this.rowLabels = grid.querySelectorAll(".row:not(.position)");
    this.columnLabels = grid.querySelectorAll("text[transform]");
    this.rowBand = grid.appendChild(shape("rect", { class: "band", width, height: CELL }));
    this.columnBand = grid.appendChild(shape("rect", { class: "band", width: CELL, height }));
    this.squares = grid.appendChild(shape("g", {}));
    this.cursor = grid.appendChild(shape("rect", { class: "cursor", width: CELL, height: CELL }));
    // One element takes the clicks of all cells, since a long pair has millions.
    this.cells = grid.appendChild(shape("rect", { class: "cells", width, height }));
    this.lines = this.find(".diagram").appendChild(shape("g", {}));
    this.listen();
    this.load();
  }

  find(selector) {
    return this.section.querySelector(selector);
  }

  listen() {
    const pointAt = event => {
      const box = this.cells.getBoundingClientRect();
      this.point(Math.floor((event.clientY - box.top) / CELL), Math.floor((event.clientX - box.left) / CELL));
    };
    const onClick = (element, act) => element.addEventListener("click", event => {
      act(event);
      // A button that kept the focus would take the next Space or Enter.
      this.section.focus({ preventScroll: true });
    });
    this.section.addEventListener("focusin", () => choose(this));
    // Scrolling slides other pairs under a pointer at rest, and the keys must not go to those.
    this.cells.addEventListener("mousemove", event => this === current && pointAt(event));
    onClick(this.cells, event => {
      pointAt(event);
      this.toggle();
    });
    this.source.forEach((word, i) => onClick(word, () => this.point(i, this.column)));
    this.target.forEach((word, j) => onClick(word, () => {
      this.point(this.row, j);
      this.toggle();
    }));
    onClick(this.find(".confirm"), event => this.change({ confirmed: event.target.checked }));
    onClick(this.find(".clear"), () => this.change({ links: "" }));
    onClick(this.find(".reset"), () => this.change(this.first));
  }

  load() {
    this.state = withStore(store => JSON.parse(store.getItem(this.key))) ?? this.first;
    this.draw();
  }

  keep(state) {
    this.state = state;
    isUnsaved = true;
    withStore(store => this.isChanged ? store.setItem(this.key, JSON.stringify(state)) : store.removeItem(this.key));
    this.draw();
    showProgress();
  }

  change(changes) {
    const state = { ...this.state, ...changes };
    if (state.links === this.state.links && state.confirmed === this.state.confirmed) return;
    undoable.push([this, this.state]);
    this.keep(state);
  }

  get isChanged() {
    return this.state.links !== this.first.links || this.state.confirmed !== this.first.confirmed;
  }

  get link() {
    const [i, j] = [this.row, this.column];
    return parseLinks(this.state.links).find(link => link.i === i && link.j === j) ?? { i, j, mark: ABSENT, type: "" };
  }

  mark(mark) {
    const links = parseLinks(this.state.links).filter(({ i, j }) => i !== this.row || j !== this.column);
    if (mark !== ABSENT) links.push({ ...this.link, mark });
    this.change({ links: formatLinks(links) });
  }

  toggle() {
    this.mark(NEXT_MARK[this.link.mark]);
  }

  point(row, column) {
    this.row = Math.max(0, Math.min(row, this.source.length - 1));
    this.column = Math.max(0, Math.min(column, this.target.length - 1));
    for (const element of [this.cursor, this.rowBand]) element.setAttribute("y", CELL * this.row);
    for (const element of [this.cursor, this.columnBand]) element.setAttribute("x", CELL * this.column);
    const words = [this.source[this.row], this.target[this.column]];
    for (const word of this.section.querySelectorAll(".chosen")) word.classList.remove("chosen");
    for (const word of [...words, this.rowLabels[this.row], this.columnLabels[this.column]]) word.classList.add("chosen");
    const { mark, type } = this.link;
    this.find("output").textContent = `${words[0].textContent} – ${words[1].textContent}: ${MEANINGS[mark]}${type}`;
  }

  step(down, across) {
    this.point(this.row + down, this.column + across);
    reveal(this.cursor, "nearest");
  }

  draw() {
    this.squares.replaceChildren();
    this.lines.replaceChildren();
    for (const { i, j, mark } of parseLinks(this.state.links)) {
      const look = { class: mark === SURE ? "link" : "possible" }, side = CELL - 6;
      const [x1, x2] = [this.source[i], this.target[j]].map(word => word.getAttribute("x"));
      this.squares.append(shape("rect", { ...look, x: CELL * j + 3, y: CELL * i + 3, width: side, height: side }));
      this.lines.append(shape("line", { ...look, x1, y1: LINE, x2, y2: LINE + LINK_HEIGHT }));
    }
    this.find(".confirm").checked = this.state.confirmed;
    this.section.classList.toggle("confirmed", this.state.confirmed);
    this.section.classList.toggle("changed", this.isChanged);
    this.point(this.row, this.column);
  }
}

function reveal(element, block) {
  document.documentElement.style.scrollPaddingTop = `${document.querySelector("header").offsetHeight}px`;
  element.scrollIntoView({ block, inline: "nearest" });
}

function choose(pair) {
  current?.section.classList.remove("current");
  current = pair;
  pair.section.classList.add("current");
}

function goTo(pair) {
  if (!pair) return;
  choose(pair);
  pair.section.focus({ preventScroll: true });
  reveal(pair.section, "start");
}

function goBy(steps) {
  goTo(pairs[pairs.indexOf(current) + steps]);
}

function undo() {
  if (!undoable.length) return;
  const [pair, state] = undoable.pop();
  pair.keep(state);
  if (pair !== current) goTo(pair);
}

function showProgress() {
  const confirmed = pairs.filter(pair => pair.state.confirmed);
  const open = pairs.filter(pair => pair.isChanged && !pair.state.confirmed);
  const unlinked = confirmed.filter(pair => !pair.state.links);
  const notes = [`${confirmed.length} of ${pairs.length} confirmed`];
  if (open.length) notes.push(`${open.length} changed but not confirmed (first: line ${open[0].line})`);
  if (unlinked.length) notes.push(`${unlinked.length} without links, which a gold file reads as not annotated`);
  byId("progress").textContent = notes.join("; ");
}

function save() {
  const lines = { ...data.gold };
  for (const { line, state } of pairs) lines[line] = state.confirmed ? state.links : "";
  // Keys that are whole numbers come in rising order.
  const parts = [];
  let written = 0;
  for (const [line, links] of Object.entries(lines)) {
    parts.push("\n".repeat(line - written - 1), `${links}\n`);
    written = line;
  }
  // As text/plain, some browsers would add .txt to the name.
  const href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: "links.gold" }).click();
  isUnsaved = false;
}

const KEYS = {
  arrowup: () => current.step(-1, 0),
  arrowdown: () => current.step(1, 0),
  arrowleft: () => current.step(0, -1),
  arrowright: () => current.step(0, 1),
  " ": () => current.toggle(),
  s: () => current.mark(SURE),
  p: () => current.mark(POSSIBLE),
  delete: () => current.mark(ABSENT),
  backspace: () => current.mark(ABSENT),
  enter: () => {
    current.change({ confirmed: true });
    goBy(1);
  },
  j: () => goBy(1),
  k: () => goBy(-1),
  z: undo,
};
const CONTROL_KEYS = { s: save, z: undo };

function onKey(event) {
  // On a keyboard for another script, a letter's key is known by its place.
  const isOtherScript = /^[^\0-\x7f]$/.test(event.key);
  const key = (isOtherScript ? event.code.replace("Key", "") : event.key).toLowerCase();
  const act = (event.ctrlKey || event.metaKey ? CONTROL_KEYS : KEYS)[key];
  const isForControl = [" ", "enter"].includes(key) && event.target.matches("button, input, a");
  if (!act || !current || event.altKey || isForControl) return;
  event.preventDefault();
  // A key that is held down must not confirm pairs unseen.
  if (!(event.repeat && key === "enter")) act();
}

const pairs = data.pairs.map(pair => new Pair(pair));
showProgress();
goTo(pairs.find(pair => `#${pair.section.id}` === location.hash) ?? pairs.find(pair => !pair.state.confirmed) ?? pairs[0]);
history.scrollRestoration = "manual";
byId("save").addEventListener("click", save);
byId("undo").addEventListener("click", undo);
document.querySelector("header").addEventListener("click", event => {
  // After a click, though not after a key, the keys go back to the pair.
  if (event.detail) setTimeout(() => current?.section.focus({ preventScroll: true }));
});
addEventListener("keydown", onKey);
// The same pair may be open in another tab.
addEventListener("storage", event => {
  pairs.find(pair => pair.key === event.key)?.load();
  showProgress();
});
addEventListener("beforeunload", event => {
  if (isUnsaved && !byId("unkept").hidden) event.preventDefault();
});
