// Pasting a block from a spreadsheet. The server reads the numbers; this only places the text.
import { FIELDS, showStatus } from "./display.js";
import { positionIn, rowsOf } from "./keyboard.js";

const TOTAL = /^total[ei]?$/i;
const FLAGS = [
  [/^(1|s[iì]?|y(es)?|vero|true)$/i, "1"],
  [/^(0|no?|falso|false)$/i, "0"],
  [/^$/, ""],
];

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
    if (!placements) return showStatus("overflow");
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
    const texts = blockOf(event.clipboardData.getData("text/plain")).flat().filter((text) => !isWord(text));
    const fields = months.slice(months.indexOf(event.target));
    if (texts.length < 2 || texts.length > fields.length) return;
    event.preventDefault();
    texts.forEach((text, position) => (fields[position].value = text));
  });
}

/** Tab-separated text as rows of cells. A spreadsheet quotes a cell that holds a line break. */
function blockOf(text) {
  const unquoted = text.replace(/(?<=^|[\t\r\n])"((?:[^"]|"")*)"(?=$|[\t\r\n])/g, (_, inner) => inner.replace(/\s+/g, " "));
  return unquoted.replace(/\r?\n$|\r$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
}

function isWord(text) {
  return /^\p{L}/u.test(text) && !FLAGS.some(([pattern]) => pattern.test(text));
}

/** Pairs of field and text, or null if the block does not fit. */
function place(block, origin) {
  const rows = rowsOf(origin.closest(".scroller"));
  const [top, left] = positionIn(rows, origin);
  const lines = byLabel(block, rows) ?? withoutHeadings(block).map((cells, down) => [rows[top + down], cells]);
  const placements = lines.flatMap(([row, cells]) => cells.map((text, across) => [row?.[left + across], text]));
  if (placements.some(([field, text]) => !field && text)) return null;
  return placements.filter(([field]) => field).map(([field, text]) => [field, field.options ? flagOf(text, field) : text]);
}

/** A block that brings its row labels along goes to those rows, in whatever order it has them. */
function byLabel(block, rows) {
  const labelled = block.filter(([label, ...cells]) => label && !TOTAL.test(label) && !cells.filter(Boolean).slice(-1).some(isWord));
  const lines = labelled.map(([label, ...cells]) => [rows.find((row) => isLabelOf(row, label)), cells]);
  if (!lines.length || lines.some(([row]) => !row)) return null;
  // The template has a column of codes between the labels and the figures.
  return lines.map(([row, cells]) => [row, cells[0] && row[0].name.startsWith(cells[0]) ? cells.slice(1) : cells]);
}

function isLabelOf([field], text) {
  const { key, label } = field.closest("tr").dataset;
  const name = text.split(" · ")[0].toLowerCase();
  return isWord(text) && [key, label].some((known) => known.toLowerCase() === name);
}

function withoutHeadings(block) {
  const isHeading = (cells) => cells.some(isWord) && cells.every((text) => !text || isWord(text));
  const first = block.findIndex((cells) => !isHeading(cells));
  // One word above one column could be a wrong value, and dropping it would shift the rest.
  return block[0].length > 1 && first > 0 ? block.slice(first) : block;
}

function flagOf(text, field) {
  return FLAGS.find(([pattern]) => pattern.test(text))?.[1] ?? field.value;
}
