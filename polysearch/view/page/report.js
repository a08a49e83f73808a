// Join the parts: a group is chosen in the chart or the overview, and a rule in the list or the scatter plot.

const METRICS = ["orbits", "truncation", "margin", "min_weight", "residual"];

for (const group of data.groups) {
  for (const rule of group.listed) rule.group = group;
}
// A panel with nothing to choose between is left out.
const hasChart = [...seriesOf(data.groups).values()].some((members) => members.length > 1);
const hasFamilies = data.groups.some((group) => group.rules > 1);

const overview = new Table("overview", data.overviewColumns, { onChoose: showGroup, onFilter: updateChart });
const rules = new Table("rules", ["rule", ...METRICS], { onChoose: showRule, onFilter: updateScatter });

function updateChart() {
  const passing = data.groups.filter((group) => overview.visible.includes(group));
  if (hasChart) drawChart(passing, overview.chosen);
}

function updateScatter() {
  if (hasFamilies) drawScatter(rules.visible, rules.chosen);
}

function showFacts(id, entries) {
  const items = entries.flatMap(([name, value]) => [element("dt", name), element("dd", formatted(value))]);
  byId(id).replaceChildren(...items);
}

function showRule(rule) {
  byId("rule-title").textContent = `Rule ${rule.rule}: ${rule.group.title}`;
  byId("fault").textContent = rule.fault ? `Warning: this rule ${rule.fault}.` : "";
  const metrics = METRICS.map((name) => [name, rule[name]]);
  const kind = ["symmetry", "boundary", "enrichment"].map((name) => [name, rule.group[name]]).filter(([, text]) => text);
  showFacts("metrics", [...kind, ...metrics, ["digits", rule.digits || "double precision"]]);
  byId("provenance-panel").hidden = rule.run === null;
  showFacts("provenance", Object.entries(data.runs[rule.run] ?? {}));
  showText(rule);
  updateScatter();
  drawRule(rule);
}

function showHistory(history) {
  byId("history-panel").hidden = !history;
  if (!history) return;
  byId("history-title").textContent = `History of ${history.title}`;
  byId("history-effort").textContent = history.effort;
  drawHistory(history);
}

function showGroup(group) {
  showHistory(data.histories[group.history]);
  byId("rules-title").textContent = `Rules: ${group.title}`;
  const isCut = group.listed.length < group.rules;
  rules.show(group.listed, isCut ? ` (the best of ${group.rules})` : "");
  rules.reveal(rules.visible[0] ?? group.listed[0]);
  updateChart();
}

function start() {
  byId("sources").textContent = data.sources.join(", ");
  byId("chart-panel").hidden = !hasChart;
  byId("rules-panel").hidden = !hasFamilies;
  byId("scatter-panel").hidden = !hasFamilies;

  overview.show(data.groups);
  // A range of strengths starts with a rule of one point, which shows little: open halfway along it.
  const first = hasChart ? Math.floor(data.groups.length / 2) : 0;
  overview.reveal(data.groups[first]);

  if (hasChart) onPointClicked("chart", (index) => overview.reveal(data.groups[index]));
  if (hasFamilies) onPointClicked("scatter", (number) => rules.reveal(rules.rows.find((rule) => rule.rule === number)));
  new ResizeObserver(() => redrawIfResized(rules.chosen)).observe(byId("view"));
}

start();
