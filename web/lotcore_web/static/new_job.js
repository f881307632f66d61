// Checks the data as soon as it is chosen, so that the planner sees what was understood before solving.

import { send } from "./page.js";
import { dropSheetControls, withSheetControls } from "./sheets.js";

const form = document.getElementById("new-job");
const picker = form.elements.file;
const dropZone = form.querySelector(".drop");
let files = [];
let checking;

function entries(action, button) {
  const body = new FormData(form, button);
  body.set("action", action);
  body.delete("file");
  if (body.get("source") === "file") files.forEach((file) => body.append("file", file));
  return withSheetControls(form, body);
}

function check(button) {
  checking?.abort();
  if (form.elements.source.value === "file" && !files.length) {
    document.getElementById("understood").replaceWith(blank.cloneNode(true));
    return;
  }
  checking = new AbortController();
  send(form, entries("check", button), ["understood", "faults"], checking.signal);
}

function take(chosen) {
  if (!chosen.length) return;
  const names = (list) => list.map((file) => file.name).join();
  if (names(files) !== names([...chosen])) dropSheetControls(form);
  files = [...chosen];
  picker.value = ""; // or choosing the same file again, once it is mended, would not count as a change
  form.elements.source.value = "file";
  dropZone.querySelector("strong").textContent = files.map((file) => file.name).join(", ");
  form.elements.source[0].dispatchEvent(new Event("change", { bubbles: true }));
}

const blank = document.getElementById("understood").cloneNode(true);
dropZone.classList.add("scripted");

document.getElementById("data").addEventListener("change", (event) => (event.target === picker ? take(picker.files) : check()));

form.addEventListener("change", (event) => event.target.closest("#understood") && check());

form.addEventListener("submit", (event) => {
  event.preventDefault();
  // Enter in a field of the last step means "solve".
  if (event.submitter?.value !== "solve" && !document.activeElement.closest("#solve")) return check(event.submitter);
  checking?.abort();
  send(form, entries("solve"), ["faults", "understood"]);
});

for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    dropZone.classList.toggle("over", kind === "dragover");
    if (kind === "drop") take(event.dataTransfer.files);
  });
}

// After going back, the browser has restored the choices but not what was shown for them.
addEventListener("pageshow", () => form.elements.source.value !== "file" && check());
