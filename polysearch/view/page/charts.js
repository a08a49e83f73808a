// The charts: points against strength for the groups, and for one group its search's history and its rules' metrics.

// For each series, the group with the fewest points at each strength. Groups come in that order.
function seriesOf(groups) {
  const series = new Map();
  for (const group of groups) {
    if (!series.has(group.series.name)) series.set(group.series.name, []);
    const members = series.get(group.series.name);
    if (members.at(-1)?.strength !== group.strength) members.push(group);
  }
  return series;
}

function groupMarks(groups, npts) {
  return {
    x: groups.map((group) => group.strength),
    y: groups.map(npts),
    customdata: groups.map((group) => data.groups.indexOf(group)),
  };
}

function knownCounts(group) {
  return `best known: ${group.best_known ?? "none listed"}<br>published: ${group.published ?? "none listed"}`;
}

// The solids' counts nearly coincide, so the chosen series is drawn in front, and the others are faint.
function seriesTraces(name, groups, isChosen) {
  const common = { legendgroup: name, opacity: isChosen ? 1 : 0.55 };
  const { colour } = data.domains[groups[0].domain];
  const { dash, symbol } = groups[0].series;
  const ours = {
    ...groupMarks(groups, (group) => group.npts),
    ...common,
    name,
    uid: `ours-${name}`.replace(/\W+/g, "-"),
    legendrank: data.groups.indexOf(groups[0]),
    mode: "lines+markers",
    line: { color: colour, width: 1.2, dash },
    marker: { color: colour, size: 6, symbol },
    text: groups.map((group) => `${group.title}<br>${knownCounts(group)}`),
    hoverinfo: "text",
  };
  const differing = groups.filter((group) => group.best_known !== null && group.best_known !== group.npts);
  const known = {
    ...groupMarks(differing, (group) => group.best_known),
    ...common,
    uid: `known-${name}`.replace(/\W+/g, "-"),
    showlegend: false,
    mode: "markers",
    marker: { color: colour, size: 9, symbol: "line-ew-open" },
    hoverinfo: "skip",
  };
  return [ours, known];
}

function drawChart(groups, chosen) {
  const behind = [];
  const inFront = [];
  for (const [name, members] of seriesOf(groups)) {
    const isChosen = name === chosen.series.name;
    const layer = isChosen ? inFront : behind;
    layer.push(...seriesTraces(name, members, isChosen));
  }
  const ring = {
    ...groupMarks([chosen], (group) => group.npts),
    uid: "ring",
    showlegend: false,
    mode: "markers",
    marker: { color: "#1c2430", size: 15, symbol: "circle-open", line: { width: 2 } },
    hoverinfo: "skip",
  };
  const strengths = [chosen, ...groups].map((group) => group.strength);
  const FEW_STRENGTHS = 8; // over so few, Plotly would put ticks between the integers
  const isNarrow = Math.max(...strengths) - Math.min(...strengths) <= FEW_STRENGTHS;
  const layout = {
    margin: { l: 55, r: 5, t: 5, b: 45 },
    hovermode: "closest",
    uirevision: "kept",
    showlegend: true,
    legend: { x: 1, y: 0, xanchor: "right", yanchor: "bottom", tracegroupgap: 0, itemclick: "toggleothers" },
    xaxis: { title: { text: "strength" }, zeroline: false, dtick: isNarrow ? 1 : undefined },
    yaxis: { title: { text: "points" }, type: "log", dtick: "D2", minorloglabels: "complete", exponentformat: "none" },
  };
  Plotly.react("chart", [...behind, ...inFront, ring], layout, PLOT_CONFIG);
}

function drawScatter(rules, chosen) {
  const margins = rules.map((rule) => rule.margin);
  const trace = {
    x: margins,
    y: rules.map((rule) => rule.truncation),
    customdata: rules.map((rule) => rule.rule),
    mode: "markers",
    hovertemplate: "rule %{customdata}<br>margin %{x:.3g}<br>ξ %{y:.6g}<extra></extra>",
    marker: {
      size: rules.map((rule) => (rule === chosen ? 18 : 9)),
      color: rules.map((rule) => (rule === chosen ? "#D55E00" : "#0072B2")),
    },
  };
  const spansADecade = Math.min(...margins) > 0 && Math.max(...margins) > 10 * Math.min(...margins);
  const layout = {
    margin: { l: 70, r: 10, t: 10, b: 50 },
    hovermode: "closest",
    xaxis: { title: { text: "margin" }, type: spansADecade ? "log" : "linear", exponentformat: "e" },
    yaxis: { title: { text: `ξ(${chosen.group.strength + 1})` }, exponentformat: "e" },
  };
  Plotly.react("scatter", [trace], layout, PLOT_CONFIG);
}

// Each gain is a marker. The line goes on to the end of the last run, so the time without a gain is its flat end.
function drawHistory(history) {
  const { gains, drawn } = history;
  const label = drawn === "npts" ? "points" : drawn.replace("_", " ");
  // A logarithmic axis has no 0, which is the time of a result that the file already held.
  const earliest = Math.min(...[...gains, history].map((each) => each.seconds).filter((seconds) => seconds > 0), 1);
  const x = gains.map((gain) => gain.seconds || earliest / 2);
  const y = gains.map((gain) => gain[drawn]);
  const line = {
    x: [...x, Math.max(history.seconds, x.at(-1))],
    y: [...y, y.at(-1)],
    mode: "lines",
    line: { shape: "hv", color: "#0072B2" },
    hoverinfo: "skip",
  };
  const describe = (gain) =>
    [
      `${label}: ${formatted(gain[drawn])}, strength ${gain.strength}`,
      `after ${formatted(gain.seconds)} s and ${gain.starts} starts`,
      `run ${gain.run}, ${gain.when ?? "already in the file"}`,
    ].join("<br>");
  const markers = { x, y, mode: "markers", marker: { color: "#0072B2" }, text: gains.map(describe), hoverinfo: "text" };
  const FEW_COUNTS = 8; // over so few, Plotly would put ticks between the integers
  const isNarrow = y.every(Number.isInteger) && Math.max(...y) - Math.min(...y) <= FEW_COUNTS;
  const layout = {
    margin: { l: 70, r: 10, t: 10, b: 50 },
    hovermode: "closest",
    showlegend: false,
    xaxis: { title: { text: "seconds of searching, over all runs" }, type: "log", exponentformat: "none" },
    yaxis: { title: { text: label }, dtick: isNarrow ? 1 : undefined },
  };
  Plotly.react("history", [line, markers], layout, PLOT_CONFIG);
}
