// The form is saved only by its button, so leaving it asks first. A preview that failed says so.
import { renewToken } from "./token.js";

const form = document.querySelector("form.editor");
let unsaved = false;

form.addEventListener("input", () => (unsaved = true));
form.addEventListener("submit", () => (unsaved = false));
window.addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

function showFailure(failed) {
  document.getElementById("preview").hidden = failed;
  document.getElementById("preview-failed").hidden = !failed;
}

form.addEventListener("htmx:responseError", () => showFailure(true));
form.addEventListener("htmx:sendError", () => showFailure(true));
form.addEventListener("htmx:afterSwap", () => showFailure(false));
form.addEventListener("input", () => renewToken(form));
