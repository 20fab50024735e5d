// Nothing may be cut off unseen: an equation is shrunk a little to fit, and whatever is still too wide says so.
const SMALLEST_EQUATION = 0.8;
const MAY_SCROLL = ".pst-scrollable-table-container, .output.text_html, .math, .highlight pre";

function fitEquation(box) {
  const equation = box.querySelector("mjx-container");
  if (!equation) return;
  box.style.fontSize = "";
  const needed = equation.querySelector("mjx-math").getBoundingClientRect().width;
  const scale = (box.clientWidth - 4) / needed;
  if (scale < 1) box.style.fontSize = `${Math.max(scale, SMALLEST_EQUATION)}em`;
}

function isCut(box) {
  if (box.matches("span.math")) {
    const formula = box.querySelector("mjx-math");
    return !!formula && formula.getBoundingClientRect().width > box.closest("p, li, td, section").clientWidth;
  }
  return box.scrollWidth > box.clientWidth + 1;
}

function markWhatIsCut() {
  document.querySelectorAll("article div.math").forEach(fitEquation);
  const boxes = [...document.querySelectorAll(`article :is(${MAY_SCROLL})`)];
  const cut = boxes.map(isCut);
  boxes.forEach((box, place) => {
    if (box.classList.contains("is-cut") === cut[place]) return;
    box.classList.toggle("is-cut", cut[place]);
    if (box.matches("pre")) return; // its border and its scroll bar are enough
    if (cut[place]) box.insertAdjacentHTML("beforebegin", '<span class="scroll-hint">Scroll sideways for the rest →</span>');
    else box.previousElementSibling.remove();
  });
}

window.addEventListener("DOMContentLoaded", () => {
  const article = document.querySelector("article");
  if (article) {
    let width = 0;
    new ResizeObserver(() => {
      if (article.clientWidth !== width) requestAnimationFrame(markWhatIsCut);
      width = article.clientWidth;
    }).observe(article);
    article.addEventListener("toggle", markWhatIsCut, true);
  }

  // On a phone the menus are dialogs, which the theme leaves open over a section of the same page.
  document.addEventListener("click", (event) => event.target.closest("dialog a[href]")?.closest("dialog").close());
});

window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  markWhatIsCut();
  document.querySelector("article :target")?.scrollIntoView({ behavior: "instant" }); // the hints have moved it
  document.documentElement.dataset.measured = "yes";
});
