// Search and sort for long tables. Rows are only moved, and text is never read as HTML.
"use strict";
const FIRST_ROWS = 200; // More are drawn, and printed, only on request.
const byWords = new Intl.Collator("en", { numeric: true }).compare;

// The number with which a cell begins, as in "12 500" or "3.2 (1 to 7)"; or NaN.
function numberIn(text) {
  const plain = text.replace(/(\d)\s(?=\d{3}\b)/g, "$1").replace("∞", "Infinity");
  return parseFloat(plain.replace("−", "-").replace(/^±/, ""));
}

function sorted(rows, column, direction) {
  const cells = rows.map((row) => {
    const text = row.cells[column].textContent;
    return { row, text, number: numberIn(text), isEmpty: text === "" || text === "n/a" };
  });
  const isNumeric = cells.every((cell) => cell.isEmpty || !Number.isNaN(cell.number));
  const compare = (a, b) => (isNumeric && a.number - b.number) || byWords(a.text, b.text);
  return cells.sort((a, b) => a.isEmpty - b.isEmpty || direction * compare(a, b)).map((cell) => cell.row);
}

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

for (const box of document.querySelectorAll(".long .rows")) {
  const body = box.querySelector("tbody");
  const headings = [...box.querySelectorAll("th")];
  const original = [...body.rows];
  const words = new Map(original.map((row) => [row, [...row.cells].map((cell) => cell.textContent).join("\n").toLowerCase()]));
  const search = element("input", { type: "search", placeholder: "Search", ariaLabel: "Search this table" });
  const count = element("output");
  const showAll = element("button", { type: "button", textContent: "Show all" });
  let rows = original;

  const show = (most) => {
    const wanted = search.value.trim();
    const found = rows.filter((row) => words.get(row).includes(wanted.toLowerCase()));
    const shown = found.slice(0, most);
    body.replaceChildren(...shown);
    box.scrollTop = 0;
    showAll.hidden = shown.length === found.length;
    const total = wanted ? `${found.length} of ${rows.length} rows with “${wanted}”` : `${rows.length} rows`;
    count.textContent = showAll.hidden ? total : `The first ${shown.length} of ${total}`;
  };
  search.addEventListener("input", () => show(FIRST_ROWS));
  showAll.addEventListener("click", () => show(Infinity));

  headings.forEach((heading, column) => {
    // A true button would be blank where a printed table repeats its headings on a later page.
    const button = element("span", { tabIndex: 0, textContent: heading.textContent });
    button.setAttribute("role", "button");
    button.addEventListener("keydown", (event) => {
      if (event.key === "Enter" || event.key === " ") {
        event.preventDefault();
        heading.click();
      }
    });
    heading.replaceChildren(button);
    heading.addEventListener("click", () => {
      const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      rows = sorted(original, column, direction);
      show(FIRST_ROWS);
    });
  });

  const tools = element("div", { className: "tools" });
  tools.append(search, count, showAll);
  box.before(tools);
  show(FIRST_ROWS);
}
