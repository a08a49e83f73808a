// Join the parts. Every control changes the choice, which goes into the URL, and the whole page is shown from that.

// A list with nothing to choose between is left out.
const hasFamilies = data.groups.some((group) => group.rules > 1);
// The fields of a choice that are typed or picked, and the id of each one's control.
const CONTROLS = {
  domain: "domain",
  kind: "kind",
  symmetry: "symmetry",
  level: "level",
  filter: "overview-filter",
  rules_filter: "rules-filter",
  format: "format",
};

let choice = FIRST_CHOICE;
// What made the last change, if it makes many in a row, as typing does. Back undoes them together.
let lastGesture = null;
// The number of times that the page has been shown, by which work for an earlier choice is dropped.
let showings = 0;

const overview = new Table("overview", data.overviewColumns, {
  onChoose: (group, isStep) => change(revealing(choice, group), isStep ? "overview" : null),
  onSort: (sort) => change({ sort }),
});
const ruleTable = new Table("rules", RULE_COLUMNS, {
  onChoose: (rule, isStep) => change({ rule: rule.id }, isStep ? "rules" : null),
  onSort: (sort) => change({ rules_sort: sort }),
});

function showFacts(id, entries) {
  const items = entries.flatMap(([name, value]) => [element("dt", name), element("dd", formatted(value))]);
  byId(id).replaceChildren(...items);
}

function showLists({ groups, group, rules, rule }) {
  for (const [name, id] of Object.entries(CONTROLS)) {
    if (byId(id).value !== choice[name]) byId(id).value = choice[name];
  }
  byId("level-name").textContent = levelName(choice.kind) === "strength" ? "Strength at least" : "Degree";
  overview.show(groups, group, choice.sort, data.groups.length);

  byId("rules-panel").hidden = !group || !(hasFamilies || choice.rules_filter);
  if (byId("rules-panel").hidden) return;
  byId("rules-title").textContent = `Rules: ${group.title}`;
  const cut = group.listed.length < group.rules ? ` (the best of ${group.rules})` : "";
  ruleTable.show(rules, rule, choice.rules_sort, `${group.listed.length}${cut}`);
}

// What the index has of the rule, which is shown at once.
function showSummary(rule) {
  clearText();
  byId("fault").textContent = "";
  byId("cell").disabled = !rule;
  byId("view-panel").hidden = !rule;
  if (!rule) {
    byId("rule-title").textContent = "No rule is chosen";
    byId("provenance-panel").hidden = true;
    showFacts("metrics", []);
    return;
  }
  const { group } = rule;
  byId("rule-title").textContent = rule.rule === null ? group.title : `Rule ${rule.rule}: ${group.title}`;
  const kind = ["kind", "symmetry", "enrichment"].map((name) => [name, group[name]]).filter(([, text]) => text);
  const metrics = METRICS.filter((name) => rule[name] !== null).map((name) => [name, rule[name]]);
  showFacts("metrics", [...kind, ...metrics, ["digits", rule.digits || "double precision"]]);
}

// `rule` has its details.
function showDetails(rule, cell) {
  byId("fault").textContent = rule.fault ? `Warning: this rule ${rule.fault}.` : "";
  byId("provenance-panel").hidden = rule.run === null;
  showFacts("provenance", Object.entries(rule.run ?? {}));
  drawRule(rule);
  showText(rule, cell, choice.format);
}

function showCharts({ group, rules, rule }) {
  const allCurves = (group && data.charts[`${group.domain}, ${group.kind}`]) ?? [];
  const curves = allCurves.filter(({ symmetry }) => [ANY, symmetry].includes(choice.symmetry));
  const search = data.histories[group?.history];
  const hasScatter = Boolean(rule) && hasFamilies;
  byId("chart-panel").hidden = curves.length === 0;
  byId("scatter-panel").hidden = !hasScatter;
  byId("history-panel").hidden = !search;
  if (curves.length) drawCounts(curves, group, (clicked) => change(revealing(choice, clicked)));
  if (hasScatter) drawScatter(rules.rows, rule, (clicked) => change({ rule: clicked.id }));
  if (search) drawHistory(search);
}

// The rule's text and picture follow the rest, once its details are unpacked. Until then `main` is marked busy.
async function show(outcome) {
  const showing = ++showings;
  const { rule } = outcome;
  const main = document.querySelector("main");
  main.setAttribute("aria-busy", true);
  showSummary(rule);
  showLists(outcome);
  showCharts(outcome);
  try {
    if (rule) {
      const cell = offerCells(rule, choice);
      const detailed = await withDetails(rule);
      if (showing !== showings) return;
      showDetails(detailed, cell);
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (showing !== showings) return;
    byId("text-message").textContent = error.message;
    // These still show the last rule if this one could not be unpacked.
    if (scene?.rule.id !== rule.id) for (const id of ["view-panel", "provenance-panel"]) byId(id).hidden = true;
  }
  main.setAttribute("aria-busy", false);
}

// While no rule is listed, the choice keeps the last one, which comes back if a slip in the filter is mended.
function adopt(wanted) {
  const outcome = outcomeOf(wanted);
  choice = { ...wanted, rule: outcome.rule?.id ?? wanted.rule };
  show(outcome);
}

function change(changes, gesture = null) {
  byId("link-faults").textContent = "";
  adopt({ ...choice, ...changes });
  writeLink(choice, gesture !== null && gesture === lastGesture);
  lastGesture = gesture;
}

// With a strength given, a change to any of the four fields asks for the cheapest rule.
function changeField(name, gesture = null) {
  const changes = { [name]: byId(CONTROLS[name]).value };
  const asksForCheapest = { ...choice, ...changes }.level.trim() !== "";
  change(asksForCheapest ? { ...changes, rule: "", sort: "" } : changes, gesture);
}

function clearFilters() {
  const { rule, cell, format } = choice;
  change({ ...FIRST_CHOICE, rule, cell, format });
}

function followLink() {
  const linked = readLink();
  byId("link-faults").textContent = linked.faults.join("\n");
  lastGesture = null;
  adopt(linked.choice);
}

function start() {
  byId("sources").textContent = data.sources.join(", ");
  const options = (names) => names.map((name) => new Option(name));
  byId("domain").append(new Option("all", ""), ...options(DOMAINS));
  byId("kind").append(new Option("all", ""), ...options(KINDS));
  byId("symmetry").append(...options(SYMMETRIES));
  byId("format").append(...options(Object.keys(data.formats)));

  for (const name of ["domain", "kind", "symmetry"]) byId(name).onchange = () => changeField(name);
  byId("level").oninput = () => changeField("level", "level");
  for (const name of ["filter", "rules_filter"]) {
    byId(CONTROLS[name]).oninput = (event) => change({ [name]: event.target.value }, name);
  }
  for (const name of ["cell", "format"]) byId(name).onchange = (event) => change({ [name]: event.target.value });
  byId("clear").onclick = clearFilters;
  byId("copy-link").onclick = () => copy(linkTo(choice), "Copied the link.");
  addEventListener("hashchange", followLink);

  document.querySelector("main").hidden = false;
  followLink();
}

start();
