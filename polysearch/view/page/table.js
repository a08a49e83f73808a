// A table with sortable columns and one chosen row. Its filter takes tests such as margin>1e-4, and words to look for.

const COMPARISONS = {
  "<=": (a, b) => a <= b,
  ">=": (a, b) => a >= b,
  "<": (a, b) => a < b,
  ">": (a, b) => a > b,
  "=": (a, b) => a === b,
};

class Table {
  rows = [];
  visible = [];
  chosen = null;
  note = "";
  sortColumn = null;
  rising = true;

  constructor(id, columns, { onChoose, onFilter = () => {} }) {
    this.columns = columns;
    this.onChoose = onChoose;
    this.header = byId(id).createTHead().insertRow();
    this.body = byId(id).createTBody();
    this.frame = byId(id).parentElement;
    this.count = byId(`${id}-count`);
    this.filter = byId(`${id}-filter`);
    this.filter.oninput = () => {
      this.render();
      onFilter();
    };
    for (const name of columns) {
      const cell = this.header.appendChild(element("th", name));
      cell.onclick = () => this.sortBy(name, cell);
    }
  }

  // `note` follows the count of rows.
  show(rows, note = "") {
    this.rows = rows;
    this.note = note;
    this.render();
  }

  choose(row) {
    this.chosen = row;
    this.visible.forEach((other, k) => this.body.rows[k].classList.toggle("chosen", other === row));
    this.onChoose(row);
  }

  // Choose a row from outside the table, and scroll the table, but not the page, to it.
  reveal(row) {
    this.choose(row);
    const line = this.body.rows[this.visible.indexOf(row)];
    if (line) this.frame.scrollTop = line.offsetTop - this.frame.clientHeight / 2;
  }

  sortBy(name, cell) {
    this.rising = this.sortColumn !== name || !this.rising;
    this.sortColumn = name;
    for (const other of this.header.cells) other.removeAttribute("aria-sort");
    cell.setAttribute("aria-sort", this.rising ? "ascending" : "descending");
    this.render();
  }

  compare(first, second) {
    const a = first[this.sortColumn];
    const b = second[this.sortColumn];
    const order = typeof a === "number" ? a - b : formatted(a).localeCompare(formatted(b), "en", { numeric: true });
    return this.rising ? order : -order;
  }

  passes(row, word) {
    const [, column, comparison, wanted] = word.match(/^(\w+)(<=|>=|<|>|=)(.+)$/) ?? [];
    const text = (name) => formatted(row[name]).toLowerCase();
    if (!this.columns.includes(column)) return this.columns.some((name) => text(name).includes(word));
    if (typeof row[column] === "number") return COMPARISONS[comparison](row[column], Number(wanted));
    return comparison === "=" && text(column).startsWith(wanted);
  }

  lineFor(row) {
    const line = element("tr");
    line.append(...this.columns.map((name) => element("td", formatted(row[name]))));
    line.classList.toggle("chosen", row === this.chosen);
    line.tabIndex = 0;
    line.onclick = () => this.choose(row);
    line.onkeydown = (event) => {
      if (event.key === "Enter") this.choose(row);
    };
    return line;
  }

  render() {
    const closedUp = this.filter.value.toLowerCase().replace(/\s*([<>=]+)\s*/g, "$1");
    const words = closedUp.match(/\S+/g) ?? [];
    this.visible = this.rows.filter((row) => words.every((word) => this.passes(row, word)));
    if (this.sortColumn) this.visible.sort((first, second) => this.compare(first, second));
    this.body.replaceChildren(...this.visible.map((row) => this.lineFor(row)));
    this.count.textContent = `${this.visible.length} of ${this.rows.length}${this.note}`;
  }
}
