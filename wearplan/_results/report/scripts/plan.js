// The tables that board.py packed, and ways to look things up in them.

async function unpack(id) {
  const packed = atob(byId(id).textContent);
  const bytes = new Uint8Array(packed.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = packed.charCodeAt(index);
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const lines = (await new Response(text).text()).split("\n");
  const tables = {};
  while (lines.length) {
    const [name, json] = lines.splice(0, 2);
    Object.defineProperty(tables, name, { get: once(() => rowsOf(JSON.parse(json))) });
  }
  return tables;
}

function once(compute) {
  let value;
  return () => (value ??= compute());
}

/** A row only points into the columns: copying a large plan's cells would take half a second. */
function rowsOf(columns) {
  class Row {
    constructor(index) {
      this.index = index;
    }
  }
  for (const [name, cells] of Object.entries(columns)) {
    Object.defineProperty(Row.prototype, name, {
      get() {
        return cells[this.index];
      },
    });
  }
  return Object.values(columns)[0].map((_, index) => new Row(index));
}

function grouped(rows, column) {
  const groups = new Map();
  for (const row of rows) {
    if (!groups.has(row[column])) groups.set(row[column], []);
    groups.get(row[column]).push(row);
  }
  return groups;
}

/** A function from a value to the rows that have it in a column. */
function lookup(rows, column) {
  const groups = once(() => grouped(rows(), column));
  return (value) => groups().get(value) ?? [];
}

const distinct = (rows, column) =>
  [...new Set(rows.map((row) => row[column]))].filter((value) => value != null);
const total = (rows, column) => rows.reduce((sum, row) => sum + row[column], 0);
const inOrder = (names) => [...names].sort(new Intl.Collator("en", { numeric: true }).compare);
const isLot = (row) => row.kind === "lot";
const isStop = (row) => row.kind === "maintenance";

/** The setups, lots and stops of this plan, or of one that is laid beside it. */
const scheduleOf = (work) => ({
  work,
  on: lookup(() => work, "machine"),
  of: lookup(() => work, "product"),
  with: lookup(() => work, "tool"),
});

const plan = await unpack("plan-data");
const schedule = scheduleOf(plan.work);
const horizon = { from: plan.periods[0].period_start, to: plan.periods.at(-1).period_end };
const periodOf = (row) => plan.periods[row.period - 1];

const tools = new Map(plan.components.filter((part) => part.tool).map((part) => [part.tool, part]));
const isToolroom = (machine) => machine === "toolroom" && tools.size > 0;
const machines = inOrder(distinct(plan.load, "machine"));

/** What can be searched for. */
const names = {
  product: distinct(plan.products, "product"),
  order: distinct(plan.orders, "order_id"),
  machine: tools.size ? [...machines, "toolroom"] : machines,
  tool: inOrder(tools.keys()),
};
const productNumbers = new Map(names.product.map((name, index) => [name, index]));

const inventoryOf = lookup(() => plan.inventory, "product");
const shortagesOf = lookup(() => plan.shortages, "product");
const ordersFor = lookup(() => plan.orders, "product");
const linesOf = lookup(() => plan.orders, "order_id");
const loadOn = lookup(() => plan.load, "machine");
const openTimesOf = lookup(() => plan.open_times, "machine");
const componentsOn = lookup(() => plan.components, "machine");
const curvesOf = lookup(() => plan.curves, "component");
const overtimeOn = lookup(() => plan.overtime, "machine");
const pegsOf = lookup(() => plan.pegs, "order_id");
const partsOf = lookup(() => plan.bill, "product");
const usesOf = lookup(() => plan.bill, "part");
const byproductsOf = lookup(() => plan.byproducts, "product");
const sourcesOf = lookup(() => plan.byproducts, "byproduct");

/** A product's parts, theirs and so on, each once. */
function allPartsOf(product) {
  const found = new Set([product]);
  for (const each of found) partsOf(each).forEach(({ part }) => found.add(part));
  return [...found].slice(1);
}

/** The lot to which an order is pegged, unless the source is another. */
const lotOf = ({ machine, period, position }) =>
  schedule.on(machine).find((row) => row.period === period && row.position === position);
