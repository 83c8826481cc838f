// The figure that answers a Predict box is veiled until the reader asks, or follows a link to it.
{
  const lift = (figure) => {
    figure.classList.remove("veiled");
    figure.querySelector(":scope > .veil")?.remove();
  };
  const liftTarget = () => document.querySelectorAll("figure.veiled").forEach((figure) => {
    const target = document.getElementById(location.hash.slice(1));
    if (target && figure.contains(target)) lift(figure);
  });

  // Until each has its veil, the style sheet hides them all.
  document.documentElement.classList.add("veiling");
  addEventListener("DOMContentLoaded", () => {
    for (const figure of document.querySelectorAll("article figure.answer")) {
      const name = figure.querySelector(".caption-number")?.textContent.trim() ?? "the figure";
      const veil = Object.assign(document.createElement("div"), { className: "veil" });
      const button = Object.assign(document.createElement("button"), { type: "button", textContent: `Show ${name}` });
      veil.append(Object.assign(document.createElement("p"), { textContent: "Make your prediction first." }), button);
      button.addEventListener("click", () => {
        lift(figure);
        // The button has gone, so the keyboard carries on from the figure.
        figure.tabIndex = -1;
        figure.focus({ preventScroll: true });
      });
      figure.classList.add("veiled");
      figure.prepend(veil);
    }
    document.documentElement.classList.remove("veiling");
    liftTarget();
  });
  addEventListener("hashchange", liftTarget);
}
