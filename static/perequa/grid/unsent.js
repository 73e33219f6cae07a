// What was typed stays in the browser until the server has it, so that it outlives
// a dropped connection, an expired login or a closed tab.

export class Unsent {
  constructor(draft) {
    this.prefix = `perequa/${draft}/`;
  }

  put(address, entry) {
    const place = { path: location.pathname, title: document.title.split(" · ")[0] };
    attempt(() => localStorage.setItem(this.prefix + address, JSON.stringify({ ...entry, ...place })));
  }

  remove(address) {
    attempt(() => localStorage.removeItem(this.prefix + address));
  }

  /** Pairs of address and entry. */
  all() {
    const read = (key) => [key.slice(this.prefix.length), JSON.parse(localStorage.getItem(key))];
    return attempt(() => Object.keys(localStorage).filter((key) => key.startsWith(this.prefix)).map(read)) ?? [];
  }
}

/** Link to the other sections that hold unsent cells, so that nobody submits without them. */
export function showUnsentElsewhere(unsent) {
  const notice = document.getElementById("unsent");
  const pages = new Map(unsent.all().map(([, entry]) => [entry.path, entry.title]));
  pages.delete(location.pathname);
  for (const [href, textContent] of pages) {
    notice.append(" ", Object.assign(document.createElement("a"), { href, textContent }));
  }
  notice.hidden = pages.size === 0;
  for (const button of document.querySelectorAll("[data-freezes]")) button.disabled ||= !notice.hidden;
}

// Storage can be switched off or full. The page then still holds the text, and warns on leaving.
function attempt(action) {
  try {
    return action();
  } catch {
    return undefined;
  }
}
