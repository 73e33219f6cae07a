// A cell's page opens over the grid.
import { restoreNotes } from "../notes.js";

export function enableCellDialog(whenSaved) {
  const dialog = document.getElementById("cell-dialog");

  document.addEventListener("click", async (event) => {
    const link = event.target.closest(".cell-link");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    await whenSaved();
    const html = await fetch(link.href).then((response) => response.text()).catch(() => "");
    const panel = new DOMParser().parseFromString(html, "text/html").getElementById("cell-panel");
    // Such as the sign-in page: let the browser show whatever came instead.
    if (!panel) return location.assign(link.href);
    dialog.lastElementChild.replaceChildren(panel);
    restoreNotes(panel);
    dialog.showModal();
  });
  dialog.addEventListener("click", ({ target }) => target.closest("a") && dialog.close());
}
