// Which lanes the board has: for the whole plant, and for each kind of thing that can be searched.
// `choices` are the layers that are ticked, and the overlay plan that lies beside this one.

const MOST_PARTS = 30; // with lanes of their own

/** With few machines a lane is tall enough to name a narrow lot upright. */
const laneHeight = (count) => (count <= 4 ? 96 : count <= 8 ? 52 : 32);

function machineLanes(machine, { layers, overlay }, height, isLit) {
  const parts = componentsOn(machine);
  return [
    machineLane(machine, height, isLit, !layers.wear && riskNote(parts)),
    overlay && overlayLane(overlay, overlay.on(machine), height, { isLit }),
    layers.load && loadLane(machine),
    layers.wear && parts.map(wearLane),
  ];
}

function toolroomLanes({ overlay }, isLit) {
  const own = benches(schedule.on("toolroom")).map((services, index) =>
    index
      ? stopsLane("", services, "tool", { isLit, look: "minor" })
      : stopsLane("toolroom", services, "tool", { isLit, find: "machine" }),
  );
  const beside = (services) =>
    stopsLane(overlay.name, services, "tool", { isLit, overlay, look: "minor overlay" });
  return [own, overlay && benches(overlay.on("toolroom")).map(beside)];
}

const toolLanes = (tool, { layers, overlay }) => [
  toolLane(tool, !layers.wear && riskNote([tools.get(tool)])),
  overlay && overlayLane(overlay, overlay.with(tool), 28, { labels: (lot) => [lot.machine] }),
  layers.wear && wearLane(tools.get(tool)),
];

/** A by-product comes of other products' lots. */
const workFor = (product, own = schedule) =>
  [product, ...distinct(sourcesOf(product), "product")].flatMap(own.of);

function productLanes(product, { overlay }, { orders = ordersFor(product), isLit, isPart } = {}) {
  const shortages = shortagesOf(product);
  const note = isPart && element("small", { class: "fine" }, "part");
  const beside = { label: overlay?.name, find: null, look: "minor overlay", overlay };
  return [
    lotsLane(product, schedule.of(product), { height: 30, isLit, note }),
    distinct(sourcesOf(product), "product").map((source) =>
      lotsLane(source, schedule.of(source), {
        label: `with ${source}`,
        find: null,
        look: "minor",
        isLit,
      }),
    ),
    overlay && lotsLane(product, overlay.of(product), beside),
    stockLane(product),
    (orders.length || shortages.length) && dueLane(orders, shortages),
  ];
}

/** The machines and tools that some work needs, with all other work on them faded. */
function placesOf(work, choices, isLit) {
  const used = inOrder(distinct(work, "machine")).filter((name) => !isToolroom(name));
  const held = inOrder(distinct(work, "tool")).filter((name) => tools.has(name));
  return [
    ...held.slice(0, MOST_PARTS).map((tool) => toolLanes(tool, choices)),
    ...used.map((machine) => machineLanes(machine, choices, 36, isLit)),
  ];
}

const LAYOUTS = {
  plant(_, choices) {
    const all = new Set([...machines, ...distinct(choices.overlay?.work ?? [], "machine")]);
    const shown = inOrder(all).filter((name) => !isToolroom(name));
    const teams = grouped(
      plan.work.filter((row) => row.team),
      "team",
    );
    return [
      ...shown.map((machine) => machineLanes(machine, choices, laneHeight(machines.length))),
      [...teams.keys()]
        .sort((a, b) => a - b)
        .map((team) => stopsLane(`Team ${team}`, teams.get(team), "machine")),
      tools.size && toolroomLanes(choices),
      ...(choices.layers.tools ? names.tool.map((tool) => toolLanes(tool, choices)) : []),
    ];
  },
  product(product, choices) {
    const parts = allPartsOf(product).slice(0, MOST_PARTS);
    const plans = [schedule, choices.overlay].filter(Boolean);
    const work = plans.flatMap((each) =>
      [product, ...parts].flatMap((name) => workFor(name, each)),
    );
    const lit = new Set(work);
    return [
      productLanes(product, choices),
      ...parts.map((part) => productLanes(part, choices, { isPart: true })),
      ...placesOf(work, choices, (row) => lit.has(row)),
    ];
  },
  order(order, choices) {
    const lines = grouped(linesOf(order), "product");
    const parts = distinct(pegsOf(order), "item").filter((item) => !lines.has(item));
    const lit = new Set(pegsOf(order).map(lotOf).filter(Boolean));
    const isLit = (row) => lit.has(row);
    return [
      ...[...lines].map(([product, orders]) => productLanes(product, choices, { orders, isLit })),
      ...parts
        .slice(0, MOST_PARTS)
        .map((part) => productLanes(part, choices, { orders: [], isLit, isPart: true })),
      ...placesOf([...lit], choices, isLit),
    ];
  },
  machine(machine, choices) {
    if (isToolroom(machine)) {
      const serviced = distinct(schedule.on(machine), "tool");
      return [toolroomLanes(choices), ...serviced.map((tool) => toolLanes(tool, choices))];
    }
    const products = grouped(
      schedule.on(machine).filter((row) => !isStop(row)),
      "product",
    );
    return [
      machineLanes(machine, { ...choices, layers: { wear: true, load: true } }, laneHeight(1)),
      ...[...products].map(([product, work]) => [
        lotsLane(product, work, { look: "minor", height: 20 }),
      ]),
    ];
  },
  tool(tool, choices) {
    const isLit = (row) => row.tool === tool;
    const used = distinct(schedule.with(tool).filter(isLot), "machine");
    return [
      toolLanes(tool, { ...choices, layers: { wear: true } }),
      ...inOrder(used).map((machine) => machineLanes(machine, choices, 36, isLit)),
      toolroomLanes(choices, isLit),
    ];
  },
};

/** Groups of lanes that belong together. */
const lanesFor = ({ kind, name }, choices) =>
  LAYOUTS[kind](name, choices)
    .filter(Boolean)
    .map((group) => group.flat(Infinity).filter(Boolean));
