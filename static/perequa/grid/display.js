// Everything that autosaving shows on the page.

export const FIELDS = ".grid input, .grid select";
const TONES = { saved: "success", wrong: "error", closed: "error", overflow: "error", "unknown-words": "error", offline: "warning", "signed-out": "warning" };

export function showCell(field, state, message = "") {
  const cell = field.closest("td");
  cell.dataset.state = state;
  field.setAttribute("aria-invalid", state === "wrong" || state === "conflict");
  const note = cell.querySelector(".message");
  note.textContent = message;
  if (state === "conflict") note.append(document.querySelector("[data-conflict]").content.cloneNode(true));
}

/** Replace a field's text without disturbing someone who is about to type over it. */
export function showText(field, text) {
  if (field.value === text) return;
  field.value = text;
  if (field === document.activeElement) field.select?.();
}

export function showStatus(status, message) {
  const bar = document.querySelector(".save-bar");
  bar.hidden = false;
  bar.className = `save-bar ${TONES[status] ?? ""}`;
  for (const line of bar.querySelectorAll("[data-status]")) {
    line.hidden = line.dataset.status !== status;
    if (!line.hidden && message) line.textContent = message;
  }
}

export function showTotals(totals) {
  for (const total of document.querySelectorAll("[data-total]")) {
    total.textContent = totals[total.dataset.total] || "—";
  }
}

/** The HTML comes from the server's templates, which escape what users wrote. */
export function showConsequences({ findings, remarks, progress, aside }) {
  for (const [address, severity] of Object.entries(findings)) {
    document.getElementById(address).dataset.finding = severity;
  }
  for (const row of document.querySelectorAll("[data-remarks]")) {
    const html = remarks[row.dataset.remarks] ?? "";
    row.hidden = !html;
    row.firstElementChild.innerHTML = html;
  }
  const menu = document.getElementById("progress");
  if (!menu.contains(document.activeElement)) menu.innerHTML = progress;
  const estimate = document.getElementById("aside");
  if (estimate) estimate.innerHTML = aside;
}
