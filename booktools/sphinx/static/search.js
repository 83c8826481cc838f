// Sphinx's search drops numbers, so it cannot find "Lemma 4.3". These results go before its own.

// It also fetches each page for an excerpt, which a browser forbids when the book is read from disk.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

addEventListener("DOMContentLoaded", () => {
  const SHORT = { thm: "theorem", lem: "lemma", prop: "proposition", cor: "corollary", def: "definition", alg: "algorithm", eq: "equation", eqn: "equation", ex: "exercise", figure: "fig" };
  const FILLERS = new Set(["the", "of", "a", "in", "proof", "solution", "to"]);
  const MOST = 12;

  const wordsOf = (text) =>
    (text.toLowerCase().replace(/['’]s\b/g, "").replace(/(\d) ([a-z]) *$/, "$1$2").match(/(?:\b[a-z]\.)?\d+(?:\.\d+)?[a-z]?|\p{Letter}+\d*(?<!\p{Letter}{2}\d+)/gu) ?? [])
      .map((word) => word.replace(/(?<=\p{Letter}{3})s$/u, ""))
      .map((word) => (Object.hasOwn(SHORT, word) ? SHORT[word] : word))
      .filter((word) => !FILLERS.has(word));

  const score = (asked, { number, title, aliases }) => {
    const numbers = asked.filter((word) => /\d/.test(word));
    const share = (name) => {
      const words = wordsOf(name);
      return asked.every((word) => words.includes(word)) ? asked.length / words.length : 0;
    };
    if (!numbers.length) return Math.max(...[title, ...(aliases ?? [])].map(share));
    if (!numbers.includes(number?.toLowerCase())) return share(title) / 2;
    // The number may be remembered with the wrong kind, and a result is likelier than a figure.
    const kind = wordsOf(title)[0];
    if (asked.includes(kind)) return 3 + title.includes("of the paper");
    return ["fig", "exercise", "equation"].includes(kind) ? 1 : 2;
  };

  const asHtml = (text) => Object.assign(document.createElement("p"), { textContent: text }).innerHTML;

  const fromCatalogue = (query) => {
    const asked = wordsOf(query), { docnames, titles } = Search._index;
    if (!asked.length) return [];
    const found = Object.entries(BOOK_CATALOGUE).flatMap(([page, entries]) => entries.map((entry) => {
      const title = entry.aliases?.length ? `${entry.title} (${entry.aliases.join(", ")})` : entry.title;
      const where = titles[docnames.indexOf(page)];
      return [page, asHtml(title), `#${entry.anchor}`, where, score(asked, entry), ""];
    })).filter((result) => result[4]).sort((a, b) => b[4] - a[4]);
    return found.slice(0, MOST);
  };

  const inFullText = Search._performSearch;
  // Sphinx lists the best result last.
  Search._performSearch = (query, ...terms) => {
    const found = fromCatalogue(query), places = new Set(found.map(([page, , anchor]) => page + anchor));
    // A mark for the index has no text to show, and its page is among the results anyway.
    const rest = inFullText(query, ...terms)
      .filter(([page, , anchor]) => !places.has(page + anchor) && !/^#index-\d/.test(anchor));
    // Sphinx ranks a page with one of the words in any heading as high as a page with all in its title.
    const isTitled = ([, title, anchor]) =>
      !anchor && wordsOf(query).every((word) => wordsOf(title.replace(/<[^>]*>/g, "")).includes(word));
    rest.sort((a, b) => isTitled(a) - isTitled(b));
    // Without a number, a chapter on the subject matters more than a box that only mentions it.
    const sure = found.filter((result) => result[4] >= 1), others = found.filter((result) => result[4] < 1);
    const leading = rest.splice(/\d/.test(query) ? rest.length : -2);
    return [...rest, ...others.reverse(), ...leading, ...sure.reverse()];
  };
}, { capture: true });
