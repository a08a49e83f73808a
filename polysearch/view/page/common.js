// What every part of the page uses. Text from files reaches the page only through textContent.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const PLOT_CONFIG = { displaylogo: false, responsive: true, modeBarButtonsToRemove: ["sendChartToCloud"] };

function element(tag, text = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

// A value as it stands in a table.
function formatted(value) {
  if (value === null || value === undefined) return "";
  if (typeof value !== "number" || Number.isInteger(value)) return String(value);
  if (Math.abs(value) < 0.01) return value.toExponential(2);
  return value.toPrecision(5);
}

function sum(numbers) {
  return numbers.reduce((total, number) => total + number, 0);
}

function dot(first, second) {
  return sum(first.map((value, k) => value * second[k]));
}

// Plotly is still handling a click when it reports it, and must finish before its plot is redrawn.
function onPointClicked(id, handle) {
  byId(id).on("plotly_click", (event) => setTimeout(() => handle(event.points[0].customdata)));
}
