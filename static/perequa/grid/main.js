// The grid works as a plain form. These modules add what a spreadsheet user expects.
import { Autosave } from "./autosave.js";
import { enableCellDialog } from "./cell-dialog.js";
import { enableKeyboard } from "./keyboard.js";
import { enableMonthPaste, enablePaste } from "./paste.js";
import { Unsent, showUnsentElsewhere } from "./unsent.js";

const draft = document.querySelector("[data-draft]")?.dataset.draft;
const form = document.querySelector("form[data-live]");
const unsent = draft && new Unsent(draft);
const autosave = form && new Autosave(form, unsent);

if (unsent) showUnsentElsewhere(unsent);
if (autosave) {
  enableKeyboard(form, autosave);
  enablePaste(form, autosave);
}
enableCellDialog(() => autosave?.flush());
enableMonthPaste();
