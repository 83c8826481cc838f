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
