// Which cell each text of a pasted block goes to. When in doubt, nothing is placed.
import { positionIn, rowsOf } from "./keyboard.js";

const TOTAL = /^total[ei]?$/i;
const FLAGS = [
  [/^(1|s[iì]?|y(es)?|vero|true)$/i, "1"],
  [/^(0|no?|falso|false)$/i, "0"],
  [/^$/, ""],
];

/** Tab-separated text as rows of cells. A spreadsheet quotes a cell that holds a line break. */
export function blockOf(text) {
  const unquoted = text.replace(/(?<=^|[\t\r\n])"((?:[^"]|"")*)"(?=$|[\t\r\n])/g, (_, inner) => inner.replace(/\s+/g, " "));
  return unquoted.replace(/\r?\n$|\r$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
}

export function isWord(text) {
  return /^\p{L}/u.test(text) && !FLAGS.some(([pattern]) => pattern.test(text));
}

/** Pairs of field and text; or why there are none: "overflow" or "unknown-words". */
export function place(block, origin) {
  const table = origin.closest(".scroller");
  const rows = rowsOf(table);
  const [top, left] = positionIn(rows, origin);
  const isHeading = (cells) => cells.some(isWord) && cells.every((text) => !/^[-+(€\s]*[\d.,]+[\s€)]*$/.test(text));
  const headings = block.slice(0, Math.max(block.findIndex((cells) => !isHeading(cells)), 0));
  const body = block.slice(headings.length);

  let lines = body.map((cells, down) => [rows[top + down], cells]);
  let labelColumns = 0;
  if (body[0].length > 1 && isWord(body[0][0])) {
    lines = body.filter((cells) => cells.some(Boolean) && !TOTAL.test(cells[0])).map((cells) => [rows.find((row) => isLabelOf(row, cells[0])), cells]);
    if (lines.some(([row]) => !row)) return "unknown-words";
    // The template has a column of codes between the labels and the figures.
    labelColumns = lines.every(([row, cells]) => isWord(cells[1]) && row[0].name.startsWith(cells[1])) ? 2 : 1;
  }

  const named = headings.map((cells) => columnsNamed(table, cells.slice(labelColumns))).find(Boolean);
  if (headings.length && !named) return "unknown-words";
  const placements = lines.flatMap(([row, cells]) => cells.slice(labelColumns).map((text, across) => [row?.[named ? named[across] : left + across], text]));
  if (placements.some(([field, text]) => !field && text)) return "overflow";
  if (placements.some(([field, text]) => field?.options && flagOf(text) === undefined)) return "unknown-words";
  return placements.filter(([field]) => field).map(([field, text]) => [field, field.options ? flagOf(text) : text]);
}

function isLabelOf([field], text) {
  const { key, label } = field.closest("tr").dataset;
  return [key, label].some((known) => known && known.toLowerCase() === text.split(" · ")[0].toLowerCase());
}

/** The column of each heading, if every heading names exactly one. */
function columnsNamed(table, headings) {
  const columns = [...table.querySelectorAll("thead [data-label]")].map(({ dataset }) => [dataset.key.toLowerCase(), dataset.label.toLowerCase()]);
  const matches = (text) => ([key, label]) => text === key || text.startsWith(label) || (text.length > 3 && label.includes(text));
  const found = headings.filter((text, at) => text || headings.slice(at).some(Boolean)).map((text) => columns.filter(matches(text.toLowerCase())));
  const distinct = new Set(found.flat()).size === found.length;
  return found.length && distinct && found.every((each) => each.length === 1) ? found.map(([column]) => columns.indexOf(column)) : null;
}

function flagOf(text) {
  return FLAGS.find(([pattern]) => pattern.test(text))?.[1];
}
