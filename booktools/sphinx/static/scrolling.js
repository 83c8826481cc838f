// Whatever is too wide for the page says that it scrolls, and the keyboard can scroll it.
const showWhatScrolls = (root) => {
  const boxes = [...root.querySelectorAll(
    "pre, div.math, .pst-scrollable-table-container, .pp-table",
  )];
  const fadeEdges = ({ target: box }) => {
    box.classList.toggle("more-left", box.scrollLeft > 1);
    box.classList.toggle("more-right", box.scrollLeft + box.clientWidth < box.scrollWidth - 1);
  };
  const tooWide = (box) =>
    box.scrollWidth > box.clientWidth + 1 && getComputedStyle(box).overflowX !== "visible";

  // All are measured before any is changed, so that the page is laid out only once.
  boxes.map(tooWide).forEach((scrolls, i) => {
    const box = boxes[i];
    if (scrolls === box.classList.contains("scrolls")) return;
    box.classList.toggle("scrolls", scrolls);
    box.classList.toggle("more-right", scrolls);
    box.classList.remove("more-left");
    box.onscroll = fadeEdges;
    if (scrolls) box.tabIndex = 0;
    else box.removeAttribute("tabindex");
    if (box.matches("pre")) return;
    if (!scrolls) return box.previousElementSibling.remove();
    const note = '<p class="scroll-note" aria-hidden="true">Scroll sideways for the rest →</p>';
    box.insertAdjacentHTML("beforebegin", note);
  });
};
