// Draws each site-by-time map once it is on show: a hidden element has no width to draw in.
function drawMap(element) {
  const { rows, span, cells } = JSON.parse(element.dataset.map);
  const ranks = cells.map((row) => Array.from(row, (digit) => Number(digit) || null));
  const steps = LEGEND.length;
  const heatmap = {
    type: "heatmap",
    z: ranks,
    y: rows,
    x0: (span - 1) / 2,
    dx: span,
    text: ranks.map((row) => row.map((rank, column) => {
      const cycles = span > 1 ? `${column * span} to ${(column + 1) * span - 1}` : column;
      return rank ? `cycle ${cycles}<br>${LEGEND[rank - 1].name}` : "";
    })),
    hovertemplate: "%{y}<br>%{text}<extra></extra>",
    hoverongaps: false,
    zmin: 0.5,
    zmax: steps + 0.5,
    colorscale: LEGEND.flatMap(({ colour }, n) => [[n / steps, colour], [(n + 1) / steps, colour]]),
    colorbar: {
      tickvals: LEGEND.map((_, n) => n + 1),
      ticktext: LEGEND.map(({ name }) => name),
      lenmode: "pixels", len: 170, thickness: 14, y: 1, yanchor: "top",
    },
  };
  const layout = {
    height: Math.max(260, 80 + 6 * rows.length),
    margin: { t: 25, b: 45 },
    xaxis: { title: { text: "cycle of the fault" }, showgrid: false, zeroline: false },
    yaxis: { type: "category", autorange: "reversed", automargin: true, showgrid: false },
  };
  const tools = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];  // none of which uses the network
  Plotly.newPlot(element, [heatmap], layout, {
    responsive: true, displaylogo: false, modeBarButtons: tools,
  });
}

for (const group of document.querySelectorAll(".group")) {
  const map = group.querySelector(".map");
  const drawOnce = () => map && group.open && !map.hasChildNodes() && drawMap(map);
  group.addEventListener("toggle", drawOnce);
  drawOnce();
}
