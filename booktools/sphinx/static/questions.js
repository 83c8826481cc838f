// "Check yourself": reads the reader's number, judges it, and offers the question with fresh numbers.
{
  // Every number that the digits could mean, the book's own way of writing first.
  const readings = (digits) => {
    const found = [];
    for (const [point, gaps] of [[".", ", '’"], [",", ". '’"]]) {
      const whole = `(\\d*|[1-9]\\d{0,2}(?:[${gaps}]\\d{3})+|[1-9]\\d?(?:,\\d\\d)+,\\d{3})`;
      const match = digits.match(new RegExp(`^${whole}(?:[${point}](\\d*))?(e[+-]?\\d+)?$`, "i"));
      if (match && (match[1] || match[2])) found.push(Number(`${match[1].replace(/\D/g, "")}.${match[2] ?? ""}0${match[3] ?? ""}`));
    }
    return [...new Set(found)].filter(Number.isFinite);
  };

  // Returns the numbers that she may mean, or a sentence that says what to type.
  const understand = (typed, isShare) => {
    const text = typed.normalize("NFKC").replace(/[−–]/g, "-").replace("⁄", "/").replace(/\s+/g, " ").trim();
    const [, sign, digits, unit] = text.match(/^[=≈~]? ?([+-]?) ?\p{Sc}? ?(.*?) ?(%|per ?cent|\p{Sc}|weeks?|units?|customers?)?$/iu);
    const isPercent = /%|cent/i.test(unit ?? "");
    const parts = digits.split("/").map((part) => readings(part.trim()));
    let values = parts.length === 2 ? parts[0].flatMap((top) => parts[1].map((bottom) => top / bottom)) : parts[0];
    values = [...new Set(values)].filter(Number.isFinite).map((value) => (sign === "-" ? -value : value));
    if (parts.length > 2 || !values.length) return `Type one number, such as ${isShare ? "0.35 or 35%" : "52,143 or 7.25"}.`;
    if (isPercent && !isShare) return "This answer is not a percentage. Type a plain number.";
    if (isPercent) return values.map((value) => value / 100);
    return isShare && values[0] > 1 && values[0] <= 100 ? [...values, values[0] / 100] : values;
  };

  const written = (value) => value.toLocaleString("en-GB", { maximumSignificantDigits: 10, useGrouping: false });
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const fill = (place, html) => {
    MathJax.typesetClear([place]);
    place.innerHTML = html;
    MathJax.startup.promise = MathJax.startup.promise.then(() => MathJax.typesetPromise([place])).then(() => fitEquations(place));
  };

  const setUp = (form) => {
    const { draws, isShare, tolerance } = JSON.parse(form.querySelector("script").textContent);
    const [verdict, working, input] = [".verdict", "details", "input"].map((part) => form.querySelector(part));
    let index = 0;

    const say = (kind, html) => {
      verdict.dataset.kind = kind;
      fill(verdict, html);
    };
    const judge = (value) => {
      const { answer, shown, mistakes } = draws[index];
      const near = (target, times = 1) => Math.abs(value - target) <= times * tolerance * Math.abs(target);
      const [, why] = mistakes.find(([mistake]) => near(mistake)) ?? [];
      if (near(answer)) say("right", `<p><b>Right.</b> The answer is ${shown}.</p>`);
      else if (why) say("wrong", `<p><b>Not ${written(value)}.</b></p>${why}`);
      else if (near(answer, 3)) say("wrong", `<p><b>Not quite ${written(value)}.</b> If you rounded on the way, keep more digits.</p>`);
      else say("wrong", `<p><b>Not ${written(value)}.</b> Try again, or look at the working.</p>`);
    };
    const ask = (values) => {
      say("asking", "<p>Which do you mean?</p>");
      for (const value of values) {
        const label = written(value) + (isShare && value <= 1 ? ` (${written(100 * value)}%)` : "");
        const button = make("button", { type: "button", textContent: label });
        button.addEventListener("click", () => {
          judge(value);
          input.focus();
        });
        verdict.firstChild.append(" ", button);
      }
    };

    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const values = understand(input.value, isShare);
      if (typeof values === "string") return say("asking", `<p>${values}</p>`);
      // Ask only if another reading is nearer the answer's size than the book's own.
      const distance = (value) => Math.abs(Math.log(Math.abs(value / draws[index].answer)));
      if (values.some((value) => distance(value) < distance(values[0]))) ask(values);
      else judge(values[0]);
    });
    input.addEventListener("input", () => say("", ""));
    form.elements.fresh.addEventListener("click", () => {
      index = (index + 1) % draws.length;
      [input.value, working.open] = ["", false];
      say("", "");
      fill(form.querySelector(".text"), draws[index].text);
      fill(working.lastElementChild, draws[index].working);
    });
    working.addEventListener("toggle", () => MathJax.startup.promise.then(() => fitEquations(working)));
    form.querySelector(".controls").hidden = false;
  };

  addEventListener("DOMContentLoaded", () => document.querySelectorAll("form.question").forEach(setUp));
}
