// Sphinx finds the pages. This points each result at its best passage, quotes that, and puts the glossary first.
// awmp/publish/passages.py writes PASSAGES, which holds each page's pairs of an anchor and its words.
"use strict";

{
  const AROUND = 110; // letters of an excerpt on each side of the first word found
  const GLOSSARY_FIRST = 1000; // above any score of Sphinx's
  const query = (new URLSearchParams(location.search).get("q") ?? "").trim().toLowerCase();
  const stemmer = new Stemmer();
  const sought = splitQuery(query).filter((word) => !stopwords.includes(word));

  // The forms in which a passage holds the words sought: as typed, or else as a word with the same stem.
  function formsIn(text) {
    const lower = text.toLowerCase();
    const forms = sought.map((word) => {
      if (lower.includes(word)) return word;
      const stem = stemmer.stemWord(word);
      return splitQuery(lower).find((other) => other.startsWith(stem.slice(0, -1)) && stemmer.stemWord(other) === stem);
    });
    return forms.filter(Boolean);
  }

  // Each test outweighs all those after it. Of equals, the first passage wins.
  function merit([, text]) {
    const lower = text.toLowerCase();
    const found = formsIn(text).length;
    const isDefinition = lower.startsWith(`${query}:`);
    const hasPhrase = lower.includes(query);
    const isMoreThanAHeading = /[.·]/.test(text);
    return found && 8 * found + 4 * isDefinition + 2 * hasPhrase + isMoreThanAHeading;
  }

  function bestOf(passages) {
    const merits = passages.map(merit);
    const most = Math.max(0, ...merits);
    return most ? passages[merits.indexOf(most)] : undefined;
  }

  function excerpt(text, form) {
    const at = text.toLowerCase().indexOf(form);
    const before = at > AROUND ? text.slice(at - AROUND, at).replace(/^\S*/, "…") : text.slice(0, at);
    const after = text.length > at + 2 * AROUND ? text.slice(at, at + 2 * AROUND).replace(/\s\S*$/, " …") : text.slice(at);
    const quoted = Object.assign(document.createElement("p"), { className: "context", textContent: before + after });
    return quoted.outerHTML;
  }

  // Sphinx shows each result as it is left here.
  Scorer.score = (result) => {
    const [page, , anchor, description, score] = result;
    localStorage.removeItem("sphinx_highlight_terms"); // so that each link's own words are the ones marked
    const passages = PASSAGES[page] ?? [];
    const passage = bestOf(anchor ? passages.filter(([own]) => `#${own}` === anchor) : passages);
    const forms = passage ? formsIn(passage[1]) : sought;
    result[2] = `?highlight=${encodeURIComponent(forms.join(" "))}${passage ? `#${passage[0]}` : anchor}`;
    result[3] = description ?? (passage && excerpt(passage[1], forms[0]));
    const isOnlyInCode = !passage && !anchor;
    return page === "glossary" ? GLOSSARY_FIRST + score : isOnlyInCode ? 0 : score;
  };
}
