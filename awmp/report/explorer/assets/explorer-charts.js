// The Vega-Lite specifications of the explorer's three kinds of chart.
// Users' text comes to them only as values in the data named "rows": never as a field's name, or in an expression.
// In a row, `look` is the position of its rule's colour, shape and dashes, and `tip` is what shows on hover.
"use strict";

function awmpCharts(looks) {
  const config = {
    aria: false, // each chart has one label, and the table has its numbers
    background: null,
    font: "sans-serif",
    view: { stroke: null },
    axis: {
      domainColor: "#888",
      tickColor: "#888",
      gridColor: "#8884",
      labelColor: "currentColor",
      titleColor: "currentColor",
      labelFontSize: 11,
      titleFontSize: 11,
      titleFontWeight: "normal",
      labelFlush: true,
      labelSeparation: 6,
    },
  };
  const common = { config, data: { name: "rows" }, autosize: { type: "fit-x", contains: "padding" }, padding: 6 };
  const number = (field, more) => ({ field, type: "quantitative", title: null, ...more });
  const byRule = (property) => ({
    field: "look",
    type: "nominal",
    legend: null,
    scale: { domain: [...looks.keys()], range: looks.map((look) => look[property]) },
  });
  const only = (kind) => [{ filter: { field: "kind", equal: kind } }];
  const tooltip = { field: "tip" };
  const color = byRule("colour");
  const shape = byRule("shape");

  // Trials run down the page, so that any number of them can be read. `y`, `top` and `bottom` are in pixels.
  function zeh() {
    const pixels = (field) => number(field, { scale: null });
    return {
      ...common,
      layer: [
        {
          transform: only("extent"),
          mark: { type: "point", opacity: 0 },
          encoding: { x: number("value", { axis: { tickCount: 5 } }), y: { value: 0 } },
        },
        {
          transform: only("stripe"),
          mark: { type: "rect", color: "#8882", x: 0, x2: "width" },
          encoding: { y: pixels("top"), y2: { field: "bottom" } },
        },
        {
          transform: only("trial"),
          mark: { type: "text", x: -6, align: "right", color: "currentColor", fontSize: 11, lineHeight: 12 },
          encoding: { y: pixels("y"), text: { field: "lines" } },
        },
        {
          transform: only("run"),
          mark: { type: "rule", strokeWidth: 1.5 },
          encoding: { x: number("p5"), x2: { field: "p95" }, y: pixels("y"), color },
        },
        {
          transform: only("run"),
          mark: { type: "point", filled: true, opacity: 1, size: 50 },
          encoding: { x: number("median"), y: pixels("y"), color, shape },
        },
        {
          transform: only("run"),
          mark: { type: "rect", color: "transparent", x: 0, x2: "width" },
          encoding: { y: pixels("top"), y2: { field: "bottom" }, tooltip },
        },
      ],
    };
  }

  function tradeOff() {
    const x = number("x", { scale: { zero: true }, axis: { tickCount: 6 } });
    return {
      ...common,
      encoding: { x, y: number("y") },
      layer: [
        { mark: { type: "line", color: "#8887", strokeWidth: 1 }, encoding: { detail: { field: "trial" } } },
        {
          mark: { type: "point", fill: "transparent", opacity: 1, size: 90, strokeWidth: 1.5 },
          encoding: { stroke: color, shape, tooltip },
        },
      ],
    };
  }

  // All panels run to the `lastYear`, and up to the `highest` value of any.
  function yearly(lastYear, highest) {
    const x = number("year", {
      title: "Year of management",
      scale: { domain: [0, lastYear || 1], nice: false },
      axis: { grid: false, tickCount: Math.min(5, lastYear || 1), format: "d" },
    });
    const up = (field) => number(field, { scale: { domain: [0, highest || 1], nice: true }, axis: { tickCount: 5 } });
    return {
      ...common,
      encoding: { x },
      layer: [
        {
          transform: only("band"),
          mark: { type: "area", opacity: 0.14 },
          encoding: { y: up("p5"), y2: { field: "p95" }, color },
        },
        {
          transform: only("band"),
          mark: { type: "line", strokeWidth: 1.6, point: lastYear === 0 },
          encoding: { y: up("median"), color, strokeDash: byRule("dashes") },
        },
        {
          transform: only("year"),
          mark: { type: "rule", color: "transparent", strokeWidth: { expr: `width / ${lastYear || 1} + 1` } },
          encoding: { tooltip },
        },
      ],
    };
  }

  return { zeh, tradeOff, yearly };
}
