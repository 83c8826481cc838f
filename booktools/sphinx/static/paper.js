// The page away from the screen: printed light and unfolded, and copied with its formulas.
{
  let restore = () => {};
  addEventListener("beforeprint", () => {
    const { dataset } = document.documentElement, { theme } = dataset;
    const shut = [...document.querySelectorAll("article details.fold:not([open])")];
    dataset.theme = "light";
    for (const fold of shut) fold.open = true;
    restore = () => {
      dataset.theme = theme;
      for (const fold of shut) fold.open = false;
    };
  });
  addEventListener("afterprint", () => restore());

  addEventListener("copy", (event) => {
    const selection = getSelection();
    if (!selection.rangeCount || event.target.closest?.("input, textarea")) return;
    const formulas = (window.MathJax?.startup?.document?.getMathItemsWithin(document.body) ?? [])
      .filter(({ typesetRoot }) => typesetRoot?.closest(".math") && selection.containsNode(typesetRoot.closest(".math"), true));
    if (!formulas.length) return;
    // Only a selection on the page knows what is hidden and where lines end, so the TeX goes there for a moment.
    const range = selection.getRangeAt(0).cloneRange();
    const standIns = formulas.map(({ typesetRoot, math, display }) => {
      const holder = typesetRoot.closest(".math"), fence = display ? "$$" : "$";
      const tex = Object.assign(document.createElement(holder.tagName), { textContent: fence + math.trim() + fence });
      return { holder, tex };
    });
    const wider = range.cloneRange();
    for (const { holder, tex } of standIns) {
      holder.before(tex);
      if (holder.contains(range.startContainer) || wider.comparePoint(tex, 0) < 0) wider.setStartBefore(tex);
      holder.classList.add("being-copied");
    }
    selection.setBaseAndExtent(wider.startContainer, wider.startOffset, wider.endContainer, wider.endOffset);
    event.clipboardData.setData("text/plain", selection.toString());
    event.preventDefault();
    for (const { holder, tex } of standIns) {
      tex.remove();
      holder.classList.remove("being-copied");
    }
    selection.setBaseAndExtent(range.startContainer, range.startOffset, range.endContainer, range.endOffset);
  });
}
