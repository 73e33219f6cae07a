// A button that copies a field. Without the clipboard, as over plain HTTP, the text is shown selected.
for (const button of document.querySelectorAll("[data-copy]")) {
  const field = document.getElementById(button.dataset.copy);
  button.hidden = false;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(field.value);
      button.lastElementChild.textContent = button.dataset.done;
    } catch {
      field.closest("details").open = true;
      field.select();
    }
  });
}
