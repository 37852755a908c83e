// Sorts and filters each table that has `data-sortable`.
const ROWS_WITHOUT_FILTER = 8;
const NUMBER = /^([<>] )?(0x[\da-f]+|[-+]?[\d,]*\.?\d+(?:e[-+]?\d+)?)%?(?: \(.*\))?$/i;
const WORDS = new Map([["never", Infinity], ["infinite", Infinity], ["none seen", 0]]);
const collator = new Intl.Collator("en", { numeric: true });

// A cell's text, without the interval or the remark below it.
function mainText(cell) {
  const nodes = [...(cell?.childNodes ?? [])].filter((node) => node.tagName !== "SMALL");
  return nodes.map((node) => node.textContent).join("").trim();
}

// A bound stands for what a sample never saw, so it counts as nothing, or as never.
function numberIn(text) {
  const [, bound, digits] = NUMBER.exec(text) ?? [];
  if (!digits) return WORDS.get(text) ?? NaN;
  return bound ? (bound[0] === "<" ? 0 : Infinity) : Number(digits.replaceAll(",", ""));
}

// What moves as one: a row, or each body of a table that has several. Totals stay in place.
function entriesOf(table) {
  const all = table.tBodies.length > 1 ? table.tBodies : table.tBodies[0].rows;
  return [...all].filter((each) => !each.classList.contains("total"));
}

function keysOf(entries, column) {
  return entries.map((entry) => {
    const text = mainText((entry.rows?.[0] ?? entry).cells[column]);
    return { entry, text, number: numberIn(text) };
  });
}

// In either direction numbers come first, then texts, and then empty cells.
function sorted(keys, sign) {
  const kind = ({ text, number }) => (!Number.isNaN(number) ? 0 : text && text !== "-" ? 1 : 2);
  const order = (a, b) =>
    kind(a) ? collator.compare(a.text, b.text) : (a.number > b.number) - (a.number < b.number);
  return keys.sort((a, b) => kind(a) - kind(b) || sign * order(a, b)).map(({ entry }) => entry);
}

// Clicks on a heading go round: sorted, reversed, and as it was.
function addSorting(table, entries) {
  const heads = [...table.tHead.rows[0].cells];
  const [parent, after] = [entries[0].parentNode, entries.at(-1).nextSibling];
  heads.forEach((head, column) => {
    if (head.tagName !== "TH" || !head.textContent || head.colSpan > 1) return;
    const round = head.classList.contains("name")
      ? ["ascending", "descending"]
      : ["descending", "ascending"];
    const sort = () => {
      const next = round[round.indexOf(head.getAttribute("aria-sort")) + 1];
      for (const each of heads) each.removeAttribute("aria-sort");
      if (next) head.setAttribute("aria-sort", next);
      const sign = next === "ascending" ? 1 : -1;
      for (const entry of next ? sorted(keysOf(entries, column), sign) : entries) {
        parent.insertBefore(entry, after);
      }
    };
    head.append(make("button", { type: "button", onclick: sort }, ...head.childNodes));
  });
}

// Keeps the rows that have every word: in their names, or anywhere if the table has no names.
function addFilter(table, entries) {
  const count = make("output");
  const input = make("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  const texts = (entry) => {
    const names = entry.querySelectorAll(".name, .text");
    const cells = names.length ? names : entry.querySelectorAll("td");
    return [...cells].map((cell) => cell.textContent).join(" ").toLowerCase();
  };
  input.oninput = () => {
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    for (const entry of entries) entry.hidden = !words.every((word) => texts(entry).includes(word));
    const shown = entries.filter((entry) => !entry.hidden).length;
    count.value = words.length ? `${shown} of ${entries.length} rows have “${words.join(" ")}”` : "";
  };
  table.parentNode.before(make("div", { className: "filter" }, input, count));
}

for (const table of document.querySelectorAll("table[data-sortable]")) {
  const entries = entriesOf(table);
  if (entries.length > 1) addSorting(table, entries);
  if (entries.length > ROWS_WITHOUT_FILTER) addFilter(table, entries);
}
