// What both halves of the page show: numbers, tables and staircases. Text is only ever set as text.
{
  const filled = (node, attributes, children) => {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  };
  const element = (tag, attributes = {}, ...children) =>
    filled(document.createElement(tag), attributes, children);
  const shape = (tag, attributes, ...children) =>
    filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

  const isExtreme = (value) => value !== 0 && (Math.abs(value) >= 1e12 || Math.abs(value) < 1e-4);
  const number = (value, digits = 6) => value.toLocaleString("en-GB", {
    maximumSignificantDigits: digits,
    notation: isExtreme(value) ? "scientific" : "standard",
  }).replace("E", "e");

  // A column of amounts has the decimals that give five figures of its largest.
  const amounts = (largest) => (value) => {
    if (isExtreme(largest)) return value.toExponential(4).replace("+", "");
    const decimals = Math.max(0, 4 - Math.floor(Math.log10(largest)));
    return value.toLocaleString("en-GB", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  };
  const percent = (share) => `${(100 * share).toFixed(1)}%`;
  const estimate = (value, error, format) =>
    [format(value), ...(error === undefined ? [] : [" ", element("small", {}, `± ${format(error)}`)])];

  // Each row is a list of cells, of which the first heads it. A cell is a node, a text or a list.
  function fillTable(table, caption, headings, rows) {
    const cell = (content, i) => element(i ? "td" : "th", i ? {} : { scope: "row" }, ...[content].flat());
    const body = element("tbody");
    for (const row of rows) body.append(element("tr", {}, ...row.map(cell)));
    table.replaceChildren(
      element("caption", {}, caption),
      element("thead", {}, element("tr", {}, ...headings.map((text) => element("th", { scope: "col" }, text)))),
      body,
    );
  }

  // One schedule as a line, over the shaded schedule that it is compared with.
  function staircase(slots, behind, valuations) {
    const top = 8, bottom = 108, right = 196, room = 13;
    const y = (price) => +(bottom - (price / valuations[0]) * (bottom - top)).toFixed(2);
    const marks = [];
    for (const price of valuations) {
      if (y(price) - (marks.at(-1)?.at ?? -Infinity) >= room && bottom - y(price) >= room) {
        marks.push({ at: y(price), text: number(price, 4) });
      }
    }
    marks.push({ at: bottom, text: "0" });
    const left = 8 + 7 * Math.max(...marks.map(({ text }) => text.length));
    const x = (time) => +(left + time * (right - left)).toFixed(2);
    const steps = (list) => `M${left},${y(list[0].price)}`
      + list.map(({ price, start, duration }) => `V${y(price)}H${x(start + duration)}`).join("");
    const told = slots.slice(0, 12).map((slot) => `${number(slot.price)} from time ${number(slot.start, 2)}`);
    const label = `The price is ${told.join(", ")}${slots.length > told.length ? ", and so on" : ""}.`;
    return shape(
      "svg", { viewBox: "0 0 200 126", role: "img", "aria-label": label },
      shape("path", { class: "lab-behind", d: `${steps(behind)}V${bottom}H${left}Z` }),
      ...marks.flatMap(({ at, text }) => [
        shape("path", { class: "lab-grid", d: `M${left},${at}H${right}` }),
        shape("text", { x: left - 5, y: at + 4, "text-anchor": "end" }, text),
      ]),
      ...[["0", "start"], ["time", "middle"], ["1", "end"]].map(([text, anchor], i) =>
        shape("text", { x: x(i / 2), y: bottom + 14, "text-anchor": anchor }, text)),
      shape("path", { class: "lab-line", d: steps(slots) }),
    );
  }

  function save(name, type, text) {
    const href = URL.createObjectURL(new Blob([text], { type }));
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 5000);
  }

  // The line beside a half's buttons. Its bar shows while `busy`, as a share if that is known.
  const statusOf = (root) => (words, { busy = false, share } = {}) => {
    const line = root.querySelector(".lab-status"), bar = root.querySelector("progress");
    if (line.textContent !== words) line.textContent = words;
    bar.hidden = !busy;
    if (share === undefined) bar.removeAttribute("value");
    else bar.value = share;
  };

  Object.assign(laboratory, { element, number, amounts, percent, estimate, fillTable, staircase, save, statusOf });
}
