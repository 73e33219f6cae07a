// Moving about as in a spreadsheet. Tab is the browser's own.
import { FIELDS } from "./display.js";

/** The fields under an element, as rows. */
export function rowsOf(element) {
  return [...element.querySelectorAll(".grid tr")].map((row) => [...row.querySelectorAll(FIELDS)]).filter((row) => row.length);
}

export function positionIn(rows, field) {
  const row = rows.findIndex((fields) => fields.includes(field));
  return [row, rows[row].indexOf(field)];
}

export function enableKeyboard(form, autosave) {
  const rows = rowsOf(form);

  form.addEventListener("focusin", ({ target }) => target.matches(FIELDS) && target.select?.());
  form.addEventListener("keydown", (event) => {
    const field = event.target;
    if (!field.matches(FIELDS) || event.ctrlKey || event.metaKey || event.isComposing) return;
    if (event.key === "Enter" && event.altKey) {
      autosave.commit([field]);
      field.closest("td").querySelector(".cell-link")?.click();
    } else if (event.key === "Escape") {
      autosave.revert(field);
    } else if (event.key === "F2") {
      field.setSelectionRange?.(field.value.length, field.value.length);
    } else {
      const destination = !event.altKey && destinationOf(event, rows);
      if (!destination) return;
      autosave.commit([field]);
      destination.focus();
    }
    event.preventDefault();
  });
}

/** The field to go to; the same one at an edge; nothing if the key is for the text. */
function destinationOf({ key, shiftKey, target: field }, rows) {
  const [row, column] = positionIn(rows, field);
  const vertically = (step) => rows[row + step]?.[Math.min(column, rows[row + step].length - 1)] ?? field;
  if (key === "Enter") return alongColumns(rows, field, shiftKey ? -1 : 1);
  if (shiftKey) return null;
  if (key === "ArrowDown") return vertically(1);
  if (key === "ArrowUp") return vertically(-1);
  if (key === "ArrowLeft" && leavesText(field, 0)) return rows[row][column - 1] ?? field;
  if (key === "ArrowRight" && leavesText(field, field.value.length)) return rows[row][column + 1] ?? field;
  return null;
}

/** Down a column, then on to the top of the next, and then to the next table. */
function alongColumns(rows, field, step) {
  const tables = new Set(rows.map(([first]) => first.closest(".scroller")));
  const order = [...tables].map(rowsOf).flatMap((table) => table[0].flatMap((_, column) => table.map((row) => row[column])));
  return order[order.indexOf(field) + step] ?? field;
}

function leavesText({ selectionStart: start, selectionEnd: end, value }, edge) {
  const allSelected = start === 0 && end === value.length;
  return start === undefined || allSelected || (start === end && start === edge);
}
