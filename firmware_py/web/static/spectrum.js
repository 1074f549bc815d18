// The live spectrum of every electrode, where alpha shows as a hump and mains hum as a spike.

import { known } from "./api.js";
import { $, fill, svg } from "./dom.js";

const BANDS = [["alpha", 8, 13], ["mains", 48, 62]];
const LEFT = 46;
const BOTTOM = 16;
const SPAN_DB = 80; // at most, or one flat electrode would squash the rest

export function showSpectrum(event) {
  const rows = Object.entries(event?.decibels ?? {}).filter(([, row]) => !row.includes(null));
  $("#spectrum-part").hidden = !rows.length;
  if (!rows.length) return;
  const { width, height } = $("#spectrum").getBoundingClientRect();
  const topHz = rows[0][1].length;
  const all = rows.flatMap(([, row]) => row).sort((a, b) => a - b);
  const high = 20 * Math.ceil(all.at(-1) / 20 + 0.01);
  const low = Math.max(high - SPAN_DB, Math.min(high - 40, 20 * Math.floor(all[all.length >> 2] / 20)));
  const x = (hz) => LEFT + ((width - LEFT) * Math.min(hz, topHz)) / topHz;
  const y = (db) => ((height - BOTTOM) * (high - Math.max(db, low))) / (high - low);
  const steps = (from, to, step) => Array.from({ length: Math.floor((to - from) / step) + 1 }, (_, i) => from + i * step);
  const isFaulty = ([name]) => (known.state.electrodes[name] ?? "ok") !== "ok";
  const power = (db) => (Math.abs(db) > 40 ? `1e${db / 10}` : String(Number(`1e${db / 10}`)));

  fill(
    $("#spectrum"),
    BANDS.filter(([, from]) => from < topHz).flatMap(([name, from, to]) => [
      svg("rect", { class: "band", x: x(from), width: x(to) - x(from), height: y(low) }),
      svg("text", { x: (x(from) + x(to)) / 2, y: 12 }, name),
    ]),
    steps(low, high, 20).flatMap((db) => [
      svg("path", { class: "grid", d: `M${LEFT} ${y(db)}H${width}` }),
      svg("text", { class: "level", x: LEFT - 5, y: y(db) + 4 }, power(db)),
    ]),
    steps(10, topHz - 3, 10).map((hz) => svg("text", { x: x(hz), y: height - 2 }, hz === 10 ? "10 Hz" : String(hz))),
    rows.sort((a, b) => isFaulty(a) - isFaulty(b)).map((row) =>
      svg("polyline", {
        class: isFaulty(row) ? "faulty" : "good",
        points: row[1].map((db, i) => `${x(i + 1)},${y(db)}`).join(" "),
      }),
    ),
  );
}
