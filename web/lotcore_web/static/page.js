// What every page can do: replace a part of itself with a fresh copy from the server.
//
// data-swap      a section whose filters and page links update it in place
// data-refresh   an element that is fetched again every so many seconds
// data-fills     a link whose page has a fresh copy of the element of that id; with data-at-once, it follows itself
// data-print     a button that prints the page
// data-when      "name=value": shown only while the form's field has that value

const TYPING_PAUSE_MS = 200;
const localTime = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const refreshTimers = new Map();

/** Fetches a page. If the server sends us elsewhere, to a new job or to sign in, goes there and returns null. */
export async function load(url, options = {}) {
  const response = await fetch(url, { ...options, headers: { "X-Requested-With": "fetch" } });
  if (response.redirected) {
    location.assign(response.url);
    return null;
  }
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (!response.ok) throw new Error(page.getElementById("error-detail")?.textContent ?? response.statusText);
  return page;
}

export function showOffline(isOffline) {
  document.getElementById("offline").hidden = !isOffline;
}

/** Puts in the fresh page's element of this id, and leaves the focus, the caret and the scrolling as they were. */
export function replace(id, page) {
  const old = document.getElementById(id);
  const fresh = page.getElementById(id);
  if (!old || !fresh) return;
  const focused = old.contains(document.activeElement) ? document.activeElement : null;
  const scrolled = [...old.querySelectorAll(".scroll")].map((box) => box.scrollLeft);
  const caret = focused?.type === "search" ? [focused.selectionStart, focused.selectionEnd] : null;
  old.replaceWith(fresh);
  fresh.querySelectorAll("noscript").forEach((fallback) => fallback.remove());
  fresh.querySelectorAll(".scroll").forEach((box, index) => (box.scrollLeft = scrolled[index] ?? 0));
  if (focused) {
    const twin = document.getElementById(focused.id) ?? fresh.querySelector(".pager a, .scroll, a");
    if (caret) {
      twin.value = focused.value;
      twin.setSelectionRange(...caret);
    }
    twin?.focus({ preventScroll: true });
  }
  prepare(fresh);
  document.dispatchEvent(new Event("replaced"));
}

export async function refresh(id) {
  clearTimeout(refreshTimers.get(id));
  try {
    const address = location.href;
    const page = await load(address);
    if (page && address === location.href) replace(id, page);
    showOffline(false);
  } catch {
    showOffline(true);
  }
  scheduleRefresh(document.getElementById(id));
}

/** Sends a form, and shows the parts of the answer that have these ids. What was entered stays where it is. */
export async function send(form, body, ids, signal) {
  // What cannot be called off must not be sent twice.
  const buttons = signal ? [] : form.querySelectorAll(".primary");
  const target = document.getElementById(ids[0]);
  buttons.forEach((button) => (button.disabled = true));
  target.setAttribute("aria-busy", "true");
  try {
    const page = await load(form.getAttribute("action"), { method: "POST", body, signal });
    if (!page) return;
    ids.forEach((id) => replace(id, page));
  } catch (error) {
    if (signal?.aborted) return;
    const notice = Object.assign(document.createElement("p"), { className: "notice error", role: "alert", tabIndex: -1 });
    notice.textContent = error instanceof TypeError ? "That could not be sent. Please try again." : error.message;
    target.replaceChildren(...target.querySelectorAll("h2"), notice);
  }
  target.removeAttribute("aria-busy");
  buttons.forEach((button) => (button.disabled = false));
  form.querySelector("[role=alert]")?.focus();
}

function scheduleRefresh(element) {
  if (!element?.dataset.refresh) return;
  clearTimeout(refreshTimers.get(element.id));
  refreshTimers.set(element.id, setTimeout(refresh, 1000 * element.dataset.refresh, element.id));
}

function prepare(root) {
  for (const time of root.querySelectorAll("time")) time.textContent = localTime.format(new Date(time.dateTime));
  [root, ...root.querySelectorAll("[data-refresh]")].forEach(scheduleRefresh);
}

async function fill(link) {
  if (link.ariaDisabled) return;
  const label = link.textContent;
  Object.assign(link, { ariaDisabled: "true", textContent: "Working…" });
  try {
    const page = await load(link.href);
    if (page) replace(link.dataset.fills, page);
  } catch {
    Object.assign(link, { ariaDisabled: null, textContent: label });
  }
}

function showChosenParts() {
  for (const part of document.querySelectorAll("[data-when]")) {
    const [name, value] = part.dataset.when.split("=");
    part.hidden = part.closest("form").elements[name].value !== value;
  }
}

async function swap(section, query) {
  history.replaceState(null, "", `?${query}`);
  const address = location.href;
  try {
    const page = await load(address);
    if (page && address === location.href) replace(section.id, page);
  } catch {
    location.reload();
  }
}

const argumentOf = (pagerLink) => pagerLink.id.split("-")[0];
const pageArguments = (section) => [...section.querySelectorAll(".pager a")].map(argumentOf);

function applyFilters(sectionId) {
  const section = document.getElementById(sectionId);
  const form = section.querySelector("form.filters");
  const query = new URLSearchParams(location.search);
  for (const name of [...pageArguments(section), ...[...form.elements].map((field) => field.name)]) query.delete(name);
  for (const [name, value] of new FormData(form)) if (value) query.set(name, value);
  swap(section, query);
}

let typingTimer;
for (const kind of ["input", "submit"]) {
  document.addEventListener(kind, (event) => {
    const section = event.target.closest("form.filters")?.closest("[data-swap]");
    if (!section) return;
    event.preventDefault();
    clearTimeout(typingTimer);
    typingTimer = setTimeout(applyFilters, event.target.type === "search" ? TYPING_PAUSE_MS : 0, section.id);
  });
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("[data-swap] .pager a");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  // Another section may have changed the address since this link was made.
  const query = new URLSearchParams(location.search);
  const argument = argumentOf(link);
  query.set(argument, new URLSearchParams(link.search).get(argument));
  swap(link.closest("[data-swap]"), query);
});

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-print]")) print();
  const link = event.target.closest("a[data-fills]");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  fill(link);
});

document.addEventListener("change", showChosenParts);
addEventListener("pageshow", () => {
  showChosenParts();
  // Going back restores the form as it was when it was sent.
  for (const busy of document.querySelectorAll("[aria-busy]")) {
    busy.removeAttribute("aria-busy");
    busy.closest("form").querySelector(".primary").disabled = false;
  }
});
showChosenParts();
prepare(document.body);
for (const button of document.querySelectorAll("[data-print]")) button.hidden = false;
document.querySelectorAll("a[data-at-once]").forEach(fill);
// A choice may have been made before this script arrived.
for (const select of document.querySelectorAll("[data-swap] form.filters select")) {
  const served = Math.max(0, [...select.options].findIndex((option) => option.defaultSelected));
  if (select.selectedIndex > -1 && select.selectedIndex !== served) applyFilters(select.closest("[data-swap]").id);
}
