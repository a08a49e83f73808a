// A table with sortable columns and one chosen row. It shows what it is given, and reports what the user does.
// Only the rows near those in sight are in the document, since thousands would be slow to lay out.

// The rows are added and removed in blocks of this many, which is more than the frame shows.
const ROWS_A_BLOCK = 30;

class Table {
  rows = [];
  chosen = null;
  shownColumns = [];
  // The positions of the rows that are in the document, and the line of each.
  lines = new Map();

  // `onChoose` takes a row, and whether a key stepped to it. `onSort` takes what `sortedBy` does.
  constructor(id, columns, { onChoose, onSort }) {
    this.id = id;
    this.columns = columns;
    this.onChoose = onChoose;
    this.table = byId(id);
    this.header = this.table.createTHead().insertRow();
    this.body = this.table.createTBody();
    this.frame = this.table.parentElement;
    this.rowHeight = parseFloat(getComputedStyle(this.table).getPropertyValue("--row-height"));
    for (const name of columns) {
      const cell = this.header.appendChild(element("th"));
      const button = cell.appendChild(element("button", name));
      button.onclick = () => onSort(cell.getAttribute("aria-sort") === "ascending" ? `-${name}` : name);
    }
    this.body.onkeydown = (event) => this.step(event);
    this.frame.onscroll = () => this.fill(this.frame.scrollTop);
    new ResizeObserver(() => this.reveal()).observe(this.frame);
  }

  // The chosen row is the table's one stop for the Tab key, and these keys choose another.
  step(event) {
    const PAGE = 10;
    const count = this.rows.length;
    const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -PAGE, PageDown: PAGE, Home: -count, End: count }[event.key];
    if (!steps || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    this.onChoose(this.rows[clamped(this.rows.indexOf(this.chosen) + steps, 0, count - 1)], true);
  }

  lineAt(position) {
    const row = this.rows[position];
    const line = element("tr");
    line.append(...this.shownColumns.map((name) => element("td", formatted(row[name]))));
    line.setAttribute("aria-rowindex", position + 2);
    line.setAttribute("aria-selected", row === this.chosen);
    line.tabIndex = row === this.chosen ? 0 : -1;
    line.onclick = () => this.onChoose(row, false);
    return line;
  }

  // An empty line as high as the rows that it stands for.
  gap(rows) {
    const line = element("tr");
    line.setAttribute("aria-hidden", true);
    line.style.height = `${rows * this.rowHeight}px`;
    return line;
  }

  // Put in the rows that are near this depth, and the chosen one, which may have the focus.
  fill(scrollTop) {
    const block = Math.floor(scrollTop / this.rowHeight / ROWS_A_BLOCK);
    const isWanted = (k) => Math.abs(Math.floor(k / ROWS_A_BLOCK) - block) <= 1 || this.rows[k] === this.chosen;
    const positions = [...this.rows.keys()].filter(isWanted);
    if (this.lines.size && String(positions) === String([...this.lines.keys()])) return;

    const hadFocus = this.body.contains(document.activeElement);
    this.lines = new Map(positions.map((position) => [position, this.lineAt(position)]));
    const lines = [];
    let next = 0;
    for (const position of [...positions, this.rows.length]) {
      if (position > next) lines.push(this.gap(position - next));
      if (position < this.rows.length) lines.push(this.lines.get(position));
      next = position + 1;
    }
    this.body.replaceChildren(...lines);
    if (hadFocus) this.lines.get(this.rows.indexOf(this.chosen))?.focus({ preventScroll: true });
  }

  // Scroll the table, but not the page, so that the chosen row is in sight below the header.
  reveal() {
    this.fill(this.frame.scrollTop);
    const { scrollTop, clientHeight } = this.frame;
    const depth = this.rows.indexOf(this.chosen) * this.rowHeight;
    if (depth >= scrollTop && depth + 2 * this.rowHeight <= scrollTop + clientHeight) return;
    this.frame.scrollTop = depth - clientHeight / 2 + this.rowHeight;
    this.fill(this.frame.scrollTop);
  }

  // A column that is empty in every row is left out. The others are as wide as their longest text in any row, so that
  // they stay still as the table scrolls.
  showHeader(sort) {
    const widths = this.columns.map((name) => Math.max(0, ...this.rows.map((row) => formatted(row[name]).length)));
    this.shownColumns = this.columns.filter((_, k) => widths[k] > 0);
    this.columns.forEach((name, k) => {
      const cell = this.header.cells[k];
      const order = sort === name ? "ascending" : "descending";
      cell.setAttribute("aria-sort", [name, `-${name}`].includes(sort) ? order : "none");
      cell.hidden = widths[k] === 0;
      cell.style.setProperty("--characters", widths[k]);
    });
  }

  // `total` is the text that follows the count of rows.
  show({ rows, message }, chosen, sort, total) {
    byId(`${this.id}-message`).textContent = message;
    byId(`${this.id}-count`).textContent = `${rows.length} of ${total}`;
    this.table.setAttribute("aria-rowcount", rows.length + 1);
    this.rows = rows;
    this.chosen = chosen;
    this.showHeader(sort);
    this.lines.clear();
    this.reveal();
  }
}
