for (const root of document.querySelectorAll(".pp-drag:not([data-ready])")) {
  root.dataset.ready = "";
  root.dataset.lmSuppressShortcuts = "true"; // Or JupyterLab would take the arrow keys.
  const { goal, prices, colors, sizes, horizon, cases, optimum, guarantee } =
    JSON.parse(root.querySelector("script").textContent);
  const forRevenue = goal === "revenue";
  const k = prices.length;

  const sum = (list) => list.reduce((a, b) => a + b, 0);
  const digits = (x, most, least = 1) =>
    x.toLocaleString("en-GB", { minimumSignificantDigits: least, maximumSignificantDigits: most });
  const exact = (x) => digits(x, 10);
  // As many decimals as give `scale` that many digits, so that a number keeps its shape as it moves.
  const formats = []; // Making one costs more than all the rest of a move.
  const like = (x, scale, count = 4) => {
    const places = Math.max(0, count - 1 - Math.floor(Math.log10(scale)));
    if (places > 12) return x.toExponential(count - 1);
    formats[places] ??= new Intl.NumberFormat("en-GB", { minimumFractionDigits: places, maximumFractionDigits: places });
    return formats[places].format(x);
  };
  const percent = (x, places = 1) => `${(100 * x).toFixed(places)}%`;
  const make = (tag, className, ...children) => {
    const element = Object.assign(document.createElement(tag), { className });
    element.append(...children);
    return element;
  };

  const equalSlots = () => prices.slice(1).map((_, j) => (j + 1) / k);
  let cuts = equalSlots(); // The date of each cut, as a share of the season.
  let hers = null; // Her own cuts, kept while the best ones are shown.
  let { looks, best } = cases[0];

  // Proposition 2.4: what each price takes from each group, as a share of its ceiling v_i q(T).
  const takings = (edges) => prices.map((value, i) => prices.map((price, j) => {
    if (j < i) return 0;
    const length = edges[j + 1] - edges[j];
    const chance = looks === 0 ? length
      : Math.exp(-looks * (edges[j] - edges[i])) * Math.expm1(-looks * length) / Math.expm1(-looks);
    return chance * price / value;
  }));

  // A cut pushes along any that stand in its way, so the prices never rise.
  const moveCut = (index, wanted, from = cuts) => {
    const date = Math.min(1, Math.max(0, wanted));
    cuts = from.map((t, j) => (j < index ? Math.min(t, date) : j > index ? Math.max(t, date) : date));
    hers = null;
    render();
  };

  const treads = prices.map((_, j) => {
    const tread = make("span", "pp-tread");
    tread.style.cssText = `top:${100 * (j + 0.5) / k}%;background:${colors[j]}`;
    return tread;
  });
  const handles = cuts.map((_, j) => {
    const handle = make("div", "pp-cut", make("span", "pp-date"));
    handle.style.top = `${100 * (j + 0.5) / k}%`;
    const label = `Date of the cut from ${exact(prices[j])} to ${exact(prices[j + 1])}`;
    const attributes = { role: "slider", tabindex: 0, "aria-label": label, "aria-valuemin": 0, "aria-valuemax": horizon };
    for (const [name, value] of Object.entries(attributes)) handle.setAttribute(name, value);
    handle.onkeydown = (event) => {
      const step = event.shiftKey ? 0.001 : 0.01;
      const change = {
        ArrowLeft: -step, ArrowDown: -step, ArrowRight: step, ArrowUp: step,
        PageDown: -0.1, PageUp: 0.1, Home: -1, End: 1,
      }[event.key];
      if (!change || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      event.stopPropagation();
      moveCut(j, Number((cuts[j] + change).toFixed(12)));
    };
    return handle;
  });

  const plot = make("div", "pp-plot", ...treads, ...handles);
  plot.dataset.preventSwipe = ""; // Or a finger would turn the slide that it is on.
  const dateAt = (event) => {
    const box = plot.getBoundingClientRect();
    return (event.clientX - box.left) / box.width;
  };
  const nearestCut = (event) => {
    const distances = handles.map((handle) => {
      const { left, top, width, height } = handle.getBoundingClientRect();
      return Math.hypot(left + width / 2 - event.clientX, top + height / 2 - event.clientY);
    });
    return distances.indexOf(Math.min(...distances));
  };
  let held = null;
  plot.onpointerdown = (event) => {
    const hit = handles.indexOf(event.target);
    // A finger that misses the handles is scrolling the page.
    if (held || event.button !== 0 || (hit < 0 && event.pointerType === "touch")) return;
    event.preventDefault();
    const index = hit < 0 ? nearestCut(event) : hit;
    held = { index, pointer: event.pointerId, from: cuts, offset: hit < 0 ? 0 : cuts[hit] - dateAt(event) };
    plot.setPointerCapture(event.pointerId);
    handles[index].focus({ preventScroll: true });
    if (hit < 0) moveCut(index, dateAt(event));
  };
  plot.onpointermove = (event) => {
    if (held?.pointer === event.pointerId) moveCut(held.index, dateAt(event) + held.offset, held.from);
  };
  plot.onpointerup = plot.onpointercancel = (event) => {
    if (held?.pointer === event.pointerId) held = null;
  };

  const row = (name, fills, mark) => {
    const parts = fills.map(() => make("span", "pp-part"));
    parts.forEach((part, j) => { part.style.background = fills[j]; });
    const track = make("span", "pp-track", ...parts);
    if (mark) track.appendChild(make("span", "pp-mark")).style.left = percent(mark, 3);
    const value = make("span", "pp-value");
    const element = make("div", "pp-row", make("span", "", name), track, value);
    const show = (shares, text) => {
      parts.forEach((part, j) => { part.style.width = percent(shares[j], 3); });
      value.textContent = text;
    };
    return { element, show };
  };
  const groups = prices.map((price, i) =>
    row(forRevenue ? `${digits(sizes[i], 7)} at ${exact(price)}` : exact(price), colors, guarantee));
  const totals = forRevenue
    ? [row("Yours", ["#c42f17"]), row("OPT", ["#8e8e8e"]), row("Upper bound", ["#8e8e8e"])]
    : [];

  const status = make("p", "pp-status");
  status.setAttribute("aria-live", "polite");
  const button = (text, action) => Object.assign(make("button", "", text), {
    type: "button",
    onclick: () => { action(); render(); },
  });
  const reveal = button("", () => { [cuts, hers] = hers ? [hers, null] : [best, cuts]; });
  const reset = button("Equal slots", () => { [cuts, hers] = [equalSlots(), null]; });
  const choices = cases.map((option, index) => {
    const input = Object.assign(make("input", ""), { type: "radio", name: "looks", checked: index === 0 });
    input.onchange = () => {
      ({ looks, best } = option);
      hers = null;
      render();
    };
    const often = option.looks === 1 ? "once" : `${digits(option.looks, 3)} times`;
    return make("label", "", input, option.looks ? `${often} a season` : "hardly ever");
  });

  function showRevenue(parts) {
    const ceilings = prices.map((price) => -Math.expm1(-looks) * price);
    const paid = parts.map((shares, i) => sum(shares) * ceilings[i]);
    groups.forEach((group, i) => group.show(parts[i], `${like(paid[i], ceilings[i])} of ${like(ceilings[i], ceilings[i])}`));
    const [revenue, bound] = [paid, ceilings].map((each) => sum(each.map((x, i) => x * sizes[i])));
    [revenue, optimum, bound].forEach((x, i) => totals[i].show([x / bound], like(x, bound, 5)));
    const short = 1 - revenue / optimum;
    const standing = short < 1e-9 ? "No schedule earns more. This is OPT,"
      : `You earn ${short < 1e-4 ? "over 99.99%" : percent(1 - short, 2)} of OPT,`;
    return `${standing} and ${percent(revenue / bound)} of the upper bound.`;
  }

  function showWorstGroup(parts) {
    const captures = parts.map(sum);
    const worst = Math.min(...captures);
    groups.forEach((group, i) => {
      group.show(parts[i], percent(captures[i]));
      group.element.classList.toggle("pp-worst", captures[i] - worst < 1e-9);
    });
    const side = Math.abs(worst - guarantee) < 1e-9 ? "exactly" : worst > guarantee ? "above" : "below";
    return `The worst capture is ${percent(worst, 2)}, which is ${side} c* = ${percent(guarantee, 2)}.`;
  }

  function render() {
    const edges = [0, ...cuts, 1];
    treads.forEach((tread, j) => {
      const length = edges[j + 1] - edges[j];
      Object.assign(tread.style, { left: percent(edges[j], 3), width: percent(length, 3), opacity: length > 1e-12 ? 1 : 0 });
    });
    handles.forEach((handle, j) => {
      const date = like(cuts[j] * horizon, horizon);
      handle.style.left = percent(cuts[j], 3);
      handle.classList.toggle("pp-late", cuts[j] > 0.7);
      handle.firstChild.textContent = date;
      handle.setAttribute("aria-valuenow", cuts[j] * horizon);
      handle.setAttribute("aria-valuetext", date);
    });
    status.textContent = (forRevenue ? showRevenue : showWorstGroup)(takings(edges));
    reveal.textContent = hers ? "Back to mine" : "Show the best";
  }

  const title = (text) => make("p", "pp-title", text);
  root.querySelector("img").remove();
  root.append(
    ...(forRevenue ? [] : [make("form", "pp-moves", "Customers look", ...choices)]),
    title("Drag a cut, or select it and use the arrow keys"),
    make("div", "pp-chart",
      make("div", "pp-prices", ...prices.map((price) => make("div", "", exact(price)))),
      plot,
      make("div", "pp-axis", ...["0", "time", exact(horizon)].map((text) => make("span", "", text)))),
    make("div", "pp-rows",
      title(forRevenue ? "Each group's average payment, out of its ceiling" : "Each group's capture; the line is c*"),
      ...groups.map((group) => group.element),
      ...(forRevenue ? [title("Expected revenue")] : []),
      ...totals.map((total) => total.element)),
    status,
    make("div", "pp-moves", reveal, reset),
  );
  render();
}
