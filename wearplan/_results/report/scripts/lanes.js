// What the board shows: each kind of lane, and its tooltips.
// A tooltip is a title, and lines of a label and a value.

// Paul Tol's light and pale colours, for colour-blind readers. Red is kept for stops.
const LOTS = [
  "#77aadd",
  "#eedd88",
  "#6fcbb0",
  "#c5b3e6",
  "#99ddff",
  "#bbcc33",
  "#f3bf99",
  "#cceedd",
  "#ffccdd",
].map((colour) => fill(colour, 2));
const FADED = fill("#e3e7eb", 1, { label: writing(MUTED, "middle center") });
const SETUP = fill("#5f6b78", 3);
const STOP = fill(RED, 4, { label: writing("white", "middle center") });
const FADED_STOP = fill("#dba596", 1.5);
const STOP_FLAG = marker(RED, "triangle-down", 8);
const CLOSED = fill("#eef1f4a8", 5);
const OVERTIME = fill("#7b3294", 6);
const LEVEL = fill("#a9c9ec", 2);
const FULL = fill("#f3bf99", 2);
const BACKLOG = fill("#f0a08c", 2);
const RISK = fill("#fbe6b8", 1);
const CONDITION = stroke(BLUE, 1.5, 6);
const UNSEEN = fill("transparent", 0);
const FLOOR = stroke("#aab4bf", 1, 0);
const SAFETY = stroke(INK, 1, 6, "dot");
const ON_TIME = marker(BLUE, "diamond-open", 8);
const LATE = marker(RED, "diamond", 10);
const SHORT = marker(RED, "x", 9);
const BOUGHT = marker(AMBER, "circle", 8);
const NOTE = writing(INK, "middle right");

const NOTABLE_CHANCE = 0.01;

/** Products take the colours in turn, but pass over those of the lots next to theirs. */
const colours = once(() => {
  const neighbours = new Map(distinct(plan.work, "product").map((product) => [product, []]));
  for (const machine of machines) {
    const run = schedule.on(machine).filter(isLot);
    run.slice(1).forEach(({ product }, index) => {
      neighbours.get(product).push(run[index].product);
      neighbours.get(run[index].product).push(product);
    });
  }
  const given = new Map();
  for (const [product, others] of neighbours) {
    const taken = new Set(others.map((other) => given.get(other)));
    const inTurn = LOTS.map((_, step) => LOTS[(given.size + step) % LOTS.length]);
    given.set(product, inTurn.find((colour) => !taken.has(colour)) ?? inTurn[0]);
  }
  return given;
});
const colourOf = (product) => colours().get(product) ?? LOTS[0];

function ordersServed({ orders, order_count }) {
  const more = order_count - orders?.length;
  return orders && [links("order", orders), more && ` and ${units(more)} more`];
}

function workTip(row, overlay) {
  const product = row.product && link("product", row.product);
  const titles = {
    lot: () => [`Make ${units(row.quantity)} of `, product],
    setup: () => ["Set up ", product],
    maintenance: () => (row.tool ? ["Service ", link("tool", row.tool)] : `Maintain ${jobs(row)}`),
  };
  return [
    titles[row.kind](),
    ["in", overlay && `the ${overlay.name}`],
    ["on", link("machine", row.machine)],
    ["tool", row.product && row.tool && link("tool", row.tool)],
    ["for", ordersServed(row)],
    ["time", between(row.start_at, row.end_at)],
    ["takes", `${units(row.hours)} h of work`],
    ["waits for", row.waited_for],
    ["team", row.team && `${row.team}`],
    ["costs", row.cost && units(row.cost)],
  ];
}

function paintWork(pen, work, { isLit = () => true, overlay, labels = lotLabels } = {}) {
  for (const row of work) {
    const [from, to, tip] = [row.start_at, row.end_at, () => workTip(row, overlay)];
    if (isStop(row)) {
      pen.box(from, to, [0.1, 0.86], isLit(row) ? STOP : FADED_STOP, {
        tip,
        labels: () => [row.tool ? "service" : distinct(row.jobs, "component").join(", ")],
      });
      if (isLit(row) && pen.span(from, to) < 20)
        pen.mark((from + to) / 2, 1 - 5 / pen.height, STOP_FLAG, tip);
    } else if (isLot(row)) {
      const style = isLit(row) ? colourOf(row.product) : FADED;
      const thinnest = style === FADED ? 1 : THINNEST;
      pen.box(from, to, [0.1, 0.86], style, { tip, thinnest, labels: () => labels(row) });
    } else if (isLit(row) && pen.span(from, to) >= 1) {
      pen.box(from, to, [0.1, 0.36], SETUP, { tip, thinnest: 1 });
    }
  }
}

function lotLabels({ product, quantity, tool }) {
  const label = `${product} · ${units(quantity)}`;
  return [...(tool ? [`${label} · ${tool}`] : []), label, product];
}

/** Work pauses while its machine is closed. Closures too short to see are not drawn. */
function veilClosedTime(pen, machine) {
  let since = horizon.from;
  for (const { start_at, end_at } of [...openTimesOf(machine), { start_at: horizon.to }]) {
    if (pen.span(since, start_at) >= 5) pen.box(since, start_at, [0.04, 0.96], CLOSED);
    since = end_at;
  }
}

function markOvertime(pen, machine) {
  for (const { kind, start_at, end_at, hours, cost } of overtimeOn(machine)) {
    const tip = () => [
      `${kind === "shift" ? "An extra shift" : "Overtime"} on ${machine}`,
      ["time", between(start_at, end_at)],
      ["worked", `${units(hours)} h`],
      ["costs", units(cost)],
    ];
    pen.box(start_at, end_at, [0.88, 0.88 + Math.min(5 / pen.height, 0.11)], OVERTIME, { tip });
  }
}

function riskNote(parts) {
  const risk = Math.max(...parts.map((part) => part.chance));
  return risk >= NOTABLE_CHANCE && element("small", { class: "risk" }, `${chance(risk)} risk`);
}

function machineLane(machine, height, isLit, note) {
  return {
    label: machine,
    find: "machine",
    height,
    note,
    paint(pen) {
      paintWork(pen, schedule.on(machine), { isLit });
      veilClosedTime(pen, machine);
      markOvertime(pen, machine);
    },
  };
}

const overlayLane = (overlay, work, height, options) => ({
  label: overlay.name,
  look: "minor overlay",
  height,
  paint: (pen) => paintWork(pen, work, { ...options, overlay }),
});

/** The lots of one product, with their quantities in or beside them. */
function lotsLane(product, work, options = {}) {
  const lots = work.filter(isLot);
  return {
    label: product,
    find: "product",
    height: 24,
    ...options,
    paint(pen) {
      paintWork(pen, work, { ...options, labels: () => [""] });
      lots.forEach((lot, index) => {
        const text = units(lot.quantity);
        const fitsIn =
          pen.span(Math.max(lot.start_at, pen.view.from), lot.end_at) > widthOf(text) + 5;
        const [from, to] = fitsIn
          ? [lot.start_at, lot.end_at]
          : [lot.end_at, lots[index + 1]?.start_at];
        if (lot.end_at > pen.view.from) pen.note(from, to ?? horizon.to, 0.48, text, NOTE);
      });
    },
  };
}

/** A job by the calendar alone has no condition to draw. */
function calendarLane({ machine, component, every_days }) {
  const isOwn = (row) => isStop(row) && row.jobs.some((job) => job.component === component);
  const note = element("small", {}, `every ${counted(every_days, "day")}`);
  const stops = schedule.on(machine).filter(isOwn);
  return stopsLane(component, stops, "machine", { note, look: "minor", height: 34 });
}

function wearLane(part) {
  const corners = curvesOf(part.component).filter((row) => row.machine === part.machine);
  const staysNew = corners.every((row) => row.condition === part.max);
  if (part.every_days && !part.tool && staysNew && part.opening_condition === part.max)
    return calendarLane(part);
  const times = [horizon.from, ...corners.map((row) => row.moment), horizon.to];
  const points = [part.opening_condition, ...corners.map((row) => row.condition)];
  points.push(points.at(-1));
  const heights = points.map((each) => 0.12 + (0.76 * (each - part.min)) / (part.max - part.min));
  const until = part.stop_at ?? horizon.to;
  const risk = part.chance !== null && `${chance(part.chance)} chance of failing`;
  const tip = (time) => {
    const next = Math.max(
      times.findIndex((each) => each >= time),
      1,
    );
    const share = (time - times[next - 1]) / (times[next] - times[next - 1] || 1);
    const condition = points[next - 1] + share * (points[next] - points[next - 1]);
    return [
      part.tool ?? `${part.component} on ${part.machine}`,
      ["condition", `${units(condition)} on ${clock(time)}`],
      ["limits", `${units(part.max)} when new, ${units(part.min)} at least`],
      ["due", part.every_days && `every ${counted(part.every_days, "day")}`],
      ["first stop", part.stop_at && clock(part.stop_at)],
      ["risk", risk && `${risk} ${part.stop_at ? "before that stop" : "within this plan"}`],
      ["the fit", part.basis],
    ];
  };
  return {
    label: part.tool ? "condition" : part.component,
    note: riskNote([part]),
    look: "minor",
    height: 34,
    paint(pen) {
      pen.backdrop(tip);
      if (part.chance >= NOTABLE_CHANCE) pen.box(horizon.from, until, [0.12, 0.95], RISK);
      pen.line([horizon.from, horizon.to], [0.12, 0.12], FLOOR);
      pen.line(times, heights, CONDITION);
    },
  };
}

/** A column for each period, clear of its neighbours. */
function paintColumn(pen, { period_start: from, period_end: to }, heights, style, label, tip) {
  const gap = Math.min(0.06 * (to - from), (3 * (to - from)) / pen.span(from, to));
  pen.box(from + gap, to - gap, heights, style);
  pen.box(from, to, [0, 1], UNSEEN, { tip });
  pen.note(from + gap, to - gap, label.height, label.text, NOTE);
}

function loadLane(machine) {
  const paintPeriod = (pen, row) => {
    const share = (row.production + row.setup + row.maintenance) / (row.capacity || 1);
    const tip = () => [
      `${machine}, ${days(row.period_start, row.period_end)}`,
      ["in use", `${percent(share)} of ${units(row.capacity)} h`],
      ...["production", "setup", "maintenance"].map((use) => [use, `${units(row[use])} h`]),
      ["overtime", row.overtime && `${units(row.overtime)} h of these`],
    ];
    const label = { text: row.capacity ? percent(share) : "closed", height: 0.4 };
    paintColumn(pen, row, [0.1, 0.1 + 0.8 * share], share > 0.98 ? FULL : LEVEL, label, tip);
  };
  return {
    label: "load",
    look: "minor",
    height: 28,
    paint: (pen) => loadOn(machine).forEach((row) => paintPeriod(pen, row)),
  };
}

/** Stops or services, each named by a column. */
const stopsLane = (label, stops, column, { isLit = () => true, overlay, ...more } = {}) => ({
  label,
  height: 24,
  ...more,
  paint(pen) {
    for (const stop of stops) {
      const options = { tip: () => workTip(stop, overlay), labels: () => [stop[column]] };
      pen.box(stop.start_at, stop.end_at, [0.15, 0.85], isLit(stop) ? STOP : FADED_STOP, options);
    }
    if (column === "tool") veilClosedTime(pen, "toolroom");
  },
});

/** As many rows as there are services at once. */
function benches(services) {
  const rows = [[]];
  for (const service of services) {
    const free = rows.find((row) => !row.length || row.at(-1).end_at <= service.start_at + 1000);
    if (free) free.push(service);
    else rows.push([service]);
  }
  return rows;
}

/** Where a tool is, and when it is serviced. */
function toolLane(tool, note) {
  const labels = (lot) => [`${lot.machine} · ${lot.product}`, lot.machine];
  const paint = (pen) => paintWork(pen, schedule.with(tool), { labels });
  return { label: tool, find: "tool", height: 28, note, paint };
}

const FLOWS = {
  demand: "demand",
  consumed: "used as a part",
  produced: "made",
  received: "received",
  purchased: "bought",
  unmet: "unmet",
};

function stockLane(product) {
  const rows = inventoryOf(product);
  const safety = plan.products[productNumbers.get(product)].safety_stock;
  const levels = [0, safety, ...rows.map((row) => row.closing_stock)];
  const [lowest, highest] = [Math.min(...levels), Math.max(...levels)];
  const height = (stock) => 0.06 + (0.66 * (stock - lowest)) / (highest - lowest || 1);
  const paintPeriod = (pen, row) => {
    const [period, stock] = [periodOf(row), row.closing_stock];
    const tip = () => [
      `${product}, ${days(period.period_start, period.period_end)}`,
      ...Object.entries(FLOWS).map(([column, label]) => [label, row[column] && units(row[column])]),
      ["closing stock", units(stock)],
      ["safety stock", safety && units(safety)],
    ];
    const label = { text: units(stock), height: height(Math.max(stock, 0)) + 9 / pen.height };
    const heights = [height(Math.min(stock, 0)), height(Math.max(stock, 0))];
    paintColumn(pen, period, heights, stock < 0 ? BACKLOG : LEVEL, label, tip);
  };
  return {
    label: "closing stock",
    look: "minor",
    height: highest > lowest ? 60 : 26,
    paint(pen) {
      rows.forEach((row) => paintPeriod(pen, row));
      pen.line([horizon.from, horizon.to], [height(0), height(0)], FLOOR);
      if (safety) pen.line([horizon.from, horizon.to], [height(safety), height(safety)], SAFETY);
    },
  };
}

const isLate = (order) => order.days_late > 0 || order.short_quantity > 0;
const orderTip = (order) => [
  ["Order ", link("order", order.order_id)],
  ["for", [`${units(order.quantity)} of `, link("product", order.product)]],
  ["due", fullDay(order.due)],
  ["ready", readiness(order)],
];

/** Orders and shortages, at the end of the day on which they are due. */
function dueLane(orders, shortages) {
  const dueOn = lookup(() => orders, "due");
  const tipFor = (order) => () => {
    const others = dueOn(order.due).filter((each) => each !== order);
    return [
      ...orderTip(order),
      ["also due", links("order", distinct(others, "order_id").slice(0, 12))],
    ];
  };
  return {
    label: "due",
    look: "minor",
    height: shortages.length && orders.length ? 36 : 22,
    paint(pen) {
      const [upper, lower] = [1 - 11 / pen.height, 11 / pen.height];
      const margin = (6 * DAY) / pen.span(0, DAY); // so that a mark at the edge is whole
      const end = ({ due }) =>
        Math.min(Math.max(due + DAY - HOUR / 60, horizon.from + margin), horizon.to - margin);
      for (const order of [...orders].sort((a, b) => isLate(b) - isLate(a))) {
        pen.mark(end(order), upper, isLate(order) ? LATE : ON_TIME, tipFor(order));
      }
      for (const row of shortages) {
        const tip = () => [
          `${units(row.quantity)} ${row.is_bought ? "to buy" : "short"} by ${fullDay(row.due)}`,
          ["why", sentence(row.reason)],
        ];
        pen.mark(end(row), lower, row.is_bought || row.is_slight ? BOUGHT : SHORT, tip);
      }
    },
  };
}

// The styles that the legend explains, wherever they are on the board.
const LEGEND = new Map([
  [SETUP, ["setup", "setup"]],
  [STOP, ["stop", tools.size ? "stop or service" : "maintenance stop"]],
  [FADED, ["faded", "other lots"]],
  [FADED_STOP, ["faded-stop", "other stops"]],
  [CLOSED, ["closed", "closed"]],
  [OVERTIME, ["overtime", "overtime or an extra shift"]],
  [CONDITION, ["line", "condition, from new down to its minimum"]],
  [RISK, ["risk", "risk: the chance that a part fails in this time"]],
  [SAFETY, ["dashed", "safety stock"]],
  [BACKLOG, ["backlog", "backlog"]],
  [ON_TIME, ["due", "order, on time"]],
  [LATE, ["due late", "order, late"]],
  [BOUGHT, ["dot", "bought, or a remainder"]],
  [SHORT, ["cross missed", "late or unmet"]],
]);
