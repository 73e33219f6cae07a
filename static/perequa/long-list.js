// A table of all companies can be searched, and sorted by a click on a heading.
const SEARCHED_FROM = 10;
const collator = new Intl.Collator(document.documentElement.lang, { numeric: true, sensitivity: "base" });
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
// Every amount has two decimals, so its digits alone keep the order.
const amountIn = (cell) => Number(cell.dataset.sort ?? cell.textContent.split("€")[0].replace("−", "-").replace(/[^\d-]/g, ""));

for (const table of document.querySelectorAll("table[data-search]")) {
  const body = table.tBodies[0];
  const rows = [...body.rows].filter((row) => !row.matches(".leading"));
  if (rows.length < 2) continue;

  for (const heading of table.tHead.querySelectorAll("th:not(:has(.visually-hidden))")) {
    const button = Object.assign(document.createElement("button"), { type: "button", className: "sort" });
    button.append(...[...heading.childNodes].filter((node) => node.nodeName !== "INPUT"));
    heading.append(button);
    button.addEventListener("click", () => {
      const order = heading.ariaSort === "ascending" ? -1 : 1;
      for (const other of heading.parentElement.cells) other.ariaSort = null;
      heading.ariaSort = order > 0 ? "ascending" : "descending";
      const cell = (row) => row.cells[heading.cellIndex];
      const compare = (a, b) => (a.matches(".number") ? amountIn(a) - amountIn(b) : collator.compare(a.textContent.trim(), b.textContent.trim()));
      body.append(...rows.toSorted((a, b) => order * compare(cell(a), cell(b))));
    });
  }

  if (rows.length < SEARCHED_FROM) continue;
  const { search } = table.dataset;
  const field = Object.assign(document.createElement("input"), { type: "search", className: "form-control list-search", placeholder: search, ariaLabel: search });
  (table.closest(".scroller") ?? table).before(field);
  field.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  field.addEventListener("input", () => {
    // A ticked row stays in view, since the next action applies to it.
    for (const row of rows) row.hidden = !plain(row.textContent).includes(plain(field.value.trim())) && !row.querySelector(":checked");
  });
}
