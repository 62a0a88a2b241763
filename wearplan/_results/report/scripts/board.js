// The board: what it shows, the time in view, and the controls and gestures that change them.

const SHORTEST_VIEW = 2 * HOUR;
const PAUSE = 60; // milliseconds for which a gesture must rest before the board is drawn anew
const layerBoxes = [...document.querySelectorAll(".layers input")];
const tipCard = byId("tip");
const outline = element("div", { class: "outline" });

const choices = { subject: null, overlay: null, layers: {} };
let view = horizon;
let sheets = [];
let pinned = null; // the time of a tooltip that a click or a tap keeps open

function arrange() {
  const { kind, name } = choices.subject ?? { kind: "plant" };
  choices.layers = Object.fromEntries(layerBoxes.map((box) => [box.name, box.checked]));
  sheets.forEach((sheet) => Plotly.purge(sheet.canvas));
  const groups = lanesFor({ kind, name }, choices);
  const widest = Math.max(...groups.flat().map((lane) => widthOf(lane.label)));
  byId("sheets").style.setProperty("--labels", `${1.3 * widest + 16}px`);
  sheets = Sheet.holding(groups);
  byId("sheets").replaceChildren(...sheets.map((sheet) => sheet.element));
  const [summary, ...tables] = DETAILS[kind]?.(name) ?? [];
  byId("details").replaceChildren(...tables.filter(Boolean));
  byId("subject").replaceChildren(
    element(
      "span",
      {},
      choices.subject && [
        element("strong", {}, `${sentence(kind)} ${name}`),
        `: ${summary}. `,
        element("button", { id: "whole-plant", class: "screen" }, "Show the whole plant"),
      ],
      choices.overlay && element("small", {}, choices.overlay.summary),
    ),
  );
  redraw();
}

let timer;

/** The sheets in sight are drawn first, and one at a time, so that the page stays responsive. */
function redraw(delay = 0) {
  hideTip();
  describeView();
  byId("sheets").ariaBusy = true;
  sheets.forEach((sheet) => sheet.preview(view));
  const isInSight = ({ plot }) => {
    const { top, bottom } = plot.getBoundingClientRect();
    return bottom > 0 && top < innerHeight;
  };
  const waiting = [...sheets].sort((one, other) => isInSight(other) - isInSight(one));
  const drawNext = () => {
    waiting.shift().draw(view);
    describeStyles();
    byId("sheets").ariaBusy = waiting.length > 0;
    if (waiting.length) timer = setTimeout(drawNext, 10);
  };
  clearTimeout(timer);
  timer = setTimeout(drawNext, delay);
}

function describeView() {
  const isPart = view.from > horizon.from || view.to < horizon.to;
  const time = view.to - view.from < DAY ? between(view.from, view.to) : days(view.from, view.to);
  byId("shown").textContent = `${time}${isPart ? ", a part of the plan" : ", the whole plan"}`;
  byId("day").value = iso(view.from).slice(0, 10);
}

function describeStyles() {
  const keys = [...LEGEND].filter(([style]) => sheets.some((sheet) => sheet.styles.has(style)));
  byId("legend").replaceChildren(
    ...[["lot", "lot"], ...keys.map(([, key]) => key)].map(([look, text]) =>
      element("span", { class: "key" }, element("i", { class: look }), text),
    ),
  );
}

function show(from, length) {
  length = Math.min(Math.max(length, SHORTEST_VIEW), horizon.to - horizon.from);
  from = Math.max(Math.min(from, horizon.to - length), horizon.from);
  view = { from, to: from + length };
  redraw(PAUSE);
}

function showAround(from, to) {
  const margin = Math.max(to - from, 6 * HOUR);
  show(from - margin, to - from + 2 * margin);
}

const viewLength = () => view.to - view.from;
const pan = (screens) => show(view.from + screens * viewLength(), viewLength());

/** The time at `share` of the width stays where it is. */
function zoom(factor, share = 0.5) {
  const length = Math.max(viewLength() * factor, SHORTEST_VIEW);
  show(view.from + share * (viewLength() - length), length);
}

function focusOn(subject) {
  if (subject && !names[subject.kind].includes(subject.name)) return;
  choices.subject = subject;
  byId("search").value = subject?.name ?? "";
  arrange();
  if (!subject || subject.kind === "machine") showBeginning();
  else if (subject.kind === "order") showUntilDone(linesOf(subject.name));
  else show(horizon.from, Infinity);
}

function showUntilDone(lines) {
  const done = Math.max(...lines.flatMap((line) => [line.due + DAY, line.ready_at ?? horizon.to]));
  show(horizon.from, Math.max(midnight(done) + 2 * DAY - horizon.from, 7 * DAY));
}

/** As much as leaves room to name most lots. */
function showBeginning() {
  const lengths = plan.work.filter(isLot).map((lot) => lot.end_at - lot.start_at);
  const short = Float64Array.from(lengths).sort()[Math.floor(0.25 * lengths.length)] || Infinity;
  const needed = laneHeight(machines.length) > 60 ? 12 : 40;
  const fits = (short * sheets[0].plot.clientWidth) / needed / DAY;
  const count = fits >= 7 ? 7 * Math.round(fits / 7) : Math.max(Math.round(fits), 1);
  const first = Math.max(midnight(plan.work[0]?.start_at ?? 0), horizon.from);
  show(first, count * DAY);
}

function hideTip() {
  pinned = null;
  tipCard.hidden = true;
  outline.remove();
}

function shareAt(clientX) {
  const { left, width } = sheets[0].plot.getBoundingClientRect();
  return (clientX - left) / width;
}

function showTip({ clientX, clientY, pointerType, target }, { pin = false } = {}) {
  const sheet = sheets.find((each) => each.plot.contains(target));
  const found = sheet?.targetAt(clientX, clientY, pointerType === "touch" ? 16 : 6);
  if (!found) return hideTip();
  const time = view.from + shareAt(clientX) * viewLength();
  const [title, ...lines] = found.tip(time);
  const given = lines.filter(([, value]) => [value].flat().some(Boolean));
  tipCard.replaceChildren(
    element("strong", {}, title),
    element(
      "dl",
      {},
      given.map(([label, value]) => [element("dt", {}, label), element("dd", {}, value)]),
    ),
  );
  pinned = pin ? time : null;
  tipCard.classList.toggle("pinned", pin);
  tipCard.hidden = false;
  const { left, right, high, low } = found;
  outline.style = `left:${left}px;top:${AXIS_HEIGHT + high}px;width:${right - left}px;height:${low - high}px`;
  sheet.plot.append(outline);
  const [board, plot] = [byId("board"), sheet.plot].map((each) => each.getBoundingClientRect());
  const [above, below] = [high - 8 - tipCard.offsetHeight, low + 8].map(
    (y) => plot.top + AXIS_HEIGHT + y,
  );
  const x = Math.min(clientX - board.left - 20, board.width - tipCard.offsetWidth);
  const y = below + tipCard.offsetHeight > innerHeight && above > 0 ? above : below;
  tipCard.style = `left:${Math.max(x, 0)}px;top:${y - board.top}px`;
}

// Plotly's own gestures have no pinch, and would keep a finger from scrolling the page.
function followGestures(area) {
  const pointers = new Map();
  let hasMoved = false;
  const spread = () => Math.max(...pointers.values()) - Math.min(...pointers.values());
  area.addEventListener("pointerdown", (event) => {
    if (!event.target.closest(".plot") || event.button) return;
    hasMoved = pointers.set(event.pointerId, event.clientX).size > 1;
    event.target.closest(".plot").setPointerCapture(event.pointerId);
  });
  area.addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (last === undefined) return pinned === null && showTip(event);
    if (!(hasMoved ||= Math.abs(event.clientX - last) > 6)) return;
    const before = spread();
    pointers.set(event.pointerId, event.clientX);
    pan((shareAt(last) - shareAt(event.clientX)) / pointers.size);
    const middle = Math.min(...pointers.values()) + spread() / 2;
    if (before > 20 && spread() > 20) zoom(before / spread(), shareAt(middle));
  });
  area.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && !hasMoved) showTip(event, { pin: true });
  });
  area.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  area.addEventListener("pointerleave", () => pinned === null && hideTip());
  area.addEventListener("dblclick", (event) => zoom(0.4, shareAt(event.clientX)));
  area.addEventListener(
    "wheel",
    (event) => {
      const isZoom = event.ctrlKey || event.metaKey;
      if (!isZoom && Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
      event.preventDefault();
      if (isZoom)
        zoom(2 ** Math.max(Math.min(event.deltaY / 100, 0.5), -0.5), shareAt(event.clientX));
      else pan(event.deltaX / area.clientWidth);
    },
    { passive: false },
  );
  area.addEventListener("keydown", (event) => {
    const keys = {
      ArrowLeft: [pan, -0.25],
      ArrowRight: [pan, 0.25],
      "+": [zoom, 0.5],
      "-": [zoom, 2],
    };
    const [move, by] = (!event.ctrlKey && !event.metaKey && keys[event.key]) || [];
    move?.(by);
  });
}

document.addEventListener("click", (event) => {
  const target = event.target.closest("a") ?? event.target;
  const { find, from, to, days: count, pan: screens, zoom: factor } = target.dataset;
  if (find) focusOn({ kind: find, name: target.textContent });
  else if (from) showAround(+from, +to);
  else if (count) show(midnight(pinned ?? view.from), count * DAY);
  else if (screens) pan(+screens);
  else if (factor) zoom(+factor);
  else if (target.id === "whole-plant") focusOn(null);
  else if (!target.closest(".plot, #tip")) hideTip();
});
document.addEventListener("keydown", (event) => event.key === "Escape" && hideTip());
byId("day").addEventListener("change", ({ target }) => {
  // A date that is still being typed may lie anywhere.
  if (target.value && target.validity.valid) show(target.valueAsNumber, viewLength());
});
byId("overlay")?.addEventListener("change", async ({ target }) => {
  const { value, dataset } = target.selectedOptions[0];
  choices.overlay = value
    ? { ...dataset, ...scheduleOf((await unpack(`cycle-${value}`)).work) }
    : null;
  arrange();
});

// Without scripts these names lead nowhere, so only now do they become links.
const linkNames = (part) =>
  part.querySelectorAll("[data-find]").forEach((a) => (a.href = "#board"));
linkNames(document);
for (const table of document.querySelectorAll("details > noscript")) {
  const fold = table.parentElement;
  const unfold = () => {
    table.outerHTML = table.textContent; // the page's own markup, in which names are escaped
    linkNames(fold);
  };
  fold.addEventListener("toggle", unfold, { once: true });
}
Object.assign(byId("day"), {
  min: iso(horizon.from).slice(0, 10),
  max: iso(horizon.to - 1).slice(0, 10),
});
for (const box of layerBoxes) {
  const count = { wear: plan.components.length, tools: tools.size, load: machines.length }[
    box.name
  ];
  box.parentElement.hidden = !count;
  box.checked = { wear: count - tools.size <= 12, tools: count <= 12, load: false }[box.name];
  box.addEventListener("change", arrange);
}
followGestures(byId("sheets"));
focusOn(null);
