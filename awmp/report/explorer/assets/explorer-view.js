// One view of an explorer's contents: the numbers that the reader has chosen, as charts' rows, CSV and a command.
// Nothing here touches the page, and nothing computes a statistic. contents.py makes the `contents`.
// `chosen` has the positions of the chosen trials, slas, statistics and places, and a horizon, which is 0 for
// each run's last year.
"use strict";

function awmpView(contents, chosen) {
  const POINTS = { p5: "5th percentile", median: "median", p95: "95th percentile" };
  const NUMBERS = ["horizon", ...Object.keys(POINTS), "median_se", "replicates"];
  const RULE_PIXELS = 10; // the height of a rule's row in the Zeh plot
  const LINE_PIXELS = 12; // and of a line of a trial's name
  const CHART_PIXELS = 640; // and about the most of one chart
  const PANELS_AT_A_TIME = 6; // of trajectories
  const { trials, slas, statistics, places } = contents.choices;

  const written = (value) => (value === null ? "undefined" : String(Number(value.toPrecision(4))));
  const interval = (row) => `${written(row.median)} (${written(row.p5)} to ${written(row.p95)})`;
  const inPlace = (label, place) => (places[place].label ? `${label}, ${places[place].label}` : label);
  const runName = (run) => `${trials[run.trial].label} under ${slas[run.sla].label}`;
  const groupsOf = (items, size) => items.flatMap((_, first) => (first % size ? [] : [items.slice(first, first + size)]));
  const runs = contents.runs.filter((run) => chosen.trials.includes(run.trial) && chosen.slas.includes(run.sla));

  // Each chosen statistic of each chosen place that has any numbers, with a row for each run.
  const measures = contents.measures
    .map((measure, position) => ({ ...measure, position, rows: rowsOf(measure, position) }))
    .filter((measure) => measure.rows.length)
    .map((measure) => ({ ...measure, title: inPlace(statistics[measure.statistic].label, measure.place) }))
    .sort((one, other) => one.statistic - other.statistic || one.place - other.place);

  function rowsOf(measure, position) {
    if (!chosen.statistics.includes(measure.statistic) || !chosen.places.includes(measure.place)) return [];
    return runs.flatMap((run) => {
      const horizon = chosen.horizon || run.years;
      const found = run.measure.findIndex((each, row) => each === position && run.horizon[row] === horizon);
      if (found < 0) return [];
      return { trial: run.trial, sla: run.sla, ...Object.fromEntries(NUMBERS.map((name) => [name, run[name][found]])) };
    });
  }

  // The chosen trials and statistics that have no numbers in this view.
  function missing() {
    const isShown = (trial) => measures.some((measure) => measure.rows.some((row) => row.trial === trial));
    const absentTrials = chosen.trials.filter((trial) => !isShown(trial));
    const absentStatistics = chosen.statistics.filter((each) => !measures.some((measure) => measure.statistic === each));
    return [...absentTrials.map((each) => trials[each].label), ...absentStatistics.map((each) => statistics[each].label)];
  }

  // A panel for each statistic, in which each trial has a strip, and each rule a line within that. A long panel is
  // cut into charts that fit a page, and "extent" rows give those one scale.
  function zehPanels() {
    const nameLines = (trial) => trials[trial].label.match(/\S.{0,17}(?=\s|$)|\S{1,18}/gu) ?? [""];
    const rulesPixels = chosen.slas.length * RULE_PIXELS;
    const strip = Math.max(rulesPixels, ...chosen.trials.map((trial) => nameLines(trial).length * LINE_PIXELS)) + 8;

    function stripRows({ title, rows }, trial, order) {
      const top = order * strip;
      const lines = nameLines(trial);
      const name = { kind: "trial", lines, y: top + (strip - (lines.length - 1) * LINE_PIXELS) / 2 };
      const stripe = order % 2 ? [] : [{ kind: "stripe", top, bottom: top + strip }];
      const ofTrial = rows.filter((row) => row.trial === trial);
      const marks = ofTrial.map((row) => {
        const own = top + (strip - rulesPixels) / 2 + chosen.slas.indexOf(row.sla) * RULE_PIXELS;
        const points = Object.entries(POINTS).map(([point, words]) => `${words}: ${written(row[point])}`);
        const tip = [runName(row), title, ...points, `years: ${row.horizon}; replicates: ${row.replicates}`].join("\n");
        return { ...row, kind: "run", look: row.sla, top: own, y: own + RULE_PIXELS / 2, bottom: own + RULE_PIXELS, tip };
      });
      return [name, ...stripe, ...marks];
    }

    return measures.map((measure) => {
      const values = measure.rows.flatMap((row) => [row.p5, row.p95]);
      const extent = [Math.min(0, ...values), Math.max(0, ...values)].map((value) => ({ kind: "extent", value }));
      const shown = chosen.trials.filter((trial) => measure.rows.some((row) => row.trial === trial));
      const chartCount = Math.ceil((shown.length * strip) / CHART_PIXELS);
      const charts = groupsOf(shown, Math.ceil(shown.length / chartCount)).map((group) => ({
        rows: [...extent, ...group.flatMap((trial, order) => stripRows(measure, trial, order))],
        height: group.length * strip,
      }));
      return { title: measure.title, charts };
    });
  }

  // What an axis of the trade-off can show, by a key that is the same in every view.
  const axes = new Map();
  for (const measure of measures) {
    for (const [point, words] of Object.entries(POINTS)) {
      axes.set(`${measure.position} ${point}`, { measure, point, label: `${measure.title}, ${words}` });
    }
  }

  // At first the trade-off is of the first statistic, in the place where it falls lowest, against the last.
  function usualAxes() {
    const lowest = (measure) => Math.min(...measure.rows.map((row) => row.p5 ?? Infinity));
    const ofFirst = measures.filter((measure) => measure.statistic === measures[0].statistic);
    const up = ofFirst.reduce((one, other) => (lowest(other) < lowest(one) ? other : one));
    return { up: `${up.position} p5`, across: `${measures.at(-1).position} median` };
  }

  function tradeOff(across, up) {
    const rows = across.measure.rows.flatMap((row) => {
      const partner = up.measure.rows.find((other) => other.trial === row.trial && other.sla === row.sla);
      const x = row[across.point];
      const y = partner?.[up.point] ?? null;
      if (x === null || y === null) return [];
      const tip = [runName(row), `${up.label}: ${written(y)}`, `${across.label}: ${written(x)}`].join("\n");
      return { trial: row.trial, look: row.sla, x, y, tip };
    });
    return { title: `Up: ${up.label}`, foot: `Across: ${across.label}`, charts: [{ rows, height: 300 }] };
  }

  // A panel for each chosen trial and place that has a `quantity`. The unhunted stock's band has no rule.
  function yearlyPanels(quantity) {
    const ofChosenRules = contents.bands[quantity].filter((band) => band.sla === null || chosen.slas.includes(band.sla));
    return chosen.trials.flatMap((trial) =>
      chosen.places.flatMap((place) => {
        const bands = ofChosenRules.filter((band) => band.trial === trial && band.place === place);
        return bands.length ? { title: inPlace(trials[trial].label, place), bands } : [];
      }),
    );
  }

  // A band's years up to the horizon. A stock has a size at the horizon, but a hunt ends with the year before.
  function yearsOf(band, quantity) {
    const isOfStock = quantity === "1+" || quantity === "mature";
    const count = chosen.horizon ? chosen.horizon + Number(isOfStock) : Infinity;
    return band.median.slice(0, count).map((median, year) => ({ year, p5: band.p5[year], median, p95: band.p95[year] }));
  }

  function yearlyRows({ title, bands }, quantity) {
    const rows = [];
    const linesOfTip = [];
    for (const band of bands) {
      for (const row of yearsOf(band, quantity)) {
        rows.push({ ...row, kind: "band", look: band.sla ?? slas.length });
        linesOfTip[row.year] ??= [`${title}, year ${row.year}`];
        linesOfTip[row.year].push(`${slas[band.sla]?.label ?? contents.unhunted}: ${interval(row)}`);
      }
    }
    return [...rows, ...linesOfTip.map((lines, year) => ({ kind: "year", year, tip: lines.join("\n") }))];
  }

  function table() {
    const headings = ["Statistic", "Trial", "Rule", "Years", "5th", "Median", "95th", "Replicates"];
    const rows = measures.flatMap(({ title, rows }) =>
      rows.map((row) => {
        const points = Object.keys(POINTS).map((point) => written(row[point]));
        return [title, trials[row.trial].label, slas[row.sla].label, row.horizon, ...points, row.replicates];
      }),
    );
    return { headings, rows };
  }

  // A choice's `cell` is its columns of a CSV file, quoted and made safe for a spreadsheet.
  const csv = (rows) => rows.map((cells) => cells.join(",") + "\n").join("");

  function statisticsCsv() {
    const rows = measures.flatMap(({ statistic, place, rows }) =>
      rows.map((row) => {
        const labels = [trials[row.trial], slas[row.sla], places[place], statistics[statistic]];
        return [...labels.map((label) => label.cell), ...NUMBERS.map((name) => row[name])];
      }),
    );
    return csv([["trial", "sla", ...contents.placeKinds, "statistic", "component", ...NUMBERS], ...rows]);
  }

  function trajectoriesCsv(quantity) {
    const bands = yearlyPanels(quantity).flatMap((panel) => panel.bands);
    const rows = bands.flatMap((band) => {
      const labels = [trials[band.trial].cell, slas[band.sla]?.cell ?? contents.unhunted, places[band.place].cell];
      return yearsOf(band, quantity).map((row) => [...labels, quantity, row.year, row.p5, row.median, row.p95]);
    });
    return csv([["trial", "sla", ...contents.placeKinds, "quantity", "year", "p5", "median", "p95"], ...rows]);
  }

  // A word as it is typed in a shell, by the rule of `command_line` in citations.py.
  function quoted(word) {
    if (/^[\w@%+=:,./-]+$/.test(word)) return word;
    return /["$`!\\]/.test(word) ? `'${word.replaceAll("'", `'"'"'`)}'` : `"${word}"`;
  }

  // The commands that remake this view, or else the names of the runs that no command remakes.
  function commands() {
    const notRemade = runs.filter((run) => !run.isRemade).map(runName);
    if (notRemade.length) return { notRemade, lines: [] };
    const rows = measures.flatMap((measure) => measure.rows);
    const shown = (kind, column) => chosen[kind].filter((each) => rows.some((row) => row[column] === each));
    const flags = {
      "--trials": shown("trials", "trial").map((trial) => trials[trial].word),
      "--slas": shown("slas", "sla").map((sla) => slas[sla].word),
      "--statistics": measures.map(({ statistic, place }) => statistics[statistic].word + places[place].word),
      ...(chosen.horizon ? { "--horizon": [chosen.horizon] } : {}),
      "--out": ["view"],
    };
    const words = Object.entries(flags).map(([flag, items]) => `${flag} ${quoted(items.join(","))}`);
    return { notRemade, lines: [...contents.commands.slice(0, -1), [contents.commands.at(-1), ...words].join(" ")] };
  }

  const yearlyPages = (quantity) => groupsOf(yearlyPanels(quantity), PANELS_AT_A_TIME);
  const forCharts = { zehPanels, axes, usualAxes, tradeOff, yearlyPages, yearlyRows };
  return { isEmpty: !measures.length, missing, ...forCharts, table, statisticsCsv, trajectoriesCsv, commands };
}
