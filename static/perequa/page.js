// What every page does on paper, and when the reader comes back to it.

// Forms are of no use on paper, and a whole explanation would run to dozens of pages.
const PRINTED = "details:not([open], .figure-step .figure-step, :has(> form))";
let unfolded = [];

addEventListener("beforeprint", () => {
  unfolded.push(...document.querySelectorAll(PRINTED));
  for (const section of unfolded) section.open = true;
});
addEventListener("afterprint", () => {
  for (const section of unfolded) section.open = false;
  unfolded = [];
});

// Some browsers keep a page in memory in spite of no-store.
addEventListener("pageshow", ({ persisted }) => persisted && document.querySelector("[data-draft]") && location.reload());
