// The tables below the board, on whatever was searched for. They look like the page's own.

const MOST_ROWS = 200;
const FIRST_ROWS = 10;

/** `columns` maps a name to a function of a row. A name that starts with # holds numbers, with
 * @ times, and with ~ a sentence. A column that is empty throughout is left out. */
function table(title, rows, columns) {
  if (!rows.length) return null;
  const listed = rows.slice(0, MOST_ROWS);
  const used = Object.entries(columns).filter(([, cell]) =>
    listed.some((row) => [cell(row)].flat().some(Boolean)),
  );
  const label = (name) => name.replace(/^[#@~]/, "");
  const kind = (name) => ({ class: { "#": "n", "@": "t", "~": "why" }[name[0]] ?? "" });
  const list = (part) =>
    element(
      "table",
      {
        class: "list",
        style: used.map(([name], index) => `--c${index + 1}:'${label(name)}'`).join(";"),
      },
      element(
        "thead",
        {},
        element(
          "tr",
          {},
          used.map(([name]) => element("th", kind(name), label(name))),
        ),
      ),
      element(
        "tbody",
        {},
        part.map((row) =>
          element(
            "tr",
            {},
            used.map(([name, cell]) => element("td", kind(name), cell(row))),
          ),
        ),
      ),
    );
  const folded = listed.slice(FIRST_ROWS + 3).length ? listed.splice(FIRST_ROWS) : [];
  return element(
    "div",
    {},
    element("h3", {}, title),
    list(listed),
    folded.length &&
      element("details", {}, element("summary", {}, `${folded.length} more`), list(folded)),
    rows.length > MOST_ROWS &&
      element("p", { class: "note" }, `There are ${units(rows.length)} in all: see the workbook.`),
  );
}

/** A start that the board zooms to when it is clicked. */
const start = (row) =>
  element(
    "a",
    { href: "#board", "data-from": row.start_at, "data-to": row.end_at },
    clock(row.start_at),
  );

const lotsTable = (title, work) =>
  table(title, work.filter(isLot), {
    "@from": start,
    "@to": (lot) => clock(lot.end_at),
    product: (lot) => link("product", lot.product),
    machine: (lot) => link("machine", lot.machine),
    tool: (lot) => lot.tool && link("tool", lot.tool),
    "#units": (lot) => units(lot.quantity),
    "~for orders": ordersServed,
    "~waits for": (lot) => lot.waited_for,
  });

const stopsTable = (title, work) =>
  table(title, work.filter(isStop), {
    "@from": start,
    "@to": (stop) => clock(stop.end_at),
    maintain: (stop) => (stop.tool ? link("tool", stop.tool) : jobs(stop)),
    "#team": (stop) => stop.team && `${stop.team}`,
    "#cost": (stop) => units(stop.cost),
    "~waits for": (stop) => stop.waited_for,
  });

const ordersTable = (title, orders) =>
  table(title, orders, {
    order: (order) => link("order", order.order_id),
    product: (order) => link("product", order.product),
    "@due": (order) => fullDay(order.due),
    "#units": (order) => units(order.quantity),
    ready: (order) => element(isLate(order) ? "mark" : "span", {}, readiness(order)),
    "~why": (order) => order.reason,
  });

const shortagesTable = (products) =>
  table("Shortages and purchases", products.flatMap(shortagesOf), {
    "@needed by": (row) => fullDay(row.due),
    product: (row) => products.length > 1 && link("product", row.product),
    "#units": (row) => units(row.quantity),
    "~what happens, and why": (row) => sentence(row.reason),
  });

const stockTable = (product) =>
  table("Stock", inventoryOf(product), {
    "period from": (row) => day(periodOf(row).period_start),
    ...Object.fromEntries(
      Object.entries(FLOWS).map(([column, label]) => [
        `#${label}`,
        (row) => row[column] && units(row[column]),
      ]),
    ),
    "#closing stock": (row) => units(row.closing_stock),
  });

const wearTable = (title, parts) =>
  table(title, parts, {
    part: (part) =>
      part.tool
        ? link("tool", part.tool)
        : [`${part.component} on `, link("machine", part.machine)],
    "#condition today": (part) => (part.is_inspection ? "-" : units(part.opening_condition)),
    "first stop": (part) => part.stop_at && clock(part.stop_at),
    "#chance of failing first": (part) => part.chance !== null && chance(part.chance),
  });

const billTable = (title, rows, column) =>
  table(title, rows, {
    product: (row) => link("product", row[column]),
    "#units for each": (row) => units(row.quantity),
  });

const partsTable = (product) =>
  table("Made from", [product, ...allPartsOf(product)].flatMap(partsOf), {
    part: (row) => link("product", row.part),
    "goes into": (row) => link("product", row.product),
    "#units for each": (row) => units(row.quantity),
    supply({ part }) {
      const lots = workFor(part).filter(isLot).length;
      const bought = total(inventoryOf(part), "purchased");
      const words = [lots && counted(lots, "lot"), bought && `${units(bought)} bought`];
      return words.filter(Boolean).join(", ") || "none is made or bought";
    },
  });

const SOURCES = {
  stock: "the opening stock",
  receipt: "a receipt",
  purchase: "a purchase",
  lot: "a lot",
  byproduct: "a lot, as a by-product",
};

const pegsTable = (order) =>
  table("Served by", pegsOf(order), {
    product: (peg) => link("product", peg.item),
    "#units": (peg) => units(peg.quantity),
    from: (peg) => SOURCES[peg.source],
    machine: (peg) => peg.machine && link("machine", peg.machine),
    when(peg) {
      const [lot, period] = [lotOf(peg), periodOf(peg)];
      return lot ? start(lot) : period && days(period.period_start, period.period_end);
    },
  });

/** What wears while this work is done. */
const wornBy = (work) => [
  ...distinct(work, "tool").map((tool) => tools.get(tool)),
  ...distinct(work, "machine").flatMap(componentsOn),
];

function workInWords(work) {
  const [lots, stops] = [work.filter(isLot), work.filter(isStop)];
  const words = [
    lots.length && `${counted(lots.length, "lot")}, ${counted(total(lots, "quantity"), "unit")}`,
    stops.length && counted(stops.length, stops[0].tool ? "service" : "stop"),
  ];
  return words.filter(Boolean).join(", ") || "no work is planned";
}

/** A summary, and then the tables. */
const DETAILS = {
  product: (product) => [
    workInWords(schedule.of(product)),
    shortagesTable([product, ...allPartsOf(product)]),
    lotsTable("Lots", workFor(product)),
    ordersTable("Orders", ordersFor(product)),
    stockTable(product),
    partsTable(product),
    billTable("Goes into", usesOf(product), "product"),
    billTable("Also makes", byproductsOf(product), "byproduct"),
    wearTable("What it wears", wornBy(workFor(product))),
  ],
  order(order) {
    const lines = linesOf(order);
    return [
      `due ${fullDay(lines[0].due)}, ${lines.some(isLate) ? "late" : "on time"}`,
      ordersTable("Ordered", lines),
      pegsTable(order),
    ];
  },
  machine: (machine) => [
    workInWords(schedule.on(machine)),
    lotsTable("Lots", schedule.on(machine)),
    stopsTable(isToolroom(machine) ? "Services" : "Stops", schedule.on(machine)),
    wearTable("Wear", componentsOn(machine)),
  ],
  tool: (tool) => [
    workInWords(schedule.with(tool)),
    lotsTable("Lots", schedule.with(tool)),
    stopsTable("Services", schedule.with(tool)),
    wearTable("Wear", [tools.get(tool)]),
  ],
};
