// The last few seconds of each electrode, drawn as they arrive.

import { $, html } from "./dom.js";

const KEPT_S = 8;
const HIGH_PASS_HZ = 0.5; // raw EEG sits on an offset a thousand times its size
const MAINS_HZ = [50, 60]; // hum that the model never sees would still hide the traces
const LOW_PASS_HZ = 30;
const NOTCH_RADIUS = 0.85;
const STEPS_UV = [10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000];
const GUTTER = 46;

const canvas = $("#traces");
let rows = new Map();
let rateHz = 1;
let states = {};
let stepUv = 100;
let scheduled = false;

export function clearTraces() {
  rows = new Map();
  redraw();
}

export function markTraces(electrodes) {
  states = electrodes;
}

function notch(hz) {
  const turn = 2 * Math.cos((2 * Math.PI * hz) / rateHz);
  const [a1, a2] = [NOTCH_RADIUS * turn, NOTCH_RADIUS ** 2];
  const gain = (1 - a1 + a2) / (2 - turn);
  let [w1, w2] = [0, 0];
  return (x) => {
    const w = x + a1 * w1 - a2 * w2;
    const y = gain * (w - turn * w1 + w2);
    [w1, w2] = [w, w1];
    return y;
  };
}

/** Butterworth, of the second order. */
function lowPass(hz) {
  const k = Math.tan((Math.PI * hz) / rateHz);
  const gain = 1 / (1 + Math.SQRT2 * k + k * k);
  const [a1, a2] = [2 * (k * k - 1) * gain, (1 - Math.SQRT2 * k + k * k) * gain];
  let [w1, w2] = [0, 0];
  return (x) => {
    const w = x - a1 * w1 - a2 * w2;
    const y = k * k * gain * (w + 2 * w1 + w2);
    [w1, w2] = [w, w1];
    return y;
  };
}

/** For the display alone. It gives every choice of filter, so that a change shows at once. */
function newFilter(level) {
  const notches = MAINS_HZ.filter((hz) => 2 * hz < rateHz).map(notch);
  const smooth = 2 * LOW_PASS_HZ < rateHz ? lowPass(LOW_PASS_HZ) : (x) => x;
  return (sample) => {
    level += ((sample - level) * 2 * Math.PI * HIGH_PASS_HZ) / rateHz;
    const notched = notches.reduce((x, filter) => filter(x), sample - level);
    return { none: sample - level, notch: notched, band: smooth(notched) };
  };
}

/** An electrode that is flagged for hum shows its hum, whatever the filter. */
function valuesOf(name) {
  const filter = states[name] === "mains" ? "none" : $("#filter").value;
  return rows.get(name).values.map((value) => value?.[filter] ?? NaN);
}

export function addSamples(event) {
  rateHz = event.rate_hz;
  for (const [name, samples] of Object.entries(event.microvolts)) {
    if (!rows.has(name)) rows.set(name, { filter: null, values: [] });
    const row = rows.get(name);
    for (const sample of samples) {
      row.filter = sample === null ? null : (row.filter ?? newFilter(sample));
      row.values.push(row.filter?.(sample));
    }
    row.values.splice(0, row.values.length - Math.round(KEPT_S * rateHz));
  }
  redraw();
}

function redraw() {
  if (scheduled) return;
  scheduled = true;
  requestAnimationFrame(draw);
}

/** Microvolts between rows, by the median electrode. It holds still until it is well off. */
function chooseStep(traces) {
  if ($("#gain").value) return void (stepUv = Number($("#gain").value));
  const rms = (values) => Math.sqrt(values.reduce((sum, v) => sum + (v * v || 0), 0) / values.length);
  const wanted = 5 * traces.map(rms).sort((a, b) => a - b)[rows.size >> 1];
  if (wanted > 1.4 * stepUv || wanted < 0.3 * stepUv) {
    stepUv = STEPS_UV.find((step) => step >= wanted) ?? STEPS_UV.at(-1);
  }
}

function draw() {
  scheduled = false;
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  $("#no-signal").hidden = rows.size > 0;
  if (!rows.size || !width) return void ($("#scale").textContent = "");

  const traces = [...rows.keys()].map(valuesOf);
  chooseStep(traces);
  const seconds = width < 450 ? KEPT_S / 2 : KEPT_S;
  $("#scale").textContent = `last ${seconds} s, ${stepUv} µV between rows`;
  const style = getComputedStyle(canvas);
  const colour = (name) => style.getPropertyValue(`--${name}`);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `600 11px ${style.fontFamily}`;
  pen.textBaseline = "middle";
  pen.lineJoin = "round";

  const perSecond = (width - GUTTER) / seconds;
  pen.fillStyle = colour("line");
  for (let s = 0; s < seconds; s++) pen.fillRect(Math.round(GUTTER + s * perSecond), 0, 1, height);

  const pitch = height / (rows.size + 0.5);
  [...rows.keys()].forEach((name, index) => {
    const middle = pitch * (index + 0.75);
    const faulty = states[name] && states[name] !== "ok";
    pen.fillStyle = colour(faulty ? "bad" : "soft");
    pen.fillText(faulty ? `${name} ✕` : name, 0, middle);
    pen.strokeStyle = colour(faulty ? "bad" : "brand");
    const reach = faulty ? 0.5 : 1; // a bad electrode must not paint over its neighbours
    pen.beginPath();
    const shown = traces[index].slice(-Math.round(seconds * rateHz));
    shown.forEach((value, i) => {
      const x = width - ((shown.length - i) * perSecond) / rateHz;
      const y = middle - pitch * Math.max(-reach, Math.min(reach, value / stepUv));
      if (Number.isNaN(shown[i - 1])) pen.moveTo(x, y);
      else pen.lineTo(x, y); // the canvas ignores a NaN
    });
    pen.stroke();
  });
}

$("#gain").append(...STEPS_UV.slice(0, 7).map((step) => html("option", { value: step }, `${step} µV`)));
$("#gain").onchange = $("#filter").onchange = redraw;
new ResizeObserver(redraw).observe(canvas);
