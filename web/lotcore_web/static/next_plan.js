// Shows what the next plan will open with, whenever a choice changes.

import { send } from "./page.js";
import { dropSheetControls, withSheetControls } from "./sheets.js";

const form = document.getElementById("next-plan");
let checking;

function request(action, button) {
  checking?.abort();
  checking = action === "check" ? new AbortController() : undefined;
  const body = withSheetControls(form, new FormData(form, button));
  body.set("action", action);
  if (body.get("source") !== "file") body.delete("file");
  return send(form, body, ["outlook"], checking?.signal);
}

form.addEventListener("change", (event) => {
  if (event.target.name === "file") dropSheetControls(form);
  const awaitsFile = form.elements.source.value === "file" && !form.elements.file.files.length;
  if (!awaitsFile && event.target.name !== "time_limit") request("check");
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  request(event.submitter?.value === "solve" ? "solve" : "check", event.submitter);
});
