// A link into a folded proof, solution or passage opens the folds around its target.
{
  const reveal = (hash) => {
    const id = hash.slice(1);
    const target = document.getElementById(id) ?? document.getElementById(decodeURI(id));
    let opened = false;
    for (let around = target; around; around = around.parentElement) {
      if (around.matches("details:not([open])")) around.open = opened = true;
      if (around.matches(".toggle-hidden")) {
        around.querySelector(".toggle-button").click();
        opened = true;
      }
    }
    if (opened) target.scrollIntoView({ behavior: "instant" });
  };

  addEventListener("DOMContentLoaded", () => reveal(location.hash));
  addEventListener("hashchange", () => reveal(location.hash));
  // Following the same link twice changes no hash.
  addEventListener("click", (event) => {
    const link = event.target.closest("a[href]");
    if (link?.href === location.href && !event.defaultPrevented) reveal(location.hash);
  });
}

// A link to a section that has moved to a page of its own goes on to that page.
for (const event of ["DOMContentLoaded", "hashchange"]) {
  addEventListener(event, () => {
    const target = document.getElementById(location.hash.slice(1));
    if (target?.matches("a.moved")) location.replace(target.href);
  });
}

// The theme gives every fold the same name. A screen reader lists them out of context.
addEventListener("DOMContentLoaded", () => {
  const words = (element) => element.textContent.replace(/\\[()]|#$/g, "").replace(/\s+/g, " ").trim();
  const counts = new Map();
  const name = (control, label) => {
    counts.set(label, (counts.get(label) ?? 0) + 1);
    control.setAttribute("aria-label", counts.get(label) > 1 ? `${label} (${counts.get(label)})` : label);
  };
  let subject = "";
  for (const part of document.querySelectorAll("article :is(h1, h2, h3, .admonition)")) {
    const title = part.querySelector(":scope > .admonition-title");
    if (part.matches("details.hide")) {
      const figure = part.parentElement.querySelector("figcaption .caption-number");
      const summary = part.querySelector("summary"), prompt = words(summary.querySelector(".collapsed"));
      name(summary, figure ? `${prompt} for ${words(figure)}` : `${prompt}: ${subject}`);
    } else if (!title) {
      subject = words(part);
    } else if (part.matches(".toggle")) {
      name(title.querySelector(".toggle-button"), /\d/.test(words(title)) ? words(title) : `${words(title)}: ${subject}`);
    } else if (part.matches(".theorem, .exercise, .definition")) {
      subject = words(title.querySelector(".caption-number") ?? title).split(":")[0];
    }
  }
});
