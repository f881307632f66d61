// Follows a job's events: by a stream while there is one, else by asking again and again from the last event seen.

import { addMilestone, amount } from "./charts.js";
import { refresh, showOffline } from "./page.js";

const POLL_MS = 1000;
// A browser has six connections to a host for all its tabs, and pages need some of them.
const STREAM_PLACES = ["stream 1", "stream 2", "stream 3"];
const HIDDEN_POLL_MS = 10000;
const DRAW_MS = 250;
const ENDED = ["done", "stopped", "failed"];

const panel = document.getElementById("progress");
const workers = new Map();
let state = panel.dataset.state;
let lastId = "0";
let standing = null;
let clock = { seconds: Number(panel.dataset.seconds), at: performance.now() };

function seconds() {
  return clock.seconds + (state === "running" ? (performance.now() - clock.at) / 1000 : 0);
}

function take(event, id) {
  lastId = id;
  if (event.kind === "state") {
    if (event.label !== state) workers.clear();
    state = event.label;
    clock = { seconds: Math.max(event.seconds, clock.seconds), at: performance.now() };
    if (ENDED.includes(state)) location.reload();
    else refresh("state");
    return;
  }
  if (event.seconds > seconds()) clock = { seconds: event.seconds, at: performance.now() };
  standing = event;
  if (event.kind === "plan" || event.kind === "bound") addMilestone("history", event.seconds, event.cost, event.bound);
  if (event.worker) {
    const done = (workers.get(event.worker)?.done ?? 0) + (event.kind === "finished");
    workers.set(event.worker, { done, label: event.kind === "started" ? event.label : `finished ${event.label}` });
  }
}

function show(name, text) {
  for (const element of panel.querySelectorAll(`[data-live=${name}]`)) element.textContent = text;
}

function draw() {
  const now = Math.floor(seconds());
  show("seconds", now < 60 ? `${now} s` : `${Math.floor(now / 60)} min ${now % 60} s`);
  document.getElementById("elapsed")?.setAttribute("value", seconds());
  if (workers.size) document.getElementById("work").replaceChildren(...[...workers.keys()].sort().map(workerRow));
  if (!standing) return;
  const { cost, bound, gap } = standing;
  show("bound", amount(bound));
  document.getElementById("no-plan-yet").hidden = cost != null;
  document.getElementById("has-plan").hidden = cost == null;
  if (cost != null) {
    show("cost", amount(cost));
    show("saving", amount(Math.max(0, cost >= 10000 ? Math.round(cost - bound) : cost - bound)));
    show("gap", `${(100 * gap).toFixed(2)}%`);
  }
  addMilestone("history", seconds(), cost, bound, { isNow: true });
}

function workerRow(name) {
  const row = document.createElement("tr");
  for (const text of [name, workers.get(name).label, workers.get(name).done]) row.insertCell().textContent = text;
  row.lastChild.className = "number";
  return row;
}

/** Resolves, when the stream closes, to whether it ever opened. */
function listen() {
  return new Promise((resolve) => {
    const stream = new EventSource(`${panel.dataset.events}?after=${lastId}`);
    let hasOpened = false;
    stream.onopen = () => (hasOpened = true);
    stream.onmessage = (message) => take(JSON.parse(message.data), message.lastEventId);
    const close = (mayStream) => {
      stream.close();
      document.removeEventListener("visibilitychange", onHidden);
      resolve(mayStream);
    };
    const onHidden = () => close(true);
    stream.onerror = () => close(hasOpened);
    document.addEventListener("visibilitychange", onHidden);
  });
}

/** The same, if this tab is shown and a place is free. Browsers only have locks over HTTPS and on localhost. */
async function listenInTurn() {
  if (document.hidden) return true;
  if (!navigator.locks) return listen();
  for (const place of STREAM_PLACES) {
    const hasOpened = await navigator.locks.request(place, { ifAvailable: true }, (lock) => lock && listen());
    if (hasOpened !== null) return hasOpened;
  }
  return true;
}

function pause() {
  return new Promise((resolve) => {
    const end = () => {
      document.removeEventListener("visibilitychange", end);
      resolve();
    };
    setTimeout(end, document.hidden ? HIDDEN_POLL_MS : POLL_MS);
    document.addEventListener("visibilitychange", end);
  });
}

async function poll() {
  const response = await fetch(`${panel.dataset.events}?after=${lastId}`, { headers: { Accept: "application/json" } });
  // The job was deleted, or we were signed out: the page itself says which.
  if ([401, 404].includes(response.status)) return location.reload();
  const { events, ended } = await response.json();
  events.forEach((event) => take(event, event.id));
  if (ended && !ENDED.includes(state)) take({ kind: "state", label: "done", seconds: 0 }, lastId);
}

async function follow() {
  let mayStream = true; // a server with too many streams open refuses more
  while (!ENDED.includes(state)) {
    if (mayStream) mayStream = await listenInTurn();
    if (ENDED.includes(state)) return;
    try {
      await poll();
      showOffline(false);
    } catch {
      showOffline(true);
      mayStream = true;
    }
    await pause();
  }
}

setInterval(draw, DRAW_MS);
follow();
