// A preview's totals follow the ticks. Amounts come with two decimals, and are added as whole cents.
const heading = document.querySelector("[data-ticked]");
const format = new Intl.NumberFormat(document.documentElement.lang, { minimumFractionDigits: 2, useGrouping: "always" });

function showTotals() {
  const ticked = [...document.querySelectorAll("[name=chosen]:checked")];
  heading.textContent = `${heading.dataset.ticked}: ${ticked.length}`;
  for (const cell of document.querySelectorAll("[data-total]")) {
    const cents = ticked.reduce((sum, box) => sum + BigInt(box.dataset[cell.dataset.total].replace(".", "")), 0n);
    cell.textContent = `${format.format(`${cents}e-2`)}\u00a0€`;
  }
}

if (heading) {
  document.addEventListener("change", showTotals);
  addEventListener("pageshow", showTotals);
  showTotals();
}
