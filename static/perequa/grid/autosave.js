// Saves each cell when it is left. One request is under way at a time, so saves keep their order.
import { currentToken, renewToken } from "../token.js";
import { FIELDS, showCell, showConsequences, showStatus, showText, showTotals } from "./display.js";

const RETRY_MS = 3000;
const TIMEOUT_MS = 20000;
const PAUSE_MS = 400;
// The checks and the estimate cost the server several saves. The longer they last took, and the more
// people are typing, the longer a pause they wait for, so that a busy server spends its time on saving.
const PATIENCE = 40;
const MS_FOR_EACH_EDITOR = 50;
const LONGEST_GAP_MS = 30000;

export class Autosave {
  /** By address: {text, seen, language, pasted} of each cell that the server does not have. */
  #entries = new Map();
  /** By address: the entry that was last committed, until the server answers. Typing over it does not take it back. */
  #queue = new Map();
  /** By address: the {seen, text} that the server last reported. */
  #stored;
  #sending = null;
  #retryTimer;
  #pauseTimer;
  #refreshes = 0;
  #refreshTook = 0;
  #refreshedAt = 0;
  #editors = 0;

  constructor(form, unsent) {
    this.form = form;
    this.unsent = unsent;
    this.#stored = Object.fromEntries(
      Object.entries(JSON.parse(form.elements.seen.value)).map(([address, seen]) => {
        const field = this.#field(address);
        return [address, { seen, text: field.closest("td").dataset.state ? null : servedText(field) }];
      }),
    );
    this.#listen();
    showStatus("idle");
    this.#restore();
  }

  /** Note what a field holds now. It is sent once the field is committed. */
  edit(field, pasted = false) {
    // After a conflict the user has been shown the colleague's value, so an edit knowingly replaces it.
    const { seen } = this.#stored[field.name];
    this.#hold(field.name, { text: field.value, seen, language: document.documentElement.lang, pasted });
    showCell(field, "");
  }

  commit(fields) {
    for (const field of fields) {
      if (this.#entries.has(field.name) && !field.closest("td").dataset.state) {
        this.#queue.set(field.name, this.#entries.get(field.name));
        showCell(field, "saving");
      }
    }
    return this.flush();
  }

  /** Drop what was typed, and show what the server has or is about to get. */
  revert(field) {
    const committed = this.#queue.get(field.name);
    if (committed) {
      this.#hold(field.name, committed);
      showText(field, committed.text);
      return showCell(field, "saving");
    }
    if (!this.#entries.has(field.name) || this.#stored[field.name].text === null) return;
    this.#release(field.name);
    this.#showStored(field);
    showCell(field, "");
    this.#showOutcome();
  }

  /** Resolves to whether the server has answered for every committed cell. */
  flush() {
    if (this.#queue.size) this.#sending ??= this.#drain().finally(() => (this.#sending = null));
    return this.#sending ?? Promise.resolve(true);
  }

  #field(address) {
    return this.form.elements.namedItem(address);
  }

  #hold(address, entry) {
    this.#entries.set(address, entry);
    this.unsent.put(address, entry);
  }

  #release(address) {
    this.#entries.delete(address);
    this.unsent.remove(address);
  }

  #restore() {
    const fields = [...this.form.querySelectorAll(FIELDS)];
    // Typed before this script had loaded.
    for (const field of fields.filter((field) => field.value !== servedText(field))) this.edit(field);
    for (const [address, entry] of this.unsent.all().filter(([address]) => this.#field(address))) {
      this.#entries.set(address, entry);
      showText(this.#field(address), entry.text);
      showCell(this.#field(address), "");
    }
    this.commit(fields.filter((field) => field !== document.activeElement));
  }

  /** Show a saved value. While it has the focus it has no thousands marks, which an edit would turn into a decimal point. */
  #showStored(field, focused = field === document.activeElement) {
    const { text } = this.#stored[field.name];
    if (text === null || this.#entries.has(field.name)) return;
    showText(field, focused ? text.replaceAll(document.documentElement.lang === "it" ? "." : ",", "") : text);
  }

  #listen() {
    const onField = (type, handle) =>
      this.form.addEventListener(type, (event) => event.target.matches(FIELDS) && handle(event.target));
    onField("input", (field) => this.edit(field));
    onField("change", (field) => this.commit([field]));
    onField("focusin", (field) => this.#showStored(field, true));
    onField("focusout", (field) => {
      this.commit([field]);
      this.#showStored(field, false);
    });
    this.form.addEventListener("click", ({ target }) => target.dataset.keep && this.#settleConflict(target));
    this.form.addEventListener("submit", (event) => this.#submitWhenSaved(event));
    document.addEventListener("click", (event) => this.#followWhenSaved(event));
    addEventListener("online", () => this.flush());
    addEventListener("beforeunload", (event) => {
      const kept = new Map(this.unsent.all());
      if ([...this.#entries.keys()].some((address) => !kept.has(address))) event.preventDefault();
    });
  }

  #settleConflict(button) {
    const field = button.closest("td").querySelector(FIELDS);
    if (button.dataset.keep === "theirs") {
      this.revert(field);
    } else {
      this.edit(field);
      this.commit([field]);
    }
    field.focus();
  }

  #submitWhenSaved(event) {
    if (!this.#queue.size && !this.#sending) {
      // The form says what each cell was showing, just as a save of one cell does.
      const seen = Object.keys(this.#stored).map((address) => [address, (this.#entries.get(address) ?? this.#stored[address]).seen]);
      this.form.elements.seen.value = JSON.stringify(Object.fromEntries(seen));
      return;
    }
    event.preventDefault();
    this.flush().then((saved) => saved && this.form.requestSubmit(event.submitter));
  }

  #followWhenSaved(event) {
    const link = event.target.closest("a[href]:not(.cell-link)");
    if (!link || !this.#sending || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    this.flush().then(() => location.assign(link.href));
  }

  async #drain() {
    clearTimeout(this.#retryTimer);
    while (this.#queue.size) {
      const batch = new Map(this.#queue);
      const answer = await this.#send(batch);
      if (!answer) return false;
      this.#accept(batch, answer);
    }
    this.#showOutcome();
    clearTimeout(this.#pauseTimer);
    const wanted = Math.max(this.#refreshTook * PATIENCE, this.#editors * MS_FOR_EACH_EDITOR);
    const pause = Math.min(wanted, this.#refreshedAt + LONGEST_GAP_MS - performance.now());
    this.#pauseTimer = setTimeout(() => this.#refresh(), Math.max(pause, PAUSE_MS));
    return true;
  }

  async #send(batch) {
    if (!this.form.querySelector(".save-bar.warning")) showStatus("saving");
    let status = "offline";
    try {
      const response = await fetch(this.form.dataset.live, {
        method: "POST",
        headers: { "Content-Type": "application/json", "X-CSRFToken": currentToken() },
        body: JSON.stringify(Object.fromEntries(batch)),
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      if (response.ok) {
        renewToken(this.form);
        return await response.json();
      }
      if (response.status === 409) return showStatus("closed", (await response.json()).closed);
      if ([401, 403, 404].includes(response.status)) status = "signed-out";
    } catch {
      // The connection is down, or the answer was cut short. Sending again is harmless.
    }
    showStatus(status);
    this.#retryTimer = setTimeout(() => this.flush(), RETRY_MS);
  }

  #accept(batch, { cells, totals }) {
    for (const [address, sent] of batch) {
      if (this.#queue.get(address) === sent) this.#queue.delete(address);
    }
    for (const [address, { state, message, typed, seen, text }] of Object.entries(cells)) {
      const field = this.#field(address);
      const entry = this.#entries.get(address);
      if (entry && entry !== batch.get(address)) {
        // Typed since the request left. It builds on our own save, but not on a colleague's.
        if (state === "saved") {
          this.#stored[address] = { seen, text };
          for (const later of [entry, this.#queue.get(address) ?? entry]) later.seen = seen;
          this.unsent.put(address, entry);
        }
      } else if (state === "wrong" || state === "conflict") {
        if (state === "conflict" || seen === entry.seen) this.#stored[address] = { seen, text };
        this.#hold(address, state === "wrong" ? entry : { ...entry, text: typed, pasted: false, language: document.documentElement.lang });
        showText(field, typed);
        showCell(field, state, message);
      } else if (state === "saved" || this.#stored[address].text !== null) {
        this.#stored[address] = { seen, text };
        if (state === "saved") {
          this.#release(address);
          showCell(field, state, message);
        }
        this.#showStored(field);
      }
    }
    showTotals(totals);
  }

  #showOutcome() {
    showStatus(this.form.querySelector('[aria-invalid="true"]') ? "wrong" : "saved");
  }

  async #refresh() {
    const turn = ++this.#refreshes;
    const started = (this.#refreshedAt = performance.now());
    const answer = await fetch(this.form.dataset.live).then((response) => response.json()).catch(() => null);
    this.#refreshTook = Math.max(performance.now() - started, (this.#refreshTook * 3) / 4);
    this.#editors = answer?.editors ?? this.#editors;
    if (answer && turn === this.#refreshes) showConsequences(answer);
  }
}

function servedText(field) {
  return field.defaultValue ?? field.querySelector("[selected]")?.value ?? "";
}
