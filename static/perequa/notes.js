// A half-written comment or reason outlives a change of language, another form, or a closed dialog.

const prefix = `perequa/note/${document.body.dataset.user}/`;
const keyOf = (area) => `${prefix}${new URL(area.form.action).pathname}/${area.name}`;

export function restoreNotes(root) {
  for (const area of root.querySelectorAll("form textarea")) area.value = sessionStorage.getItem(keyOf(area)) ?? area.value;
}

document.addEventListener("input", ({ target }) => target.matches("form textarea") && sessionStorage.setItem(keyOf(target), target.value));
document.addEventListener("submit", ({ target }) => target.querySelectorAll("textarea").forEach((area) => sessionStorage.removeItem(keyOf(area))));
restoreNotes(document);
