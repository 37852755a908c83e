// Draws the plots, and saves any figure as SVG or PNG.
const PNG_SCALE = 2;
const PLOT_OPTIONS = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]], // none of which uses the network
};

// The diagram with its styles written out, since a file has no style sheet around it.
function standalone(svg) {
  const copy = svg.cloneNode(true);
  const copies = copy.querySelectorAll("*");
  svg.querySelectorAll("*").forEach((original, index) => {
    const style = getComputedStyle(original);
    for (const name of ["fill", "stroke", "font-family", "font-size", "text-anchor"]) {
      copies[index].setAttribute(name, style.getPropertyValue(name));
    }
  });
  copy.setAttribute("height", svg.viewBox.baseVal.height);
  return `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}`;
}

async function asPng(svgAddress) {
  const image = make("img", { src: svgAddress });
  await image.decode();
  const [width, height] = [image.width * PNG_SCALE, image.height * PNG_SCALE];
  const canvas = make("canvas", { width, height });
  const context = Object.assign(canvas.getContext("2d"), { fillStyle: "#fff" });
  context.fillRect(0, 0, width, height);
  context.drawImage(image, 0, 0, width, height);
  return canvas.toDataURL();
}

async function save(figure, format) {
  const plot = figure.querySelector(".plot");
  const filename = figure.dataset.name.replace(/[^\p{L}\p{N}]+/gu, " ").trim().replaceAll(" ", "-")
    .slice(0, 80) || "figure";
  if (plot) {
    const scale = format === "png" ? PNG_SCALE : 1;
    return Plotly.downloadImage(plot, { format, filename, scale, width: null, height: null });
  }
  const svg = standalone(figure.querySelector("svg"));
  const href = format === "png" ? await asPng(svg) : svg;
  return make("a", { href, download: `${filename}.${format}` }).click();
}

for (const figure of document.querySelectorAll("figure")) {
  const buttons = ["svg", "png"].map((form) => button(form.toUpperCase(), () => save(figure, form)));
  figure.prepend(make("div", { className: "save screen" }, "Save as", ...buttons));
  const source = figure.querySelector("script");
  if (source) {
    const { data, layout } = JSON.parse(source.textContent);
    const plot = figure.querySelector(".plot");
    plot.style.height = `${layout.height}px`;
    Plotly.newPlot(plot, data, layout, PLOT_OPTIONS);
  }
}
