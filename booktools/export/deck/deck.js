// Starts a deck once its mathematics is set, and fits each slide to the screen as it is shown.
{
  // Below this, type cannot be read from the back of a room; a browser test then names the slide.
  const SMALLEST = { picture: 0.5, other: 0.62 };
  const CONTROL = "figure :is(input, button, select, [tabindex])";

  const fit = (slide) => {
    const body = slide.querySelector(".body");
    if (!body) return;
    const smallest = slide.matches(".picture") ? SMALLEST.picture : SMALLEST.other;
    for (let scale = 1; scale >= smallest; scale -= 0.02) {
      slide.style.setProperty("--fit", scale);
      if (body.scrollHeight <= body.clientHeight && body.scrollWidth <= body.clientWidth) break;
    }
  };

  // The speaker's window has no MathJax, but any browser can set MathML.
  const setNotes = () => {
    for (const formula of document.querySelectorAll(".notes .math")) {
      const tex = formula.textContent.match(/\\[([](.*)\\[)\]]/s)[1];
      formula.innerHTML = MathJax.tex2mml(tex, { display: formula.tagName === "DIV" });
    }
  };

  const start = async () => {
    await MathJax.typesetPromise(document.querySelectorAll(".slides :is(h2, .body) .math"));
    setNotes();
    await Promise.allSettled([...document.images].map((image) => image.decode()));
    await document.fonts.ready;
    await Reveal.initialize({
      width: 1280, height: 720, margin: 0, center: false, hash: true, slideNumber: "c/t",
      transition: "none", scrollActivationWidth: null, plugins: [RevealNotes],
      keyboardCondition: (event) => !event.target.closest?.(CONTROL),
    });
    const refit = () => fit(Reveal.getCurrentSlide());
    Reveal.on("slidechanged", refit);
    Reveal.on("pdf-ready", () => Reveal.getSlides().forEach(fit));
    // A readout can take a second line, and a font can arrive late.
    addEventListener("input", refit);
    document.fonts.addEventListener("loadingdone", refit);
    refit();
    document.documentElement.dataset.ready = "";
  };

  // A clicker sends these keys, and must turn the page even after a slider has been moved.
  addEventListener("keydown", (event) => {
    if (["PageDown", "PageUp", "Escape"].includes(event.key) && event.target.closest?.(CONTROL)) {
      event.preventDefault();
      event.stopPropagation();
      event.target.blur();
      if (event.key !== "Escape") Reveal[event.key === "PageDown" ? "next" : "prev"]();
    }
  }, { capture: true });

  window.MathJax = {
    chtml: { matchFontHeight: false, scale: 1.12 },
    options: { enableMenu: false },
    startup: { typeset: false, pageReady: start },
  };
}
