for (const root of document.querySelectorAll(".pp-game:not([data-ready])")) {
  root.dataset.ready = "";
  const pools = JSON.parse(root.querySelector("script").textContent);
  const part = (name) => root.querySelector(`.pp-${name}`);
  const number = (x, digits = 0) => x.toLocaleString("en-GB", { maximumFractionDigits: digits });
  const sum = (list) => list.reduce((a, b) => a + b, 0);
  const make = (tag, className, ...children) => {
    const element = Object.assign(document.createElement(tag), { className });
    element.append(...children);
    return element;
  };

  let turn = 0;
  let levels = []; // The index of the price posted in each week so far.
  const pool = () => pools[turn % pools.length];
  const money = (x) => x.toLocaleString("en-GB", { maximumSignificantDigits: 10 });
  const price = (level) => money(pool().prices[level]);
  const total = (x) => (x < 1000 ? money(x) : number(x));
  // A week's column has room for four characters.
  const short = (x) => x.toLocaleString("en-GB", x < 1000 ? {} : { notation: "compact" });

  const unitsIn = (week) => sum(pool().prices.map((_, group) => {
    const opening = levels.findIndex((level) => level >= group);
    return opening < 0 ? 0 : pool().sales[opening][group][week];
  }));

  const button = (text, action) => {
    const element = make("button", "", text);
    element.type = "button";
    element.onclick = () => {
      action();
      render();
      part("moves").firstChild.focus({ preventScroll: true });
    };
    return element;
  };

  const bar = (size, color) => {
    const element = make("span", "pp-bar");
    element.style.cssText = `--size:${size};background:${color}`;
    return element;
  };

  const rows = (title, entries) => {
    const most = Math.max(...entries.map(([, value]) => value)) || 1;
    const width = Math.max(6, ...entries.map(([, value]) => total(value).length));
    return [make("p", "pp-title", title), ...entries.map(([name, value, color]) => {
      const row = make("div", "pp-row", make("span", "", name), bar(value / most, color), make("span", "", total(value)));
      row.style.setProperty("--digits", `${width}ch`);
      return row;
    })];
  };

  const result = (revenue) => {
    const { sizes, colors, singlePrice, singleRevenue, bestRevenue, bestWeeks } = pool();
    const plan = bestWeeks.flatMap((weeks, i) => (weeks < 0.05 ? [] : `${weeks.toFixed(1)} at ${price(i)}`));
    return [
      ...rows("The pool", sizes.map((size, i) => [`Would pay ${price(i)}`, size, colors[i]])),
      ...rows("Revenue from these same customers", [
        ["You", revenue, "#d1341b"],
        [`Best single price, ${money(singlePrice)}`, singleRevenue, "#8e8e8e"],
        ["Optimal markdown", bestRevenue, "#8e8e8e"],
      ]),
      make("p", "", `The optimal markdown, in weeks: ${plan.join(", ")}.`),
    ];
  };

  function render() {
    const { prices, colors, sizes, looks, sales } = pool();
    const units = levels.map((_, week) => unitsIn(week));
    const revenue = sum(units.map((sold, week) => sold * prices[levels[week]]));
    const over = levels.length === sales.length;
    const current = levels.at(-1) ?? 0;
    // The scale comes from what has sold, so it gives nothing away.
    const scale = Math.max(sum(sizes) / 8, 1, ...units);

    part("brief").textContent = `Pool ${turn % pools.length + 1} of ${pools.length}: ` +
      `${number(sum(sizes))} customers, who each look about ${number(looks, 1)} times a season.`;
    const longest = Math.max(...prices.map((_, level) => price(level).length));
    const room = part("weeks").clientWidth || 640; // A notebook may draw it out of sight.
    const upright = 9 * longest + 2 > room / sales.length;
    part("weeks").classList.toggle("pp-upright", upright);
    part("weeks").style.setProperty("--label", upright ? `${longest + 1}ch` : "20px");
    part("weeks").replaceChildren(...sales.map((_, week) => {
      const played = week < levels.length;
      const column = make("div", "", ...(played ? [short(units[week]), bar(units[week] / scale, colors[levels[week]])] : []),
        make("span", "pp-price", played ? price(levels[week]) : "·"));
      column.setAttribute("role", "listitem");
      column.setAttribute("aria-label", `Week ${week + 1}` + (played ? `: ${units[week]} sold at ${price(levels[week])}` : ""));
      return column;
    }));
    const last = levels.length ? `Week ${levels.length}: ${number(units.at(-1))} sold at ${price(current)}. ` +
      `In all, ${number(sum(units))} sold for ${total(revenue)}. ` : "";
    part("status").textContent = last + (over ? "The season is over." : `Your price for week ${levels.length + 1} of ${sales.length}?`);
    part("result").replaceChildren(...(over ? result(revenue) : []));
    part("moves").replaceChildren(...(over ? [
      button("Play this pool again", () => { levels = []; }),
      button("Play another pool", () => { levels = []; turn += 1; }),
    ] : prices.flatMap((_, level) => {
      if (level < current) return [];
      const verb = !levels.length ? "Open at" : level === current ? "Hold at" : "Cut to";
      return button(`${verb} ${price(level)}`, () => levels.push(level));
    })));
  }
  render();
}
