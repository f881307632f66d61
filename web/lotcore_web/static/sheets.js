// What a form with the controls of sheets.html sends.

/** Leaves out the lists that have not changed, and says which parts are open. */
export function withSheetControls(form, body) {
  for (const [name] of [...body]) if (name.startsWith("choose:") && !body.getAll(name).some(Boolean)) body.delete(name);
  if (form.querySelector(".sheets")) {
    body.append("open", "");
    form.querySelectorAll(".sheets details[open]").forEach((part) => body.append("open", part.id));
  }
  return body;
}

/** For other files: what was said of the last ones does not hold for them. */
export function dropSheetControls(form) {
  form.querySelectorAll(".sheets, .question, [name=mapping], [name=kept]").forEach((part) => part.remove());
}

// The preview above a control grows and shrinks with each answer. The control stays under the pointer.
let changed;
document.addEventListener("change", ({ target }) => {
  changed = target.closest(".sheets") && { id: target.id, top: target.getBoundingClientRect().top };
}, true);
document.addEventListener("replaced", () => {
  const control = changed && document.getElementById(changed.id);
  if (!control) return;
  scrollBy(0, control.getBoundingClientRect().top - changed.top);
  changed = null;
});
