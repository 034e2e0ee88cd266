const filters = document.getElementById("filters");
const search = filters.querySelector("input[type=search]");

function filter() {
  const shown = new Set([...filters.querySelectorAll("input:checked")].map((box) => box.value));
  const wanted = search.value.trim().toLowerCase();
  for (const group of document.querySelectorAll("#verdicts tbody")) {
    const rows = [...group.querySelectorAll("tr[data-verdict]")];
    for (const row of rows) {
      row.hidden = !shown.has(row.dataset.verdict) || !row.textContent.toLowerCase().includes(wanted);
    }
    group.hidden = rows.every((row) => row.hidden);
  }
  document.getElementById("no-match").hidden = document.querySelector("#verdicts tbody:not([hidden])") !== null;
}

filters.hidden = false;
filters.addEventListener("input", filter);

// Paper cannot be unfolded.
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((proof) => (proof.open = true)));
