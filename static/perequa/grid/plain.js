// A grid that is sent as one form still moves and pastes like the others.
import { FIELDS } from "./display.js";
import { enableKeyboard } from "./keyboard.js";
import { blockOf, place } from "./placing.js";

const form = document.querySelector("[data-plain-grid]");
let isTyped = false;

enableKeyboard(form, { commit() {}, revert: (field) => (field.value = field.defaultValue ?? field.value) });
form.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  if (!event.target.matches(FIELDS) || !/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  const placements = place(blockOf(text), event.target);
  const notice = form.querySelector("[data-misplaced]");
  notice.hidden = typeof placements !== "string";
  if (!notice.hidden) return notice.scrollIntoView();
  for (const [field, value] of placements) field.value = value;
  isTyped = true;
});
form.addEventListener("input", () => (isTyped = true));
form.addEventListener("submit", () => (isTyped = false));
addEventListener("beforeunload", (event) => isTyped && event.preventDefault());
