// What a page needs beyond its style sheet: tables that fit, a cue where something is out of sight, and a filter.
"use strict";

{
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const isCut = (box) => box.scrollWidth > box.clientWidth + 1;
  const isFromASearch = new URLSearchParams(location.search).has("highlight");

  function made(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  // Call `check` now, and whenever a box or what it holds changes its size.
  function watch(box, content, check) {
    const observer = new ResizeObserver(() => requestAnimationFrame(check));
    observer.observe(box);
    observer.observe(content);
    check();
  }

  // A long name in a table may break after a dot or a slash, so that it leaves room for the other columns.
  function letBreak(name) {
    if (name.children.length || name.textContent.length < 25) return;
    const pieces = name.textContent.split(/(?<=[./])(?=.{5})/); // but not before a file's extension
    name.replaceChildren(pieces[0], ...pieces.slice(1).flatMap((piece) => [made("wbr", {}), piece]));
  }

  // A command may wrap, but not within an option: "-" and then "-out" would read as another.
  function keepOptionsWhole(block) {
    for (const part of [block, ...all("span", block)]) {
      for (const text of [...part.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE)) {
        const pieces = text.data.split(/(?<!\S)(--?[a-z][\w-]*)/); // options are every second piece
        text.replaceWith(...pieces.map((piece, place) => (place % 2 ? made("span", { className: "option" }, piece) : piece)));
      }
    }
  }

  // A table that is too wide is set tighter, and if that is not enough its words and ranges may break. Neither is done
  // on a phone. If any of the table is still out of sight, its reader is told.
  function fitTable(box) {
    const table = box.querySelector("table");
    const cue = made("span", { className: "cue", hidden: true });
    if (table.caption) table.caption.append(cue);
    else box.before(cue);
    let width;
    watch(box, table, () => {
      if (box.clientWidth !== width) table.classList.remove("tight", "broken");
      width = box.clientWidth;
      if (isCut(box)) table.classList.add("tight");
      if (isCut(box)) table.classList.add("broken");
      const hints = [];
      if (box.scrollHeight > box.clientHeight + 1) hints.push("More rows: scroll down ↓");
      if (isCut(box)) hints.push("More columns: scroll sideways →");
      cue.textContent = hints.join(" ");
      cue.hidden = !hints.length;
    });
  }

  function cueEquation(equation) {
    const box = equation.querySelector("mjx-container");
    const cue = made("span", { className: "cue", hidden: true }, "The equation goes on: scroll sideways →");
    equation.after(cue);
    watch(box, box.firstElementChild, () => (cue.hidden = !isCut(box)));
  }

  // The scoreboard's filter acts on each table that has a column of Published values, and hides emptied sections.
  function addFilter(place) {
    const headings = (table) => all("th", table).map((heading) => heading.textContent);
    const tables = all("section table").filter((table) => headings(table).includes("Published"));
    const rows = tables.flatMap((table) => {
      const statusColumn = headings(table).indexOf("Status");
      const section = table.closest("section");
      const titles = [section.parentElement, section].map((each) => each.querySelector("h2, h3").textContent);
      return all("tbody tr", table).map((row) => ({
        row,
        section,
        status: row.cells[statusColumn].textContent,
        words: `${titles.join(" ")} ${row.textContent}`.toLowerCase(),
      }));
    });
    const sections = new Set(rows.map(({ section }) => section));
    const statuses = [...new Set(rows.flatMap(({ status }) => [status.split(",")[0], status]))].sort();
    const words = made("input", { type: "search", placeholder: "such as T3-1a" });
    const choice = made("select", {}, new Option("any", ""), ...statuses.map((status) => new Option(status)));
    const tally = made("output", {});
    place.append(made("label", {}, "Rows with the words ", words), made("label", {}, "Status ", choice), tally);

    function filter() {
      const sought = words.value.toLowerCase().split(/\s+/);
      const kept = rows.filter((each) => each.status.startsWith(choice.value) && sought.every((word) => each.words.includes(word)));
      const keptRows = new Set(kept.map(({ row }) => row));
      const keptSections = new Set(kept.map(({ section }) => section));
      for (const { row } of rows) row.hidden = !keptRows.has(row);
      for (const section of sections) section.hidden = !keptSections.has(section);
      place.classList.toggle("filtering", kept.length < rows.length);
      tally.value = `${kept.length.toLocaleString("en")} of ${rows.length.toLocaleString("en")} numbers`;
    }
    place.addEventListener("input", filter);
    filter();
  }

  document.addEventListener("DOMContentLoaded", () => {
    for (const maths of all(".math")) maths.classList.add("nohighlight"); // a search's mark would break its TeX
    if (isFromASearch) SphinxHighlight.highlightSearchWords(); // Sphinx takes each of this theme's pages for the search page
    all("article td code span.pre").forEach(letBreak);
    all("article :is(.highlight-console, .highlight-sh) pre").forEach(keepOptionsWhole);
    all("article .pst-scrollable-table-container").forEach(fitTable);
    all(".scoreboard-filter").forEach(addFilter);
  });

  window.addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    all("div.math:has(mjx-container)").forEach(cueEquation);
    if (isFromASearch) document.querySelector(":target")?.scrollIntoView({ block: "center", behavior: "instant" });
  });
}
