"use strict";
// Text from files reaches the page only through textContent.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const CONFIG = { displaylogo: false, responsive: true, modeBarButtonsToRemove: ["sendChartToCloud"] };
const TESTS = {
  "<=": (a, b) => a <= b, ">=": (a, b) => a >= b, "<": (a, b) => a < b, ">": (a, b) => a > b, "=": (a, b) => a === b,
};
let chosenRule = null;

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text ?? "" });
}

function formatted(value) {
  if (typeof value !== "number" || Number.isInteger(value)) return value === null ? "" : String(value);
  return Math.abs(value) < 0.01 ? value.toExponential(2) : value.toPrecision(5);
}

// A table with sortable columns. Its filter takes tests such as margin>1e-4, and words to look for.
function makeTable(id, columns, onChoose, onFilter = () => {}) {
  const state = { rows: [], visible: [], column: null, direction: 1, chosen: null, note: "" };
  const header = byId(id).createTHead().insertRow();
  const body = byId(id).createTBody();

  function passes(row, word) {
    const [, column, test, number] = word.match(/^(\w+)(<=|>=|<|>|=)(.+)$/) ?? [];
    if (columns.includes(column)) return TESTS[test](row[column], Number(number));
    return columns.some((name) => formatted(row[name]).includes(word));
  }

  function render() {
    const words = byId(`${id}-filter`).value.toLowerCase().replace(/\s*([<>=]+)\s*/g, "$1").split(/\s+/).filter(Boolean);
    state.visible = state.rows.filter((row) => words.every((word) => passes(row, word)));
    const { column, direction } = state;
    if (column) state.visible.sort((a, b) => direction * ((a[column] > b[column]) - (a[column] < b[column])));
    body.replaceChildren(...state.visible.map((row) => {
      const line = element("tr");
      line.append(...columns.map((name) => element("td", formatted(row[name]))));
      line.classList.toggle("chosen", row === state.chosen);
      line.tabIndex = 0;
      line.onclick = () => choose(row);
      line.onkeydown = (event) => event.key === "Enter" && choose(row);
      return line;
    }));
    byId(`${id}-count`).textContent = `${state.visible.length} of ${state.rows.length}${state.note}`;
  }

  function choose(row) {
    state.chosen = row;
    state.visible.forEach((other, k) => body.rows[k].classList.toggle("chosen", other === row));
    onChoose(row);
  }

  for (const name of columns) {
    const cell = header.appendChild(element("th", name));
    cell.onclick = () => {
      state.direction = state.column === name ? -state.direction : 1;
      state.column = name;
      for (const other of header.cells) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", state.direction > 0 ? "ascending" : "descending");
      render();
    };
  }
  byId(`${id}-filter`).oninput = () => { render(); onFilter(); };
  return { state, choose, show(rows, note = "") { Object.assign(state, { rows, note }); render(); choose(rows[0]); } };
}

function drawScatter() {
  const rows = rules.state.visible;
  const trace = {
    x: rows.map((row) => row.margin), y: rows.map((row) => row.truncation), customdata: rows.map((row) => row.rule),
    mode: "markers", hovertemplate: "rule %{customdata}<br>margin %{x:.3g}<br>ξ %{y:.6g}<extra></extra>",
    marker: {
      size: rows.map((row) => (row === chosenRule ? 15 : 9)),
      color: rows.map((row) => data.colours[row === chosenRule ? 6 : 1]),
    },
  };
  const logarithmic = Math.min(...trace.x) > 0 && Math.max(...trace.x) > 10 * Math.min(...trace.x);
  Plotly.react("scatter", [trace], {
    margin: { l: 70, r: 10, t: 10, b: 50 }, hovermode: "closest",
    xaxis: { title: { text: "margin" }, type: logarithmic ? "log" : "linear", exponentformat: "e" },
    yaxis: { title: { text: `ξ(${chosenRule.strength + 1})` }, exponentformat: "e" },
  }, CONFIG);
}

function drawRule(rule) {
  const { regular, edges, sizes } = data.shapes[rule.domain];
  const solid = regular.length === 3;
  const along = (points, axis) => points.map((p) => p && regular.reduce((sum, row, k) => sum + row[axis] * p[k], 0));
  const trace = (points) => ({
    type: solid ? "scatter3d" : "scatter", x: along(points, 0), y: along(points, 1), ...(solid && { z: along(points, 2) }),
  });
  const rows = rule.table.split("\n").filter((line) => line && line[0] !== "#").map((line) => line.trim().split(/\s+/).map(Number));
  const heaviest = Math.max(...rows.map((row) => Math.abs(row.at(-1))));
  const outline = trace(edges.flatMap((edge) => [...edge, null]));
  const traces = [{ ...outline, mode: "lines", line: { color: "#555", width: 2 }, hoverinfo: "skip", showlegend: false }];
  rule.orbits.forEach((copies, type) => {
    const points = rows.splice(0, copies * sizes[type]);
    const size = points.map((p) => Math.max(3, Math.sqrt(Math.abs(p.at(-1)) / heaviest) * Math.min(24, 90 / rule.npts ** 0.3)));
    if (copies) traces.push({
      ...trace(points), mode: "markers", name: `S${type + 1}: ${copies} × ${sizes[type]}`, hoverinfo: "text",
      text: points.map((p) => `(${p.slice(0, -1).map(formatted).join(", ")})<br>weight ${formatted(p.at(-1))}`),
      marker: { size, color: data.colours[type], opacity: 1 },
    });
  });
  const hidden = () => ({ visible: false });
  Plotly.react("view", traces, {
    margin: { l: 0, r: 0, t: 0, b: 0 }, legend: { itemsizing: "constant", y: 0.5 }, uirevision: rule.domain,
    ...(solid
      ? { scene: { xaxis: hidden(), yaxis: hidden(), zaxis: hidden(), aspectmode: "data", camera: { eye: { x: 0.8, y: -2.1, z: 0.5 } } } }
      : { xaxis: hidden(), yaxis: { visible: false, scaleanchor: "x" } }),
  }, CONFIG);
  byId("view-hint").textContent = `Area shows weight, and colour the orbit type.${solid ? " Drag to rotate." : ""}`;
}

const described = (item) => `${item.domain}, ${item.space === "total" ? "" : `${item.space} `}strength ${item.strength}, ${item.npts} points`;

function showRule(rule) {
  chosenRule = rule;
  byId("rule-title").textContent = `Rule ${rule.rule}: ${described(rule)}`;
  byId("text").textContent = rule.table;
  byId("copied").textContent = "";
  const entries = Object.entries(rule.provenance ?? {});
  byId("provenance").replaceChildren(...entries.flatMap(([key, value]) => [element("dt", key), element("dd", formatted(value))]));
  drawScatter();
  drawRule(rule);
}

function showGroup(group) {
  byId("rules-title").textContent = `Rules: ${described(group)}`;
  rules.show(group.listed, group.listed.length < group.rules ? ` (the best of ${group.rules})` : "");
}

byId("copy").onclick = async () => {
  let done = true;
  try {
    await navigator.clipboard.writeText(chosenRule.table);
  } catch {
    // Browsers withhold the clipboard from pages served over plain HTTP.
    getSelection().selectAllChildren(byId("text"));
    done = document.execCommand("copy");
  }
  byId("copied").textContent = done ? "Copied." : "The text is selected: press Ctrl+C.";
};
byId("download").onclick = () => {
  const { domain, strength, npts, rule, table } = chosenRule;
  const href = URL.createObjectURL(new Blob([table], { type: "text/plain" }));
  Object.assign(element("a"), { href, download: `${domain}-s${strength}-n${npts}-rule${rule}.txt` }).click();
};

byId("sources").textContent = data.sources.join(", ");
const rules = makeTable("rules", ["rule", "orbits", "truncation", "margin", "min_weight", "residual"], showRule, drawScatter);
makeTable("overview", ["domain", "space", "strength", "npts", "best_known", "rules", "truncation"], showGroup).show(data.groups);
// Plotly is still handling the click, and must finish before its plot is redrawn.
byId("scatter").on("plotly_click", ({ points }) =>
  setTimeout(() => rules.choose(rules.state.rows.find((row) => row.rule === points[0].customdata))));
