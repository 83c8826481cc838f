// "Your policy": the code box. It has a Python of its own, so no code can change a market's results.
{
  const { element, number, percent, estimate, fillTable, save } = laboratory;
  const root = document.getElementById("lab-policy"), find = (selector) => root.querySelector(selector);
  const { examples, scores, binder } = JSON.parse(find("script").textContent);
  const code = find("#lab-code"), example = find("#lab-example"), output = find("#lab-output");
  const runButton = find("#lab-run"), stopButton = find("#lab-stop"), status = laboratory.statusOf(root);
  const SECONDS = 60;
  let running = false, score, scoredCode;
  const python = new laboratory.Python((words, share) => running && status(words, { busy: true, share }));

  // Each example has its own draft, so that looking at another loses nothing.
  const unsaved = new Map(), key = (name) => `pool-pricing laboratory: ${name}`;
  function recall(name) {
    try { return unsaved.get(name) ?? localStorage.getItem(key(name)); } catch { return null; }
  }
  function keep(name, text) {
    try {
      localStorage.setItem(key(name), text);
      unsaved.delete(name);
    } catch {
      unsaved.set(name, text);
      find("#lab-code-hint").textContent = "This browser will not keep your code, so download it before you leave.";
    }
  }

  function showScores() {
    const yours = score && { ...score, yours: true };
    const rows = [...scores, ...(yours ? [yours] : [])].sort((one, other) => other.share - one.share);
    const edited = code.value === scoredCode ? [] : [element("small", {}, "Before your last edit")];
    fillTable(
      find("#lab-scores"), "The score on the practice markets, ± one standard error.", ["Policy", "Share of OPT"],
      rows.map((row) => [
        row.yours ? [element("b", {}, "Your policy"), ...edited] : row.name,
        estimate(row.share, row.shareError, percent),
      ]),
    );
    find("#lab-scores tbody").rows[rows.indexOf(yours)]?.classList.add("lab-yours");
  }

  function worstMarket({ share, valuations, sizes, rate }) {
    const values = { valuations: valuations.join(", "), sizes: sizes.join(", "), rate: String(rate) };
    const customers = number(sizes.reduce((sum, size) => sum + size));
    const link = element("a", { href: laboratory.marketAddress(values) },
      `${customers} customers, ${sizes.length} valuations, rate ${rate}`);
    link.onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      laboratory.openMarket(values);
    };
    return element("li", {}, `${percent(share)} of OPT, with `, link);
  }

  function show(result) {
    score = result.score;
    find(".lab-error").textContent = result.error ?? "";
    find("#lab-binder").hidden = !result.needsBinder;
    find("#lab-worst").replaceChildren(...(score ? [
      element("p", {}, "Your worst seasons. Open one to see what the book's policies do there."),
      element("ul", {}, ...score.worst.map(worstMarket)),
    ] : []));
    showScores();
  }

  function clear() {
    output.replaceChildren();
    output.hidden = true;
    show({});
    const cost = laboratory.downloaded ? "" : ` The first run downloads ${laboratory.size}.`;
    status(laboratory.obstacle || `The time limit is ${SECONDS} seconds.${cost}`);
  }

  function setRunning(value) {
    running = value;
    if (!running && document.activeElement === stopButton) runButton.focus();
    // Run is never disabled outright, since it would drop the keyboard's focus.
    runButton.setAttribute("aria-disabled", running);
    stopButton.disabled = !running;
    example.disabled = running;
  }

  async function run() {
    if (running || laboratory.obstacle) return;
    clear();
    setRunning(true);
    scoredCode = code.value;
    const printed = output.appendChild(new Text());
    const print = (text) => { output.hidden = false; printed.appendData(text); };
    try {
      status("Starting Python…", { busy: true });
      await python.start();
      status("Running…", { busy: true });
      const result = await python.ask({ code: scoredCode }, SECONDS, print);
      show(result);
      if (result.score) status(`Your policy earns ${percent(result.score.share)} of OPT.`);
      else status(result.error ? "" : "Finished. Define policy(season) to get a score.");
    } catch (error) {
      const stopped = error instanceof laboratory.Stopped;
      show(stopped ? {} : { error: error.message });
      status(stopped ? "Stopped." : "");
    }
    setRunning(false);
  }

  function edited() {
    keep(example.value, code.value);
    find("#lab-restore").disabled = code.value === examples[example.value];
    if (score) showScores();
  }

  function openDraft() {
    code.value = recall(example.value) ?? examples[example.value];
    find("#lab-restore").disabled = code.value === examples[example.value];
  }

  code.oninput = edited;
  code.onkeydown = (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    if (event.ctrlKey || event.metaKey) {
      event.preventDefault();
      return run();
    }
    const line = code.value.slice(0, code.selectionStart).split("\n").pop();
    const indent = line.match(/^[ \t]*/)[0] + (/^[^#]*:\s*$/.test(line) ? "    " : "");
    // Unlike setting the value, this can be undone.
    if (document.execCommand("insertText", false, `\n${indent}`)) event.preventDefault();
  };
  // Python starts while she types. If that fails, Run tries again and says why.
  code.onfocus = () => laboratory.downloaded && python.start().catch(() => {});
  example.onchange = () => { keep("last example", example.value); openDraft(); clear(); };
  find("#lab-restore").onclick = () => {
    if (!confirm("Throw away your changes to this example?")) return;
    code.value = examples[example.value];
    code.focus();
    edited();
  };
  runButton.onclick = run;
  stopButton.onclick = () => python.stop();
  find("#lab-entry").onclick = () => save("entry.py", "text/x-python", code.value);
  // Otherwise typing here would overwrite what was written in another tab.
  addEventListener("storage", (event) => event.key === key(example.value) && openDraft());
  addEventListener("laboratory-downloaded", () => running || scoredCode !== undefined || clear());

  example.append(...Object.keys(examples).map((name) => new Option(name)));
  if (Object.hasOwn(examples, recall("last example"))) example.value = recall("last example");
  find("#lab-binder").append(element("a", { href: binder.href }, binder.words));
  runButton.disabled = Boolean(laboratory.obstacle);
  openDraft();
  clear();
}
