// The electrode map. A state shows in shape, mark and words as well as in colour.

import { $, html, svg } from "./dom.js";

const HEAD = 100;
const RADIUS = 13.5;
const SPREAD = 102; // the outer ring is at 0.8, and its pads just fit inside the outline
const MARKS = { good: "M-3.5 5.5l2.4 2.4 4.6-4.6", faulty: "M-2.6 3l5.2 5.2m0-5.2l-5.2 5.2" };

let drawn;

const kindOf = (state) => (state === null ? "waiting" : state === "ok" ? "good" : "faulty");

function outline() {
  return [
    svg("path", { class: "head", d: "M-13-98L0-115L13-98" }),
    ...[-1, 1].map((side) => svg("ellipse", { class: "head", cx: side * 101, rx: 8, ry: 19 })),
    svg("circle", { class: "head", r: HEAD }),
    svg("text", { x: -92, y: -84 }, "Left"),
    svg("text", { x: 92, y: -84 }, "Right"),
  ];
}

function electrode(name, state, [x, y], size) {
  const kind = kindOf(state);
  const side = 2 * RADIUS;
  const transform = `translate(${x * SPREAD} ${-y * SPREAD}) scale(${size})`;
  return svg(
    "g",
    { class: kind, transform, "data-electrode": name },
    svg("title", {}, `${name}: ${state ?? "no signal yet"}`),
    kind === "faulty"
      ? svg("rect", { class: "pad", x: -RADIUS, y: -RADIUS, width: side, height: side, rx: 3 })
      : svg("circle", { class: "pad", r: RADIUS }),
    svg("text", { y: MARKS[kind] ? -0.5 : 3 }, name),
    MARKS[kind] && svg("path", { class: "mark", d: MARKS[kind] }),
  );
}

function adviceFor({ electrodes, advice, bridges }) {
  const names = Object.keys(electrodes);
  if (names.length && names.every((name) => electrodes[name] === "ok")) {
    return [html("li", { class: "fine" }, "✓ Every electrode has a good signal.")];
  }
  const lines = Object.entries(advice).flatMap(([fault, words]) => {
    const found = names.filter((name) => electrodes[name] === fault);
    const paired = fault === "bridged" && found.length > 0 && bridges.length > 0;
    const faulty = (paired ? bridges.map((pair) => pair.join(" with ")) : found).join(", ");
    return faulty ? [html("li", {}, html("b", {}, `✕ ${faulty}`), `: ${words}.`)] : [];
  });
  const waiting = "Each electrode is judged on its last five seconds of signal.";
  return lines.length ? lines : [html("li", {}, waiting)];
}

export function showElectrodes(state) {
  const { electrodes, positions } = state;
  const now = JSON.stringify([electrodes, state.bridges]);
  if (drawn === now) return;
  drawn = now;

  const states = Object.values(electrodes);
  const good = states.filter((each) => each === "ok").length;
  const tally = states.some(Boolean) ? `${good} of ${states.length} good` : "";
  const size = states.length > 21 ? 0.62 : 1;
  const placed = Object.keys(electrodes).filter((name) => positions[name]);
  $("#scalp").replaceChildren(
    ...outline(),
    ...placed.map((name) => electrode(name, electrodes[name], positions[name], size)),
  );
  $("#scalp").setAttribute("aria-label", `The head from above, nose at the top. ${tally}`);
  $("#tally").textContent = tally;
  $("#advice").replaceChildren(...adviceFor(state));
}
