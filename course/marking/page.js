// The marking page. The server has made every answer inert; names and comments go in as text.

const PAUSE_MS = 700, LEAST_SCALE = 0.7;
const byId = (id) => document.getElementById(id);
const chooser = byId("question"), hide = byId("hide"), list = byId("answers");
let questions = [], cards = [], loads = 0;

async function ask(route, options) {
  let reply;
  try {
    reply = await (await fetch(route, options)).json();
  } catch {
    throw new Error("the marking command has stopped; start it again, and use its new address");
  }
  if (reply.error) throw new Error(reply.error);
  return reply;
}

function complain(text) {
  byId("problem").textContent = text;
  byId("problem").hidden = !text;
}

// Mathematics

const mathReady = new Promise((resolve) => {
  window.MathJax = {
    loader: { load: ["ui/safe"] },
    // None of the packages that make links or styles, or that load others.
    tex: { packages: ["base", "ams", "newcommand", "noundefined", "boldsymbol", "mathtools", "cancel"] },
    options: { enableMenu: false, safeOptions: { allow: { URLs: "none", classes: "none", cssIDs: "none", styles: "none" } } },
    startup: { typeset: false, pageReady: () => resolve(MathJax.startup.defaultPageReady()) },
  };
  document.head.append(Object.assign(document.createElement("script"), { src: "mathjax/tex-svg-full.js" }));
});

async function typeset(element) {
  await mathReady;
  // One student's macros must not change the next one's formulas.
  const { handlers } = MathJax.startup.input[0].parseOptions;
  for (const name of ["new-Command", "new-Environment", "new-Delimiter"]) handlers.retrieve(name)?.map.clear();
  for (const formula of element.querySelectorAll(".math:not(:has(svg))")) {
    MathJax.texReset();
    try {
      const drawn = MathJax.tex2svg(formula.textContent, { display: formula.matches(".display") });
      if (drawn.querySelector("[data-mjx-error]")) continue;
      // A long formula shrinks only while it can be read, and then scrolls.
      const svg = drawn.querySelector("svg"), width = svg.getAttribute("width");
      if (width.endsWith("ex")) svg.style.minWidth = `calc(${width} * ${LEAST_SCALE})`;
      formula.replaceChildren(drawn);
    } catch {
      // What cannot be typeset stays as she typed it.
    }
  }
  MathJax.startup.document.clear();
  MathJax.startup.document.updateDocument();
}

const whenNear = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (!isIntersecting) continue;
    whenNear.unobserve(target);
    typeset(target);
  }
}, { root: list, rootMargin: "200% 0px" });

// One answer

class Card {
  constructor(question, answer) {
    this.question = question;
    this.answer = answer;
    this.element = byId("card").content.firstElementChild.cloneNode(true);
    this.mark = this.find("input");
    this.comment = this.find("textarea");
    // For each field: what the gradebook may hold by now, the last being what was sent last.
    this.seen = { mark: [answer.mark], comment: [answer.comment], review: [answer.review] };
    this.failures = {};
    this.saving = Promise.resolve();

    this.find(".name").textContent = answer.name;
    this.find(".lateness").textContent = answer.lateness;
    this.find(".caveat").textContent = answer.remark;
    this.find(".most").textContent = `of ${answer.most}`;
    this.find(".text").innerHTML = answer.html || '<p class="remark">Not answered.</p>';
    const more = this.find(".more");
    more.hidden = !answer.more;
    more.ontoggle = () => {
      more.lastElementChild.innerHTML = more.open ? answer.more : "";
      typeset(more);
    };
    this.find(".review span").textContent = answer.review;
    this.find(".review button").onclick = () => (this.save("review", ""), this.focus());
    for (const box of [this.mark, this.comment]) {
      box.value = answer[box.name];
      box.onchange = () => this.flush();
      box.oninput = () => {
        clearTimeout(this.timer);
        this.timer = setTimeout(() => this.flush(), PAUSE_MS);
        this.find(".state").textContent = "";
      };
    }
    this.show("");
    whenNear.observe(this.find(".text"));
  }

  find(selector) {
    return this.element.querySelector(selector);
  }

  get needsLook() {
    return this.mark.value.trim() === "" || this.answer.review !== "" || this.hasFailed;
  }

  get hasFailed() {
    return Object.keys(this.failures).length > 0;
  }

  focus() {
    this.mark.focus({ preventScroll: true });
    this.mark.select();
    this.element.scrollIntoView({ block: "start" });
  }

  flush() {
    clearTimeout(this.timer);
    for (const { name, value } of [this.mark, this.comment]) {
      if (value !== this.seen[name].at(-1)) this.save(name, value);
    }
    return this.saving;
  }

  // The request leaves at once and is kept alive, so that it outlasts the page.
  save(field, value) {
    const { assignment, key } = this.question, { student, version } = this.answer;
    const seen = this.seen[field];
    const body = JSON.stringify({ assignment, question: key, student, version, field, value, seen });
    seen.push(value);
    const request = ask("save", { method: "POST", body, keepalive: body.length < 20000 });
    const isLatest = () => this.seen[field].at(-1) === value;
    const settled = request.then((stored) => {
      if (!isLatest()) return;
      this.answer[field] = stored[field];
      this.seen[field] = [stored[field], value];
      delete this.failures[field];
      this.show("Saved");
    }, (error) => {
      if (!isLatest()) return;
      this.failures[field] = error.message;
      this.show("");
    });
    this.saving = Promise.all([this.saving, settled]);
  }

  // Try again what failed, since the cause may have been mended.
  retry() {
    this.flush();
    for (const box of [this.mark, this.comment]) {
      if (this.failures[box.name]) this.save(box.name, box.value);
    }
    return this.saving;
  }

  show(text) {
    const [failure] = Object.values(this.failures);
    this.element.classList.toggle("unsaved", this.hasFailed);
    this.find(".state").textContent = failure ? `Not saved: ${failure}.` : text;
    this.find(".review").hidden = !this.answer.review;
    if (this.element.isConnected) showProgress();
  }
}

// The class

function showProgress() {
  const marked = cards.filter((card) => card.answer.mark !== "").length;
  const failed = cards.filter((card) => card.hasFailed).map((card) => card.answer.name);
  byId("progress").textContent = `${marked} of ${cards.length} marked`;
  complain(failed.length ? `Not saved: ${failed.join("; ")}. The reason is beside the answer.` : "");
  const { question } = cards[0] ?? {};
  if (!question) return;
  const reviews = cards.filter((card) => card.answer.review).length;
  // A review belongs to a student's whole assignment.
  for (const other of questions) if (other.assignment === question.assignment) other.reviews = reviews;
  question.awaiting = cards.length - marked;
  questions.forEach(label);
}

function label(question) {
  const { awaiting, reviews } = question;
  const left = [awaiting && `${awaiting} to mark`, reviews && `${reviews} to review`].filter(Boolean).join(", ") || "done";
  question.option.textContent = `${question.assignment}, ${question.key}: ${question.title} (${left})`;
}

async function open(index) {
  const load = ++loads;
  // A key pressed before this question has loaded counts from it.
  chooser.selectedIndex = index;
  await Promise.all(cards.map((card) => card.retry()));
  const stay = cards.some((card) => card.hasFailed) && !confirm("Something here is not saved. Leave it?");
  if (stay) {
    chooser.selectedIndex = questions.indexOf(cards[0].question);
    list.inert = false;
    return;
  }
  const question = questions[index], { assignment, key } = question;
  const names = hide.checked ? "hidden" : "shown";
  // What she types while the next question loads must not land on this one.
  list.inert = true;
  try {
    const sheet = await ask(`sheet?${new URLSearchParams({ assignment, key, names })}`);
    if (load !== loads) return;
    for (const part of ["rubric", "model", "prompt"]) {
      byId(part).innerHTML = sheet[part];
      typeset(byId(part));
    }
    byId("rubric-box").hidden = !byId("rubric").textContent.trim();
    whenNear.disconnect();
    cards = sheet.answers.map((answer) => new Card(question, answer));
    list.replaceChildren(...cards.map((card) => card.element));
    history.replaceState(null, "", `${hide.checked ? "?hide-names" : "./"}#${assignment}/${key}`);
    showProgress();
  } catch (error) {
    if (cards.length) chooser.selectedIndex = questions.indexOf(cards[0].question);
    complain(`The answers could not be loaded: ${error.message}`);
  } finally {
    if (load === loads) list.inert = false;
  }
  (cards.find((card) => card.needsLook) ?? cards[0])?.focus();
}

// What is hers to settle

async function showDoubts() {
  const doubts = await ask("doubts"), box = byId("doubts");
  box.hidden = !doubts.length;
  box.firstElementChild.textContent = `${doubts.length} for you to settle${hide.checked ? ", once names are shown" : ""}`;
  box.lastElementChild.replaceChildren(...(hide.checked ? [] : doubts.map(doubtForm)));
}

function doubtForm({ kind, assignment, subject, text, choices, likely, html }) {
  const form = byId("doubt").content.firstElementChild.cloneNode(true), select = form.querySelector("select");
  form.querySelector("span").textContent = text + (likely ? ` Probably ${likely}.` : "");
  form.querySelector(".text").innerHTML = html;
  // Nothing is chosen for her, however likely.
  select.append(new Option("Choose…", ""));
  for (const choice of new Set([likely, ...choices].filter(Boolean))) {
    select.append(new Option(kind === "assign" && choice === subject ? `${choice}, who is not on the list` : choice, choice));
  }
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await Promise.all(cards.map((card) => card.retry()));
      await ask("settle", { method: "POST", body: JSON.stringify({ kind, assignment, subject, answer: select.value }) });
      cards = [];
      await start();
    } catch (error) {
      complain(`Not settled: ${error.message}.`);
    }
  };
  return form;
}

function turn(step) {
  const index = chooser.selectedIndex + step;
  if (questions[index]) open(index);
}

function goOn(card, step) {
  card.retry();
  const mark = card.mark.value.trim().replace(",", ".");
  const isFit = /^(\d*\.?\d*)$/.test(mark) && Number(mark) <= card.answer.most;
  if (!isFit) return card.mark.select();
  (cards[cards.indexOf(card) + step] ?? card).focus();
}

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  const isBracket = key === "[" || key === "]"; // Many keyboards need AltGr for these.
  if (event.isComposing || event.metaKey || ((event.ctrlKey || event.altKey) && !isBracket)) return;
  const card = cards.find(({ mark, comment }) => target === mark || target === comment);
  const from = cards.indexOf(card) + 1;
  const keys = {
    n: () => [...cards.slice(from), ...cards].find((other) => other.needsLook)?.focus(),
    h: () => hide.click(),
    r: () => card?.find(".more").toggleAttribute("open"),
    "[": () => turn(-1),
    "]": () => turn(1),
    ...(card && { enter: () => goOn(card, 1), arrowdown: () => goOn(card, 1), arrowup: () => goOn(card, -1) }),
  };
  const isTyping = target.matches?.("select") || (target === card?.comment && (key !== "Enter" || event.shiftKey));
  const action = !isTyping && keys[key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
});

list.onclick = ({ target }) => target.matches("img") && target.classList.toggle("large");
chooser.onchange = () => open(chooser.selectedIndex);
hide.onchange = () => (turn(0), showDoubts().catch((error) => complain(error.message)));
const flushAll = () => cards.forEach((card) => card.flush());
document.addEventListener("visibilitychange", flushAll);
window.addEventListener("pagehide", flushAll);
window.addEventListener("beforeunload", (event) => {
  flushAll();
  if (cards.some((card) => card.hasFailed)) event.preventDefault();
});

async function start() {
  questions = await ask("questions");
  chooser.replaceChildren();
  for (const question of questions) {
    question.option = chooser.appendChild(new Option());
    label(question);
  }
  await showDoubts();
  const asked = questions.findIndex((q) => decodeURI(location.hash) === `#${q.assignment}/${q.key}`);
  const index = asked >= 0 ? asked : questions.findIndex((question) => question.awaiting || question.reviews);
  if (questions.length) await open(Math.max(index, 0));
  else complain("The gradebook has no written answers yet.");
}

try {
  hide.checked = location.search === "?hide-names";
  await start();
} catch (error) {
  complain(`The questions could not be loaded: ${error.message}`);
}
