// Breaks a formula that is too wide for its place into pieces that wrap like words.
// MathJax 3 cannot break lines, and MathJax 4 cannot be had from PyPI.
const fitEquations = (() => {
  const TOKEN = /\\(?:begin|end)\{\w+\*?\}|\\\\(?:\[\d[^\]]*\])?|\\[a-zA-Z]+|\\.|:=|&&|\s+|./gs;
  const oneOf = (words) => new Set(words.split(" "));
  const RELATIONS = oneOf(String.raw`= := < > \le \leq \ge \geq \ne \neq \approx \sim \equiv \to \ll \gg \iff \implies \Rightarrow \Longrightarrow \propto \subset \subseteq`);
  const SIGNS = oneOf(String.raw`+ - \pm \mp`);
  const PRODUCTS = oneOf(String.raw`\cdot \times \cdots \, \; \sum \prod \int \max \min \exp \frac \sqrt \begin{cases}`);
  const OPENERS = oneOf(String.raw`( [ \{ \langle \lfloor \lceil`);
  const CLOSERS = oneOf(String.raw`) ] \} \rangle \rfloor \rceil`);
  const TAKES_NEXT = /^(?:[_^]|\\not|\\[bB]igg?[lrm]?)$/;
  const SIZED = /^\\(?:[bB]igg?l?|left)$/;
  const ROWS = /^\\begin\{(split|aligned|gathered|align\*?|gather\*?)\}((?:(?!\\end\{\1\}).)*)\\end\{\1\}([\s.,;]*)$/s;
  // The lower the rank, the better the place. Each bracket around a place makes it worse.
  const RANK = { row: 0, statement: 1, quad: 2, relation: 3, comma: 4, sign: 5, product: 6, factor: 7, bracket: 10 };
  const SMALLEST = 0.8;

  const withoutRows = (tex) => {
    const rows = tex.trim().match(ROWS);
    return rows ? withoutRows(rows[2]) + rows[3] : tex;
  };

  // Returns the formula as atoms: pieces of TeX that can be set alone, each with the rank of a break before it.
  const atomsOf = (tex) => {
    const atoms = [{ tex: "", rank: Infinity }];
    let groups = 0, brackets = 0, last = "(", pending = Infinity;
    const tokens = withoutRows(tex).match(TOKEN) ?? [];
    for (let [i, token] of tokens.entries()) {
      let rank = Infinity;
      if (!groups && token.trim() && !TAKES_NEXT.test(last)) {
        if (token === "&") continue;
        if (token === "&&") token = "\\quad";
        if (token.startsWith("\\\\") || token === "\\qquad" || token === "\\quad") {
          const gap = token === "\\quad" ? RANK.quad : token === "\\qquad" ? RANK.statement : RANK.row;
          if (gap === RANK.row) brackets = 0;
          if (!brackets) {
            [pending, last] = [Math.min(pending, gap), "("];
            continue;
          }
        }
        const afterOperand = !OPENERS.has(last) && !RELATIONS.has(last) && !SIGNS.has(last) && last !== ",";
        if (RELATIONS.has(token) && afterOperand) rank = RANK.relation;
        else if (SIGNS.has(token) && afterOperand) rank = RANK.sign;
        else if (last === "," && !CLOSERS.has(token)) rank = RANK.comma;
        else if (PRODUCTS.has(token) && afterOperand && !PRODUCTS.has(last)) rank = RANK.product;
        else if (SIZED.test(token) && OPENERS.has(tokens[i + 1]) && afterOperand) rank = RANK.factor;
        rank += RANK.bracket * brackets;
      }
      if (token.trim()) [rank, pending] = [Math.min(rank, pending), Infinity];
      if (rank < Infinity && atoms.at(-1).tex.trim()) atoms.push({ tex: "", rank });
      atoms.at(-1).tex += token;
      if (token === "{" || token === "\\left" || token.startsWith("\\begin")) groups++;
      else if (token === "}" || token === "\\right" || token.startsWith("\\end")) groups--;
      else if (!groups && !/^\\(left|right)$/.test(last)) {
        brackets = Math.max(0, brackets + OPENERS.has(token) - CLOSERS.has(token));
      }
      if (token.trim()) last = token;
    }
    return atoms;
  };

  // Returns the atoms in runs, cut at all the best places, or as one run if there is no place.
  const runsOf = (atoms) => {
    if (atoms.length === 1) {
      // Brackets that stretch must be set together with what they hold. Those of a fixed size need not.
      const sizes = { left: "\\biggl", right: "\\biggr", middle: "\\biggm" };
      atoms = atomsOf(atoms[0].tex.replace(/\\(left|right|middle)(?![a-z])/g, (_, side) => sizes[side]));
    }
    const best = Math.min(...atoms.slice(1).map((atom) => atom.rank));
    const runs = [];
    atoms.forEach((atom, i) => {
      // A lone "and" or "where" stays with what follows it.
      const afterWord = best === RANK.statement && runs.at(-1)?.length === 1 && /^\s*\\text\{[^{}]*\}\s*$/.test(atoms[i - 1].tex);
      if (afterWord) runs.at(-1).push({ ...atom, rank: RANK.quad });
      else if (!i || atom.rank === best) runs.push([atom]);
      else runs.at(-1).push(atom);
    });
    return { runs, onOwnLines: best <= RANK.statement };
  };

  const element = (className) => Object.assign(document.createElement("span"), { className });
  const width = (node) => node.getBoundingClientRect().width;
  const continues = (atoms) => {
    const first = atoms[0].tex.trim().match(TOKEN)?.[0];
    return RELATIONS.has(first) || SIGNS.has(first);
  };

  const piece = (atoms, formula, follows) => {
    const tex = atoms.map((atom, i) => (i && atom.rank <= RANK.quad ? "\\quad " : "") + atom.tex).join("");
    const node = element("piece");
    // The empty groups keep the spaces that an operator at either end has in the whole formula.
    const whole = `${formula.display ? "\\displaystyle" : ""} ${follows ? "{}" : ""}${tex}{}`;
    node.append(MathJax.tex2chtml(whole, { display: false }));
    node.firstChild.style.fontSize = formula.typesetRoot.style.fontSize;
    return { node, atoms, formula, follows };
  };

  // Puts smaller pieces in the place of one, and returns them.
  const split = ({ node, atoms, formula, follows }, room) => {
    const { runs, onOwnLines } = runsOf(atoms);
    if (runs.length === 1) {
      node.style.fontSize = `${Math.max(SMALLEST, room / width(node) - 0.01)}em`;
      return [];
    }
    const pieces = runs.map((run, i) => piece(run, formula, i ? run[0].rank > RANK.statement || continues(run) : follows));
    if (onOwnLines && formula.display && node.matches(":only-child")) {
      node.parentElement.replaceWith(...pieces.map((each) => {
        const line = element(each.follows ? "line continued" : "line");
        line.append(each.node);
        return line;
      }));
    } else {
      pieces.forEach((each, i) => each.node.classList.toggle("spaced", runs[i + 1]?.[0].rank <= RANK.quad));
      if (node.matches(".spaced")) pieces.at(-1).node.classList.add("spaced");
      node.replaceWith(...pieces.map((each) => each.node));
    }
    return pieces;
  };

  const holderOf = (formula) => formula.typesetRoot.closest(".math");
  const roomFor = (formula) => formula.display
    ? holderOf(formula).clientWidth
    : holderOf(formula).closest("p, li, dd, dt, summary, div").clientWidth;

  return (root) => {
    const changed = MathJax.startup.document.getMathItemsWithin(root)
      .filter((formula) => (formula.display || formula.math.length > 30) && holderOf(formula))
      .filter((formula) => !holderOf(formula).closest("td, th") && roomFor(formula) !== formula.room);
    for (const formula of changed) formula.room = roomFor(formula);
    for (const formula of changed) {
      holderOf(formula).classList.remove("broken");
      holderOf(formula).querySelector(".pieces")?.remove();
    }
    const tooWide = changed.filter((formula) => {
      const number = holderOf(formula).querySelector(".eqno");
      const needed = width(formula.typesetRoot.firstChild) + (number ? width(number) + 12 : 2);
      return formula.room && needed > formula.room;
    });
    let pieces = tooWide.map((formula) => {
      const [all, line, whole] = [element("pieces"), element("line"), piece(atomsOf(formula.math), formula, false)];
      line.append(whole.node);
      all.append(line);
      holderOf(formula).append(all);
      holderOf(formula).classList.add("broken");
      return whole;
    });
    // A round at a time for all the formulas, since each measuring lays the page out again.
    while (pieces.length) {
      MathJax.chtmlStylesheet();
      const rooms = pieces.map(({ node, formula }) => {
        const first = node.matches(".line:not(.continued) > :first-child");
        const indent = first || !formula.display ? 0 : parseFloat(getComputedStyle(node.parentElement).paddingLeft);
        return formula.room - indent - 2;
      });
      const wide = pieces.map((each, i) => width(each.node) > rooms[i] || each.atoms.some((atom, j) => j && atom.rank === RANK.row));
      pieces = pieces.flatMap((each, i) => (wide[i] ? split(each, rooms[i]) : []));
    }
    showWhatScrolls(root);
  };
})();

addEventListener("DOMContentLoaded", () => {
  const article = document.querySelector("main");
  let moved = false;
  for (const event of ["wheel", "pointerdown", "keydown"]) addEventListener(event, () => { moved = true; });
  // Part of MathJax's start, so that whatever waits for the mathematics waits for this too.
  MathJax.startup.promise = MathJax.startup.promise.then(() => {
    fitEquations(article);
    // Setting the mathematics has moved everything down the page.
    if (!moved && performance.getEntriesByType("navigation")[0]?.type === "navigate") {
      document.querySelector(":target")?.scrollIntoView({ behavior: "instant" });
    }
    // The article changes size when the window does, and when a fold opens.
    new ResizeObserver(() => requestAnimationFrame(() => fitEquations(article))).observe(article);
  });
});
