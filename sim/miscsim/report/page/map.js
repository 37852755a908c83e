// The site-by-time maps, and the way from a cell to the command that replays its fault.
const CELLS_WITH_NUMBERS = 2500;

// Undoes `SiteMap.packed`. A cell is null if it had no fault.
async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const { rows, span, ranks, earlier, steps } = await new Response(stream).json();
  const cells = rows.map(() => []);
  let [struck, id] = [0, 0];
  for (let index = 0; index < ranks.length; index++) {
    let cell = null;
    if (ranks[index] !== "0") {
      id += steps[struck];
      cell = { mode: LEGEND[ranks[index] - 1], id, earlier: earlier[struck++] === "1" };
    }
    cells[index % rows.length].push(cell);
  }
  return { rows, span, cells };
}

// As `label` in _page.py.
function label(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

// Each mode is a layer of its own, which the legend can hide. A small map has its numbers too.
function layers({ rows, span, cells }) {
  const numbered = rows.length <= 40 && rows.length * cells[0].length <= CELLS_WITH_NUMBERS
    && cells[0].length <= 80;
  const present = LEGEND.filter((mode) => cells.some((row) => row.some((c) => c?.mode === mode)));
  return present.reverse().map((mode) => ({
    type: "heatmap",
    name: mode.name,
    z: cells.map((row) => row.map((cell) => (cell?.mode === mode ? parseInt(mode.name) : null))),
    y: rows.map(label),
    x0: (span - 1) / 2,
    dx: span,
    zmin: 0,
    zmax: 7,
    colorscale: [[0, mode.colour], [1, mode.colour]],
    showscale: false,
    showlegend: true,
    texttemplate: numbered ? "%{z}" : "",
    textfont: { size: 10 },
    hoverongaps: false,
    hovertemplate: `%{y}<br>${span > 1 ? "about " : ""}cycle %{x:,.0f}<br>${mode.name}<extra></extra>`,
  }));
}

function showCell(figure, { span, cells }) {
  const row = figure.querySelector("select").selectedIndex;
  const input = figure.querySelector("input");
  const [output, command] = [figure.querySelector("output"), figure.querySelector(".command")];
  const chosen = input.value !== "" && input.validity.valid;
  const column = Math.floor(input.valueAsNumber / span);
  const cell = chosen && cells[row][column];
  const [first, last] = [column * span, Math.min((column + 1) * span, figure.dataset.cycles) - 1];
  const when = first < last ? `Cycles ${first} to ${last}` : `Cycle ${first}`;
  const pruned = " Its record stands for the same upset from an earlier cycle on, where the replay starts.";
  if (cell) {
    output.value = `${when}: fault ${cell.id} ends in mode ${cell.mode.name}.${cell.earlier ? pruned : ""}`;
    command.firstChild.textContent = `${figure.dataset.replay} ${cell.id}`;
  } else {
    output.value = chosen ? `${when}: no fault was injected here.` : `Give a cycle from 0 to ${input.max}.`;
  }
  command.parentNode.hidden = !cell;
  const dotted = { type: "line", line: { color: "#000", width: 1, dash: "dot" } };
  const middle = first + (span - 1) / 2;
  const cross = [
    { ...dotted, xref: "paper", x0: 0, x1: 1, y0: row, y1: row },
    { ...dotted, yref: "paper", y0: 0, y1: 1, x0: middle, x1: middle },
  ];
  Plotly.relayout(figure.querySelector(".plot"), { shapes: chosen ? cross : [] });
}

async function drawMap(figure) {
  const map = await unpacked(figure.dataset.map);
  const [plot, select, input] = [".plot", "select", "input"].map((s) => figure.querySelector(s));
  const height = 100 + Math.max(120, Math.min(18 * map.rows.length, 520), 4 * map.rows.length);
  const layout = {
    height,
    margin: { t: 40, b: 55, r: 10 },
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    xaxis: { title: { text: "cycle of the fault" }, showgrid: false, zeroline: false },
    yaxis: { type: "category", autorange: "reversed", automargin: true, showgrid: false },
  };
  plot.style.height = `${height}px`;
  await Plotly.newPlot(plot, layers(map), layout, PLOT_OPTIONS);
  select.append(...map.rows.map((name) => new Option(name)));
  select.oninput = input.oninput = () => showCell(figure, map);
  plot.on("plotly_click", ({ points: [{ pointIndex: [row, column] }] }) => {
    [select.selectedIndex, input.value] = [row, column * map.span];
    showCell(figure, map);
    figure.querySelector(".cell").scrollIntoView({ block: "nearest" });
  });
}

// A map is drawn once it is on show: a hidden element has no width to draw in.
for (const figure of document.querySelectorAll(".map")) {
  const group = figure.closest("details");
  let drawn;
  const drawOnce = () => group.open && (drawn ??= drawMap(figure));
  group.addEventListener("toggle", drawOnce);
  drawOnce();
}
