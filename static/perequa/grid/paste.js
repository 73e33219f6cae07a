// Pasting a block from a spreadsheet. The server reads the numbers; this only places the text.
import { FIELDS, showStatus } from "./display.js";
import { blockOf, isWord, place } from "./placing.js";

export function enablePaste(form, autosave) {
  const undoButton = form.querySelector("[data-undo]");
  let replaced = [];

  function write(placements, pasted) {
    for (const [field, text] of placements) {
      field.value = text;
      autosave.edit(field, pasted);
    }
    autosave.commit(placements.map(([field]) => field));
  }

  form.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    // Part of a number, as opposed to whole cells, goes in where the caret is.
    if (!event.target.matches(FIELDS) || !/[\t\r\n]/.test(text)) return;
    event.preventDefault();
    const placements = place(blockOf(text), event.target);
    if (typeof placements === "string") return showStatus(placements);
    replaced = placements.map(([field]) => [field, field.value]);
    undoButton.hidden = false;
    write(placements, true);
  });
  form.addEventListener("input", () => (undoButton.hidden = true));
  undoButton.addEventListener("click", () => {
    undoButton.hidden = true;
    write(replaced, false);
  });
}

/** Twelve figures, in a row or a column, into the helper for a yearly mean. */
export function enableMonthPaste() {
  document.addEventListener("paste", (event) => {
    const months = [...(event.target.closest?.(".months")?.querySelectorAll("[type=text]") ?? [])];
    const block = blockOf(event.clipboardData.getData("text/plain"));
    // Names or dates of the months may come along, before the figures or above them.
    const texts = (block.length > 2 ? block.map((line) => line.at(-1)) : block.at(-1)).filter((text) => !isWord(text));
    const fields = months.slice(months.indexOf(event.target));
    if (texts.length < 2 || texts.length > fields.length) return;
    event.preventDefault();
    texts.forEach((text, position) => (fields[position].value = text));
  });
}
