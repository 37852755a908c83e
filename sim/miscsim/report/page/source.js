// A link from an instruction leads to its most harmful line, and marks each line that has it.
for (const link of document.querySelectorAll("a[href*='-line-']")) {
  link.addEventListener("click", () => {
    const source = reveal(link.hash).closest(".source");
    const filter = source.querySelector(".filter input");
    if (filter?.value) Object.assign(filter, { value: "" }).oninput();
    const name = link.textContent;
    const rows = [...source.querySelectorAll("tbody tr")];
    const marked = rows.filter(
      (row) => row.cells[0].textContent === name || row.dataset.runs.split(" ").includes(name),
    );
    for (const row of rows) row.classList.toggle("on", marked.includes(row));
    const note = source.querySelector(".marked");
    const lines = marked.length > 1 ? `the ${marked.length} lines with ` : "";
    note.querySelector("output").value = `▶ marks ${lines}${name}.`;
    link.id ||= `from-${document.querySelectorAll("a[id^='from-']").length}`;
    note.querySelector("a").hash = link.id;
    note.hidden = false;
  });
}
