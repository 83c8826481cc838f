// Shows what a reference says, beside it: on hovering, on focus from the keyboard, or on a first tap.
const BOOK_PREVIEWS = {};

addEventListener("DOMContentLoaded", () => {
  const article = document.querySelector("article.bd-article");
  if (!article) return;
  const root = new URL(document.documentElement.dataset.content_root, location).href;
  const panel = Object.assign(document.createElement("div"), { id: "preview", hidden: true });
  panel.setAttribute("role", "tooltip");
  article.append(panel);
  const loading = {};
  let current = null, timer, touched = false;

  // Returns the link that an element is part of, with its page and anchor, if it has a preview.
  const referenceAt = (element) => {
    const link = element?.closest?.("a.reference[href*='#']");
    if (!link?.href.startsWith(root) || link.closest("#preview, .admonition-title")) return null;
    const page = link.href.slice(root.length).replace(/(\.html)?(\?.*)?#.*/, "");
    const anchor = link.hash.slice(1);
    return BOOK_CATALOGUE[page]?.some((entry) => entry.anchor === anchor) ? { link, page, anchor } : null;
  };

  // A script, since a page that is read from disk may fetch nothing else.
  const load = (page) => (loading[page] ??= new Promise((resolve) => {
    const script = Object.assign(document.createElement("script"), { src: `${root}_previews/${page}.js` });
    script.onload = resolve;
    script.onerror = () => resolve(delete loading[page]);
    document.head.append(script);
  }));

  const excerpt = ({ link, page, anchor }) => {
    const template = document.createElement("template");
    template.innerHTML = BOOK_PREVIEWS[page]?.[anchor] ?? "<p>The preview could not be loaded.</p>";
    const all = (selector) => template.content.querySelectorAll(selector);
    all(".headerlink, .pp-control").forEach((part) => part.remove());
    all("[id]").forEach((part) => part.removeAttribute("id"));
    all(".dropdown").forEach((part) => part.classList.remove("dropdown"));
    for (const name of ["href", "src"]) {
      all(`[${name}]`).forEach((part) => part.setAttribute(name, new URL(part.getAttribute(name), link.href)));
    }
    return template.content;
  };

  const place = () => {
    if (!current) return;
    const link = current.getBoundingClientRect();
    const { clientWidth, clientHeight } = document.documentElement;
    if (link.bottom < 0 || link.top > clientHeight) return hide();
    const below = clientHeight - link.bottom - 12, above = link.top - 12;
    const fitsBelow = below >= Math.min(above, panel.scrollHeight);
    panel.style.maxHeight = `${fitsBelow ? below : above}px`;
    panel.style.top = `${fitsBelow ? link.bottom + 4 : link.top - 4 - panel.offsetHeight}px`;
    panel.style.left = `${Math.max(8, Math.min(link.left, clientWidth - panel.offsetWidth - 8))}px`;
  };

  const hide = () => {
    clearTimeout(timer);
    current?.removeAttribute("aria-describedby");
    current = null;
    panel.hidden = true;
  };

  const show = async (reference) => {
    const { link } = reference;
    clearTimeout(timer);
    if (link === current) return;
    hide();
    current = link;
    await Promise.all([load(reference.page), MathJax.startup.promise]);
    if (link !== current) return;
    const actions = Object.assign(document.createElement("p"), { className: "preview-actions" });
    const go = Object.assign(document.createElement("a"), { href: link.href, textContent: "Go there" });
    actions.append(go, Object.assign(document.createElement("button"), { textContent: "Close" }));
    MathJax.typesetClear([panel]);
    panel.replaceChildren(excerpt(reference), actions);
    panel.querySelectorAll("img").forEach((image) => { image.onload = place; });
    panel.hidden = false;
    panel.scrollTop = 0;
    link.setAttribute("aria-describedby", panel.id);
    await MathJax.typesetPromise([...panel.querySelectorAll(".math")]);
    fitEquations(panel);
    place();
  };

  const soon = (action, delay) => {
    clearTimeout(timer);
    timer = setTimeout(action, delay);
  };

  article.addEventListener("pointerover", (event) => {
    if (event.pointerType !== "mouse") return;
    const reference = referenceAt(event.target);
    if (reference) soon(() => show(reference), 150);
    else if (panel.contains(event.target)) clearTimeout(timer);
  });
  article.addEventListener("pointerout", (event) => {
    const leaving = referenceAt(event.target) || panel.contains(event.target);
    // The delay lets the pointer cross from the link to the preview.
    if (event.pointerType === "mouse" && leaving) soon(hide, 300);
  });
  addEventListener("pointerdown", (event) => { touched = event.pointerType !== "mouse"; });
  document.addEventListener("click", (event) => {
    const reference = referenceAt(event.target);
    if (reference && touched && reference.link !== current) {
      event.preventDefault();
      show(reference);
    } else if (!panel.contains(event.target) || event.target.closest("a, button")) hide();
  });
  addEventListener("focusin", ({ target }) => {
    const reference = referenceAt(target);
    if (reference && !touched && target.matches(":focus-visible")) show(reference);
    else if (target !== current && target !== window && !panel.contains(target)) hide();
  });
  addEventListener("keydown", (event) => {
    touched = false;
    if (event.key === "Escape") hide();
    const step = { ArrowDown: 60, ArrowUp: -60 }[event.key];
    if (step && current && panel.scrollHeight > panel.clientHeight) {
      event.preventDefault();
      panel.scrollTop += step;
    }
  });
  addEventListener("scroll", place, { passive: true });
  addEventListener("resize", place);
});
