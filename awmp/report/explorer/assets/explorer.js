// Joins an explorer's controls to its charts. `root` is the HTML of fragment.html, and contents.py makes the `contents`.
// Users' text reaches the page only as text nodes.
"use strict";

function awmpExplorer(root, contents) {
  const SHAPES = [ // as SVG paths, in the order of the static figures' markers
    "M-1,0A1,1 0 1 0 1,0A1,1 0 1 0 -1,0Z",
    "M-.9,-.9H.9V.9H-.9Z",
    "M0,-1.1L1.1,.9H-1.1Z",
    "M0,-1.2L1.2,0L0,1.2L-1.2,0Z",
    "M0,1.1L1.1,-.9H-1.1Z",
    "M-.4,-1.1H.4V-.4H1.1V.4H.4V1.1H-.4V.4H-1.1V-.4H-.4Z",
    "M-1.1,0L.9,1.1V-1.1Z",
    "M1.1,0L-.9,1.1V-1.1Z",
  ];
  const DASHES = [[1, 0], [6, 3], [7, 2, 1.5, 2], [1.5, 2.5], [10, 2], [5, 2, 1.5, 2, 1.5, 2], [3, 3]];
  const AXIS_PIXELS = 48; // the most that a chart needs beyond its own height
  const { choices } = contents;
  const colours = contents.colours.map((colour) => (colour === "#000000" ? "currentColor" : colour));
  const looks = choices.slas.map(({ label }, position) => ({
    label,
    colour: colours[position % colours.length],
    shape: SHAPES[position % SHAPES.length],
    dashes: DASHES[position % DASHES.length],
  }));
  looks.push({ label: contents.unhunted, colour: "#999", shape: SHAPES[0], dashes: [2, 2] });
  const specifications = awmpCharts(looks);
  const part = (name) => root.querySelector(`[data-part="${name}"]`);
  const control = (name) => root.querySelector(`[name="${name}"]`);
  const drawings = {}; // Vega's views, by the name of the part that holds them
  let unfinished = 0; // calls of `redraw`
  let chosen, view;

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  // Fill a menu from [value, label] pairs, and return its value. What the reader chose stays, if it is on offer.
  function offer(name, options, usual) {
    const menu = control(name);
    const values = options.map(([value]) => String(value));
    menu.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
    menu.value = values.includes(menu.dataset.chosen) ? menu.dataset.chosen : (usual ?? values[0]);
    return menu.value;
  }

  function addCheckBoxes(kind) {
    const group = part(kind).querySelector(".explorer-boxes");
    const labels = choices[kind].map(({ label, chosen, about }, value) => {
      const box = element("input", { type: "checkbox", value, checked: chosen, disabled: !label });
      return element("label", { title: about ?? "", hidden: !label }, box, label);
    });
    const buttons = Object.entries({ All: true, None: false }).map(([words, checked]) => {
      const onclick = () => {
        for (const box of group.querySelectorAll("input:enabled")) box.checked = checked;
        showAll();
      };
      const ariaLabel = `${words}: ${group.ariaLabel}`;
      return element("button", { type: "button", ariaLabel, onclick }, words);
    });
    group.append(element("span", {}, ...buttons), ...labels);
    part(kind).hidden = labels.every((label) => label.hidden);
  }

  function showLegend(name, positions, withDashes) {
    const entries = positions.map((position) => {
      const { label, colour, shape, dashes } = looks[position];
      const line = `<path d="M-18,0H18" stroke="${colour}" stroke-width="2" stroke-dasharray="${dashes}"/>`;
      const symbol = `<path d="${shape}" fill="${colour}" transform="translate(12) scale(4.5)"/>`;
      const entry = element("li", { innerHTML: `<svg viewBox="-18 -6 36 12">${withDashes ? line : symbol}</svg>` });
      entry.append(label);
      return entry;
    });
    part(`${name}-legend`).replaceChildren(...entries);
  }

  function showTip(handler, event, item, text) {
    const tip = part("tip");
    tip.hidden = !text;
    if (!text) return;
    tip.textContent = text;
    const right = document.documentElement.clientWidth - tip.offsetWidth - 4;
    const fitsBelow = event.clientY + 16 + tip.offsetHeight < innerHeight;
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 12, right))}px`;
    tip.style.top = `${fitsBelow ? event.clientY + 16 : event.clientY - 16 - tip.offsetHeight}px`;
  }

  // Draw all the `charts` of some panels from one specification. A panel has a `title`, and may have a `foot`.
  async function draw(name, specification, panels) {
    const holders = new Map();
    const boxes = panels.map(({ title, charts, foot }) => {
      const box = element("div", { className: "explorer-panel" });
      for (const chart of charts) {
        const style = `min-height: ${chart.height + AXIS_PIXELS}px`; // or the page would jump
        holders.set(chart, element("div", { role: "img", ariaLabel: `Chart of ${title}`, style }));
        box.append(element("div", {}, element("p", {}, title), holders.get(chart)));
      }
      if (foot) box.append(element("p", { className: "explorer-foot" }, foot));
      return box;
    });
    for (const drawing of drawings[name] ?? []) drawing.finalize();
    part(name).replaceChildren(...boxes);
    drawings[name] = [];
    const width = boxes[0]?.clientWidth || 300;
    const runtime = vega.parse(vegaLite.compile({ ...specification, width, height: 100 }).spec);
    const queue = [...holders].map(([chart, container]) => ({ ...chart, container, isSeen: isOnScreen(container) }));
    for (const { rows, height, container, isSeen } of queue.sort((one, other) => other.isSeen - one.isSeen)) {
      if (!isSeen) await new Promise((resume) => setTimeout(resume, 20)); // so that a large study answers at once
      if (!container.isConnected) return; // the reader has chosen again
      const drawing = new vega.View(runtime, { renderer: "svg", container, tooltip: showTip });
      drawings[name].push(drawing);
      await drawing.height(height).data("rows", rows).runAsync();
    }
  }

  function isOnScreen(holder) {
    const { top, bottom } = holder.getBoundingClientRect();
    return bottom > 0 && top < innerHeight;
  }

  function showZeh() {
    showLegend("zeh", chosen.slas);
    return draw("zeh", specifications.zeh(), view.zehPanels());
  }

  function showTradeOff() {
    const options = [...view.axes].map(([key, { label }]) => [key, label]);
    const up = view.axes.get(offer("up", options, view.usualAxes().up));
    const across = view.axes.get(offer("across", options, view.usualAxes().across));
    showLegend("trade-off", chosen.slas);
    return draw("trade-off", specifications.tradeOff(), [view.tradeOff(across, up)]);
  }

  function showYearly() {
    const quantity = control("quantity").value;
    const label = contents.quantities[quantity];
    const pages = view.yearlyPages(quantity);
    const pageName = (panels) => panels[0].title + (panels.length > 1 ? ` to ${panels.at(-1).title}` : "");
    const shown = pages[offer("page", [...pages.map(pageName).entries()])] ?? [];
    control("page").parentElement.hidden = pages.length < 2;
    const panels = shown.map((panel) => ({
      title: panel.title,
      charts: [{ rows: view.yearlyRows(panel, quantity), height: 150 }],
    }));
    const rows = panels.flatMap((panel) => panel.charts[0].rows).filter((row) => row.kind === "band");
    const greatest = (column) => rows.reduce((most, row) => Math.max(most, row[column]), 0);
    const share = pages.length > 1 ? ` Panels shown: ${shown.length} of ${pages.flat().length}.` : "";
    part("yearly-note").textContent = rows.length
      ? `${label}. Lines are medians, and bands run from the 5th to the 95th percentile.${share}`
      : `${label}: the chosen trials, stocks and areas have none.`;
    showLegend("yearly", [...looks.keys()].filter((look) => rows.some((row) => row.look === look)), true);
    return draw("yearly", specifications.yearly(greatest("year"), greatest("p95")), panels);
  }

  function showTable() {
    if (!part("numbers").open) return;
    const { headings, rows } = view.table();
    const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
    const body = element("tbody", {}, ...rows.map((cells) => line("td", cells)));
    part("table").replaceChildren(element("table", {}, element("thead", {}, line("th", headings)), body));
  }

  function showCommands() {
    const { lines, notRemade } = view.commands();
    const others = notRemade.length > 3 ? `; and ${notRemade.length - 3} more` : "";
    part("command-note").textContent = notRemade.length
      ? `No command remakes this view, since the chapter's own code sets up some of its runs: ${notRemade.slice(0, 3).join("; ")}${others}. Leave those out to get one.`
      : "To make figures of these trials, rules and statistics that you can cite:";
    part("command").textContent = lines.join("\n");
    part("command").hidden = !lines.length;
  }

  // While any chart is being drawn, the explorer says that it is busy.
  async function redraw(...shows) {
    unfinished += 1;
    root.ariaBusy = "true";
    part("tip").hidden = true;
    await Promise.all(shows.map((show) => show()));
    unfinished -= 1;
    root.ariaBusy = String(unfinished > 0);
  }

  function showAll() {
    chosen = { horizon: Number(control("horizon").value) };
    for (const kind in choices) {
      chosen[kind] = [...part(kind).querySelectorAll("input:checked")].map((box) => Number(box.value));
      const offered = (selector) => part(kind).querySelectorAll(`input:enabled${selector}`).length;
      part(kind).querySelector("summary span").textContent = `(${offered(":checked")} of ${offered("")} chosen)`;
    }
    view = awmpView(contents, chosen);
    part("view").hidden = view.isEmpty;
    if (view.isEmpty) {
      part("status").textContent = "There are no numbers for these choices. Choose at least one of each, or another horizon.";
      return;
    }
    const horizon = chosen.horizon ? `after ${control("horizon").selectedOptions[0].text}` : "in each run's last year";
    const missing = view.missing();
    const absent = missing.length ? ` With these choices there are no numbers for ${missing.join("; ")}.` : "";
    part("status").textContent = `Statistics are taken ${horizon}.${absent}`;
    part("caveats").textContent = [...new Set(chosen.trials.map((trial) => choices.trials[trial].caveat))].join(" ");
    showCommands();
    showTable();
    redraw(showZeh, showTradeOff, showYearly);
  }

  function download(what, text) {
    const byteOrderMark = /[^\0-\x7f]/.test(text) ? "\ufeff" : ""; // by the rule of `csv_encoding` in text.py
    const href = URL.createObjectURL(new Blob([byteOrderMark, text], { type: "text/csv" }));
    element("a", { href, download: `${contents.name}-${what}.csv` }).click();
  }

  Object.keys(choices).forEach(addCheckBoxes);
  const horizons = [...new Set(contents.runs.flatMap((run) => run.horizon))].sort((one, other) => other - one);
  const lastYears = new Set(contents.runs.map((run) => run.years)).size > 1 ? [[0, "Each run's last year"]] : [];
  offer("horizon", [...lastYears, ...horizons.map((years) => [years, years === 1 ? "1 year" : `${years} years`])]);
  offer("quantity", Object.entries(contents.quantities).filter(([quantity]) => contents.bands[quantity].length));

  const chartOfMenu = { up: showTradeOff, across: showTradeOff, quantity: showYearly, page: showYearly };
  root.addEventListener("change", ({ target }) => {
    target.dataset.chosen = target.value;
    if (target.name in chartOfMenu) redraw(chartOfMenu[target.name]);
    else showAll();
  });
  root.querySelector("form").onsubmit = (event) => event.preventDefault();
  part("numbers").ontoggle = showTable;
  control("statistics-csv").onclick = () => download("statistics", view.statisticsCsv());
  control("trajectories-csv").onclick = () => download("trajectories", view.trajectoriesCsv(control("quantity").value));
  addEventListener("scroll", () => (part("tip").hidden = true));

  let drawnWidth; // the observer is also called at the start, which makes the first drawing
  new ResizeObserver(() => {
    if (root.clientWidth !== drawnWidth) requestAnimationFrame(showAll);
    drawnWidth = root.clientWidth;
  }).observe(root);
}
