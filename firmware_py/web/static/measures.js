// A result's three measures of the whole head, and their place among the clinic's healthy people.

import { html } from "./dom.js";

const MEASURES = [
  ["alpha_peak_hz", "Alpha peak", (value) => `${value.toFixed(1)} Hz`],
  ["theta_alpha_ratio", "Theta / alpha", (value) => value.toFixed(2)],
  ["aperiodic_exponent", "Aperiodic exponent", (value) => value.toFixed(2)],
];
const ENDINGS = { one: "st", two: "nd", few: "rd", other: "th" };
const ordinal = (n) => n + ENDINGS[new Intl.PluralRules("en", { type: "ordinal" }).select(n)];

function rank(percentile) {
  if (typeof percentile !== "number") return null;
  const unusual = percentile < 5 ? "below the 5th" : percentile > 95 && "above the 95th";
  return html("small", unusual ? { class: "unusual" } : {}, `${unusual || `about the ${ordinal(percentile)}`} percentile`);
}

function basis({ percentiles, reference }) {
  if (!percentiles) return reference ? "" : "Percentiles need a reference of this clinic’s healthy people; see the Study page.";
  const ages = reference.ages ? `aged ${reference.ages.join(" to ")}` : "of unstated ages";
  return `Percentiles are of ${reference.people} healthy people ${ages}.`;
}

export function renderMeasures(measures) {
  if (!measures) return null;
  const tiles = MEASURES.map(([key, name, write]) => {
    const value = html("b", {}, measures[key] === null ? "None found" : write(measures[key]));
    return html("div", {}, html("dt", {}, name), html("dd", {}, value, rank(measures.percentiles?.[key])));
  });
  const leftOut = Object.keys(measures.left_out).join(", ");
  const caution = "An unusual measure is no diagnosis: drowsiness, medication and dementia also slow the EEG.";
  return html(
    "div",
    {},
    html("h3", {}, "Measures"),
    html("dl", { class: "measures" }, tiles),
    html("p", { class: "small" }, `${leftOut && `Measured without ${leftOut}.`} ${basis(measures)} ${caution}`),
  );
}
