// The box in a table's heading ticks every box in view below it.
for (const all of document.querySelectorAll("[data-tick-all]")) {
  all.hidden = false;
  all.addEventListener("change", () => {
    for (const box of all.closest("table").querySelectorAll("tbody tr:not([hidden]) [type=checkbox]")) box.checked = all.checked;
  });
}
