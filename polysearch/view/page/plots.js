// The three charts: points beside the published counts, and for one group its rules' metrics and its search's history.

const charts = { counts: new Chart("chart"), scatter: new Chart("scatter"), history: new Chart("history") };

const isCompared = (mark) => mark.published !== null;
const excess = (mark) => mark.npts - mark.published;

function markText(mark, symmetry) {
  const { levelName } = data.groups[mark.group];
  const text = `For ${levelName} ${mark.level} with ${symmetry} symmetry: ${mark.npts} points`;
  if (!isCompared(mark)) return `${text}.`;
  const percent = Number(((100 * excess(mark)) / mark.published).toFixed(1));
  return `${text}, published ${mark.published} (${signedText(excess(mark))}, ${signedText(percent)}%).`;
}

// A curve's line of the legend.
function curveSummary({ symmetry, marks }) {
  const differences = marks.filter(isCompared).map(excess);
  const [fewer, same, more] = [-1, 0, 1].map((sign) => differences.filter((each) => Math.sign(each) === sign).length);
  const tally = `${fewer} below the published best, ${same} equal, ${more} above`;
  const line = element("li", `${symmetry} symmetry: ${differences.length ? tally : "no published counts are listed"}`);
  line.className = symmetry;
  return line;
}

// The counts above, and their differences from the published counts below. `onChoose` takes a group.
function drawCounts(curves, chosen, onChoose) {
  const isChosen = (mark) => mark.group === chosen.number && mark.level === chosen.levels[1];

  function seriesOf(isDrawn, height) {
    const lines = curves.map(({ symmetry, marks }) => {
      const points = marks.filter(isDrawn).map((mark) => ({
        x: mark.level,
        y: height(mark),
        text: markText(mark, symmetry),
        choose: () => onChoose(data.groups[mark.group]),
        isChosen: isChosen(mark),
      }));
      return { style: symmetry, line: points, points };
    });
    const ringed = lines.flatMap(({ points }) => points).filter((point) => point.isChosen);
    return [...lines, { style: "ring", points: ringed }];
  }

  const marks = curves.flatMap((curve) => curve.marks);
  const differences = marks.filter(isCompared).map(excess);
  const counts = linearAxis("points", [0, ...marks.map((mark) => mark.npts)]);
  const panels = [{ axis: counts, share: 1, series: seriesOf(() => true, (mark) => mark.npts) }];
  if (differences.length) {
    panels[0].share = 0.3;
    const axis = differenceAxis("points − published", differences);
    panels.push({ axis, share: 0.7, series: seriesOf(isCompared, excess) });
  }
  byId("chart-title").textContent = `${chosen.domain}, ${chosen.kind}: the fewest points at each ${chosen.levelName}`;
  byId("chart-legend").replaceChildren(...curves.map(curveSummary));
  const levels = linearAxis(chosen.levelName, marks.map((mark) => mark.level));
  charts.counts.show(levels, panels, "Click a point to choose its rule.");
}

// The sphere has no margin, so there the smallest weight stands in its place. `onChoose` takes a rule.
function drawScatter(rules, chosen, onChoose) {
  const error = `ξ(${chosen.group.strength + 1})`;
  const metric = data.domains[chosen.group.domain].isRound ? "min_weight" : "margin";
  const pointOf = (rule) => ({
    x: rule[metric],
    y: rule.truncation,
    text: `Rule ${rule.rule}: ${metric} ${formatted(rule[metric])}, ${error} ${formatted(rule.truncation)}.`,
    choose: () => onChoose(rule),
  });
  const isMeasured = (rule) => rule[metric] !== null && rule.truncation !== null;
  const points = rules.filter(isMeasured).map(pointOf);
  const series = [
    { style: "full", points },
    { style: "ring", points: [chosen].filter(isMeasured).map(pointOf) },
  ];
  const panel = { axis: linearAxis(error, points.map(({ y }) => y)), share: 1, series };
  const caption = "Lower and further right is better. Click a point to choose its rule.";
  byId("scatter-title").textContent = `Truncation error against ${metric}`;
  charts.scatter.show(logAxis(metric, points.map(({ x }) => x)), [panel], caption);
}

// Each gain is a marker. The line goes on to the end of the last run, so the time without a gain is its flat end.
function drawHistory(search) {
  const { gains, drawn } = search;
  const label = drawn === "npts" ? "points" : drawn.replace("_", " ");
  // A logarithmic axis has no 0, which is the time of a result that the file already held.
  const earliest = Math.min(...[...gains, search].map((each) => each.seconds).filter((seconds) => seconds > 0), 1);
  const points = gains.map((gain) => ({
    x: gain.seconds || earliest / 2,
    y: gain[drawn],
    text:
      `${label}: ${formatted(gain[drawn])}, strength ${gain.strength}, after ${formatted(gain.seconds)} s and ` +
      `${gain.starts} starts; run ${gain.run}, ${gain.when ?? "already in the file"}`,
  }));
  const end = Math.max(search.seconds, points.at(-1).x);
  const line = points.flatMap(({ x, y }, k) => [{ x, y }, { x: points[k + 1]?.x ?? end, y }]);
  const series = [{ style: "full", line, points }];
  const panel = { axis: linearAxis(label, points.map(({ y }) => y)), share: 1, series };
  byId("history-title").textContent = `History of ${search.title}`;
  charts.history.show(logAxis("seconds of searching, over all runs", line.map(({ x }) => x)), [panel], search.effort);
}
