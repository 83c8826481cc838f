// "Your market": the form, the page's address, and the comparison that Python sends back.
{
  const { element, number, amounts, percent, estimate, fillTable, staircase, save } = laboratory;
  const root = document.getElementById("lab-market"), find = (selector) => root.querySelector(selector);
  const jacket = JSON.parse(find("script").textContent);
  const form = find("form"), button = find("#lab-start"), chosen = find("#lab-chosen");
  const panel = find(".lab-result"), status = laboratory.statusOf(root);
  const python = new laboratory.Python((words, share) => status(words, { busy: true, share }));
  const NAMES = ["valuations", "sizes", "rate", "arrivals", "departures"];
  const SECONDS = 30, TYPING_PAUSE = 250;
  const LONGEST_QUERY = 6000; // Hosts refuse addresses not much longer.
  let shown, started = false, working = false, typing, lastSearch;

  const fields = () => Object.fromEntries(NAMES.map((name) => [name, form.elements[name].value]));
  const query = (values) => String(new URLSearchParams(
    NAMES.filter((name) => values[name]?.trim()).map((name) => [name, values[name]]),
  ));
  const isShareable = () => query(fields()).length <= LONGEST_QUERY;

  function show(result) {
    shown = result.rows ? result : undefined;
    find(".lab-error").textContent = result.error ?? "";
    const notes = [...result.notes ?? []];
    if (!isShareable()) notes.push("This market is too long for a link; share the Python instead.");
    find(".lab-notes").replaceChildren(...notes.map((note) => element("p", {}, note)));
    find("#lab-copied").textContent = "";
    find("#lab-copy-link").disabled = !isShareable();
    panel.hidden = !shown;
    panel.removeAttribute("aria-busy");
    if (shown) draw(shown);
    else for (const old of panel.querySelectorAll("table, pre, .lab-pictures")) old.replaceChildren();
  }

  function draw({ market, rows, yardstick, method, valuations, leftOut, python: script }) {
    const amount = amounts(rows[0].revenue);
    fillTable(find("#lab-revenues"), market, ["Policy", "Revenue", `Share of ${yardstick}`], rows.map((row) => [
      [row.name, element("small", {}, `Knows ${row.knows}`)],
      estimate(row.revenue, row.learns ? row.standardError : undefined, amount),
      estimate(row.share, row.learns ? row.shareError : undefined, percent),
    ]));
    find(".lab-method").textContent = method;
    find(".lab-pictures").replaceChildren(...rows.map((row) => element(
      "div", { class: row.learns ? "lab-learns" : "" },
      element("p", {}, element("b", {}, row.name), ` ${percent(row.share)}`),
      staircase(row.slots, rows[0].slots, valuations),
    )));
    find(".lab-key").textContent = `Each line is a price through the season. The shading is the ${rows[0].name.toLowerCase()}.`
      + (rows.some((row) => row.learns) ? " An orange line is one simulated season of a policy that learns." : "");
    find(".lab-left-out").replaceChildren(...leftOut.map(({ names, reason }) =>
      element("p", {}, element("b", {}, `Left out: ${names.join("; ")}.`), ` ${reason}`)));
    const before = chosen.value;
    chosen.replaceChildren(...rows.map((row) => new Option(row.name + (row.learns ? " (one season)" : ""), row.name)));
    if (rows.some((row) => row.name === before)) chosen.value = before;
    listSlots();
    find("#lab-python").textContent = script;
  }

  const chosenRow = () => shown.rows[chosen.selectedIndex];
  const listSlots = () => fillTable(
    find("#lab-slots"), chosen.selectedOptions[0].text, ["Price", "Starts", "Lasts"],
    chosenRow().slots.map(({ price, start, duration }) => [number(price, 12), number(start, 4), number(duration, 4)]),
  );

  // Before Start the only result to hand is the jacket's, which the build worked out.
  function showWithoutPython() {
    const isJacket = query(fields()) === query(jacket.fields);
    show(isJacket ? jacket.result : {});
    if (working) return;
    const cost = laboratory.downloaded ? "" : ` It downloads ${laboratory.size}, from this site alone.`;
    status(laboratory.obstacle || `Press Start to try ${isJacket ? "a market of your own" : "this market"}.${cost}`);
  }

  // If the fields change while Python works, its answer is dropped and it is asked again.
  async function compare() {
    clearTimeout(typing);
    if (working) return;
    working = true;
    find(".lab-error").textContent = "";
    let asked, result;
    try {
      await python.start();
      started = true;
      button.textContent = "Compare";
      asked = fields();
      status("Working…");
      panel.setAttribute("aria-busy", "true");
      result = await python.ask({ market: asked }, SECONDS);
    } catch (error) {
      result = { error: error.message };
    }
    clearTimeout(typing);
    working = false;
    if (asked && query(asked) !== query(fields())) return compare();
    show(result);
    status(result.rows ? `Compared ${result.rows.length} policies. The results follow your typing.` : "");
  }

  function changed(pause = 0) {
    for (const box of form.querySelectorAll("textarea")) {
      box.rows = Math.min(6, box.value.split("\n").length);
    }
    if (!started) return showWithoutPython();
    panel.setAttribute("aria-busy", "true");
    clearTimeout(typing);
    typing = setTimeout(compare, pause);
  }

  function readAddress() {
    if (location.search === lastSearch) return;
    lastSearch = location.search;
    const given = new URLSearchParams(location.search);
    const values = NAMES.some((name) => given.has(name)) ? Object.fromEntries(given) : jacket.fields;
    for (const name of NAMES) form.elements[name].value = values[name] ?? "";
    changed();
  }

  // The browser's Back button returns to the market that this replaces.
  laboratory.marketAddress = (values) => `?${query(values)}`;
  laboratory.openMarket = (values) => {
    history.pushState(null, "", laboratory.marketAddress(values));
    readAddress();
    button.focus({ preventScroll: true });
    root.scrollIntoView();
    compare();
  };

  async function copy(text, what) {
    try {
      await navigator.clipboard.writeText(text);
      find("#lab-copied").textContent = `${what} is copied.`;
    } catch {
      // A site on plain HTTP has no clipboard.
      find("#lab-python").parentElement.open ||= text === shown.python;
      find("#lab-copied").textContent = "This browser would not copy it. Select it "
        + (text === shown.python ? "above" : "in the address bar") + ", and copy it by hand.";
    }
  }

  form.oninput = () => {
    changed(TYPING_PAUSE);
    history.replaceState(null, "", `${location.pathname}${isShareable() ? `?${query(fields())}` : ""}`);
    lastSearch = location.search;
  };
  form.onsubmit = (event) => { event.preventDefault(); compare(); };
  chosen.onchange = listSlots;
  find("#lab-csv").onclick = () => {
    const { name, slots } = chosenRow();
    const lines = slots.map(({ price, start, duration }) => `${price},${start},${duration}\r\n`);
    save(`${name.toLowerCase().replace(/\W+/g, "-")}.csv`, "text/csv", `price,start,duration\r\n${lines.join("")}`);
  };
  find("#lab-copy-python").onclick = () => copy(shown.python, "The Python");
  find("#lab-copy-link").onclick = () => copy(new URL(`?${query(fields())}`, location).href, "The link");
  addEventListener("popstate", readAddress);
  addEventListener("laboratory-downloaded", () => started || working || showWithoutPython());
  button.disabled = Boolean(laboratory.obstacle);
  readAddress();
}
