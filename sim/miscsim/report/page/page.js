// What every page has: links into closed sections, commands to copy, and printing.
const PAPER_WIDTH = 690; // pixels: A4 or Letter, less the margins
const PRINT_SCALE = 11 / 15; // the two sizes of the font in page.css

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function button(text, onclick) {
  return make("button", { type: "button", onclick }, text);
}

function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  for (let each = target; each; each = each.parentElement) {
    if (each.tagName === "DETAILS") each.open = true;
  }
  return target;
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (link) reveal(link.hash);
});
reveal(location.hash)?.scrollIntoView();

for (const command of document.querySelectorAll(".command")) {
  const code = command.querySelector("code");
  const copy = button("Copy", async () => {
    getSelection().selectAllChildren(code); // which is left to copy if the browser refuses
    await navigator.clipboard?.writeText(code.textContent).then(() => {
      copy.textContent = "Copied";
      setTimeout(() => (copy.textContent = "Copy"), 1500);
    }, () => {});
  });
  command.append(copy);
}

document.querySelector("nav")?.append(button("Open all", () => {
  for (const each of document.querySelectorAll("details")) each.open = true;
}));

// Paper cannot scroll, so what is wider than it is scaled down.
addEventListener("beforeprint", () => {
  for (const each of document.querySelectorAll("details.answer")) each.open = true;
  const shown = (selector) => [...document.querySelectorAll(selector)].filter((e) => e.offsetWidth);
  document.body.classList.add("narrowest");
  const widths = shown(".scroll > table").map((each) => [each, each.offsetWidth * PRINT_SCALE]);
  document.body.classList.remove("narrowest");
  widths.push(...shown(".plot").map((each) => [each, each.offsetWidth]));
  for (const [each, width] of widths) {
    each.style.setProperty("--width", `${width}px`);
    each.style.setProperty("--zoom", Math.min(1, PAPER_WIDTH / width));
  }
});
