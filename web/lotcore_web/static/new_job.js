// Checks the data as soon as it is chosen, so that the planner sees what was understood before solving.

import { send } from "./page.js";

const form = document.getElementById("new-job");
const picker = form.elements.file;
const dropZone = form.querySelector(".drop");
let files = [];
let checking;

function entries(action) {
  const body = new FormData(form);
  body.set("action", action);
  body.delete("file");
  if (body.get("source") === "file" && !body.has("kept")) files.forEach((file) => body.append("file", file));
  return body;
}

function check() {
  checking?.abort();
  form.elements.kept?.remove(); // it stands for the files that were checked before
  if (form.elements.source.value === "file" && !files.length) {
    document.getElementById("understood").replaceWith(blank.cloneNode(true));
    return;
  }
  checking = new AbortController();
  send(form, entries("check"), ["understood", "faults"], checking.signal);
}

function take(chosen) {
  if (!chosen.length) return;
  files = [...chosen];
  picker.value = ""; // or choosing the same file again, once it is mended, would not count as a change
  form.elements.source.value = "file";
  dropZone.querySelector("strong").textContent = files.map((file) => file.name).join(", ");
  form.elements.source[0].dispatchEvent(new Event("change", { bubbles: true }));
}

const blank = document.getElementById("understood").cloneNode(true);
dropZone.classList.add("scripted");

document.getElementById("data").addEventListener("change", (event) => (event.target === picker ? take(picker.files) : check()));

form.addEventListener("submit", (event) => {
  event.preventDefault();
  // Enter in a field of the last step means "solve".
  if (event.submitter?.value === "check" && !document.activeElement.closest("#solve")) return check();
  const body = entries("solve");
  send(form, body, body.has("kept") ? ["faults"] : ["faults", "understood"]);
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
