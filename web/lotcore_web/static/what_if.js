import { send } from "./page.js";

const form = document.getElementById("what-if");

for (const button of form.querySelectorAll(".another")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const row = button.previousElementSibling.cloneNode(true);
    row.querySelector("[name=amount]").value = "";
    button.before(row);
    row.querySelector("[name=name]").focus();
  });
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  send(form, new FormData(form), ["faults"]);
});
