// Edits in the plan's grid. The server checks each at once; they last until they are solved or the tab is closed.

import { load, replace, send } from "./page.js";

const panel = document.getElementById("edits");
const dialog = document.getElementById("cell");
const fields = dialog.querySelector("form").elements;
const periods = JSON.parse(panel.dataset.periods);
const STEPS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
const WORDS = { lot: ["Quantity", "Fix"], demand: ["Demand", "Change"], capacity: ["Capacity", "Change"] };
const OPEN = "open";
const format = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const originals = new WeakMap();

/** Each is { what, name, period, amount }, where the amount is a number or OPEN. */
let edits = JSON.parse(sessionStorage.getItem(panel.dataset.check) ?? "[]");
let chosen;
let checks = Promise.resolve();

const rows = () => [...document.querySelectorAll("#production tr[data-ways]")];
const cellsOf = (row) => [...row.cells].slice(1, periods.length + 1);
const waysOf = (row) => JSON.parse(row.dataset.ways);
const rounded = (value) => Number(value.toPrecision(12));
const isAt = (what, name, period) => (edit) => edit.what === what && edit.name === name && edit.period === period;

function valueOf(what, way, period) {
  const amount = edits.find(isAt(what, way.name, period))?.amount;
  return typeof amount === "number" ? amount : way.values[period];
}

function isFirm(way, period) {
  const edit = edits.find(isAt("lot", way.name, period));
  return edit ? edit.amount !== OPEN : Boolean(way.firm?.includes(period));
}

function paint() {
  for (const row of rows()) {
    const [what, ways] = [row.dataset.what, waysOf(row)];
    const totals = periods.map((_, period) => ways.reduce((sum, way) => sum + valueOf(what, way, period), 0));
    const isEdited = periods.map((_, period) => ways.some((way) => edits.some(isAt(what, way.name, period))));
    [...row.cells].slice(1).forEach((cell, period) => {
      if (!originals.has(cell)) originals.set(cell, cell.textContent);
      const isTotal = period === periods.length;
      const differs = isTotal ? isEdited.includes(true) : isEdited[period];
      const value = isTotal ? totals.reduce((sum, total) => sum + total) : totals[period];
      cell.textContent = differs ? format.format(value) : originals.get(cell);
      if (isTotal) return;
      cell.classList.toggle("edited", differs);
      cell.classList.toggle("firm", what === "lot" && ways.some((way) => isFirm(way, period)));
    });
  }
}

/** The grid is one stop for Tab, and the arrow keys move within it. */
function prepareGrid() {
  const all = rows();
  all[0]?.closest("table").setAttribute("role", "grid");
  all.flatMap(cellsOf).forEach((cell, place) => (cell.tabIndex = place ? -1 : 0));
  document.querySelector(".edit-hint")?.removeAttribute("hidden");
  paint();
}

function focusCell(cell) {
  document.querySelector('#production td[tabindex="0"]')?.setAttribute("tabindex", "-1");
  cell.tabIndex = 0;
  cell.focus();
}

function bodyOf(list, form) {
  const body = new URLSearchParams(new FormData(form));
  for (const { what, name, period, amount } of list) {
    const change = { what, name, first: periods[period], last: "", how: "set", amount };
    for (const [field, value] of Object.entries(change)) body.append(field, value);
  }
  return body;
}

function keep(list) {
  edits = list;
  sessionStorage.setItem(panel.dataset.check, JSON.stringify(edits));
  panel.querySelector(".actions").hidden = !edits.length;
  paint();
}

/** Takes the edits that `next` makes of the present ones, unless the server refuses them. One check at a time. */
function propose(next) {
  checks = checks.then(async () => {
    const list = next(edits);
    const faults = document.getElementById("faults");
    faults.replaceChildren();
    try {
      const page = list.length ? await load(panel.dataset.check, { method: "POST", body: bodyOf(list, panel) }) : null;
      const refusal = page?.querySelector("#verdict [role=alert]");
      if (refusal) faults.append(refusal);
      else if (page) replace("verdict", page);
      else document.getElementById("verdict").replaceChildren();
      keep(refusal ? edits : list);
    } catch (error) {
      const notice = Object.assign(document.createElement("p"), { className: "notice error", role: "alert" });
      notice.textContent = error instanceof TypeError ? "That could not be checked. Please try again." : error.message;
      faults.append(notice);
    }
    panel.hidden = !edits.length && !faults.children.length;
  });
}

function showWay() {
  const { what, ways, period } = chosen;
  const way = ways[fields.way.selectedIndex];
  const value = valueOf(what, way, period);
  const shown = { lot: what === "lot", ways: ways.length > 1, firm: isFirm(way, period), made: what === "lot" && value > 0 };
  for (const part of dialog.querySelectorAll("[data-for]")) part.hidden = !shown[part.dataset.for];
  fields.amount.value = value === null ? "" : rounded(value); // null: no limit
  fields.target_way.selectedIndex = fields.way.selectedIndex;
}

function openCell(cell) {
  const row = cell.parentElement;
  const [what, ways, period] = [row.dataset.what, waysOf(row), cell.cellIndex - 1];
  chosen = { what, ways, period };
  const when = periods[period].replace(/^\d+$/, "period $&");
  document.getElementById("cell-title").textContent = `${row.cells[0].textContent.trim()}, ${when}`;
  [document.getElementById("cell-label").textContent, document.getElementById("cell-set").textContent] = WORDS[what];
  for (const select of [fields.way, fields.target_way]) select.replaceChildren(...ways.map((way) => new Option(way.name)));
  fields.way.selectedIndex = Math.max(0, ways.findIndex((way) => valueOf(what, way, period) > 0));
  fields.target.selectedIndex = period ? period - 1 : Math.min(1, periods.length - 1);
  showWay();
  focusCell(cell);
  dialog.showModal();
  fields.amount.focus();
  fields.amount.select();
}

/** The edits that a button of the dialog stands for, or why there are none. */
function editsFor(action) {
  const { what, ways, period } = chosen;
  const [way, amount] = [ways[fields.way.selectedIndex], Number(fields.amount.value)];
  const here = { what, name: way.name, period };
  if (action !== "move") return [{ ...here, amount: { set: amount, forbid: 0, open: OPEN }[action] }];
  const [target, to] = [ways[fields.target_way.selectedIndex], fields.target.selectedIndex];
  const there = rounded(valueOf(what, way, period));
  if (amount > there) return `Only ${there} can be moved.`;
  if (target === way && to === period) return "Choose another period or process to move it to.";
  const arrived = { what, name: target.name, period: to, amount: rounded(valueOf(what, target, to) + amount) };
  return [{ ...here, amount: rounded(there - amount) }, arrived];
}

dialog.addEventListener("submit", (event) => {
  if (event.submitter.value === "cancel") return;
  const made = editsFor(event.submitter.value);
  if (typeof made === "string") {
    event.preventDefault();
    fields.amount.setCustomValidity(made);
    fields.amount.reportValidity();
    return;
  }
  propose((list) => [...list.filter((old) => !made.some(isAt(old.what, old.name, old.period))), ...made]);
});
for (const kind of ["input", "close", "click"]) dialog.addEventListener(kind, () => fields.amount.setCustomValidity(""));
fields.way.addEventListener("change", showWay);

document.addEventListener("click", (event) => {
  const cell = event.target.closest("#production tr[data-ways] td[tabindex]");
  if (cell) openCell(cell);
});

document.addEventListener("keydown", (event) => {
  const cell = event.target;
  if (!cell.matches("#production tr[data-ways] td") || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key in STEPS) {
    const [down, right] = STEPS[event.key];
    const row = rows()[rows().indexOf(cell.parentElement) + down];
    focusCell((row && cellsOf(row)[cell.cellIndex - 1 + right]) ?? cell);
  } else if (event.key === "Enter" || event.key === " ") openCell(cell);
  else return;
  event.preventDefault();
});

panel.addEventListener("click", (event) => {
  const { undo } = event.target.dataset;
  if (undo === undefined && event.target.id !== "discard") return;
  const undone = undo === undefined ? edits : [edits[undo]];
  propose((list) => list.filter((edit) => !undone.includes(edit)));
  document.querySelector('#production td[tabindex="0"]')?.focus({ preventScroll: true });
});

panel.addEventListener("submit", async (event) => {
  event.preventDefault();
  await checks;
  await send(panel, bodyOf(edits, panel), ["faults"]);
  // They are in the new job now, unless it was refused.
  if (!document.querySelector("#faults [role=alert]")) sessionStorage.removeItem(panel.dataset.check);
});

document.addEventListener("replaced", () => document.querySelector("#production td[tabindex]") || prepareGrid());
prepareGrid();
if (edits.length) propose((list) => list);
