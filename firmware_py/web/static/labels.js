// What is typed about a person: the same five fields before an exam, after it, and for an upload.

import { call } from "./api.js";
import { $, busy, html } from "./dom.js";

const FIELDS = ["subject", "notes", "label", "age", "sex"];
const SEXES = { f: "female", m: "male", o: "other" };

export const DIAGNOSES = { control: "Control", schizophrenia: "Schizophrenia" };
export const sexOf = ({ sex }) => SEXES[sex?.[0].toLowerCase()];
export const labelsOf = (thing) => Object.fromEntries(FIELDS.map((name) => [name, thing[name]]));
export const labelFields = () => html("div", { "data-labels": "" }, $("#label-fields").content.cloneNode(true));

const field = (within, name) => within.querySelector(`[name=${name}]`);

export function readLabels(within) {
  return Object.fromEntries(FIELDS.map((name) => [name, field(within, name).value]));
}

export function writeLabels(within, labels, except) {
  const values = { ...labels, sex: sexOf(labels) };
  for (const name of FIELDS) {
    if (field(within, name) !== except) field(within, name).value = values[name] ?? "";
  }
}

export function editLabels(exam) {
  const form = $("#edit form");
  writeLabels(form, exam);
  const before = readLabels(form);
  $("#edit .error").textContent = "";
  form.onsubmit = (event) => {
    event.preventDefault();
    // Only what was changed here, so that a colleague's change to another field stays.
    const changes = Object.entries(readLabels(form)).filter(([name, value]) => value !== before[name]);
    busy($("#edit [type=submit]"), $("#edit .error"), async () => {
      await call("PATCH", `exams/${exam.id}`, Object.fromEntries(changes));
      $("#edit").close();
    });
  };
  $("#edit").showModal();
}

for (const place of document.querySelectorAll("[data-labels]")) place.replaceWith(labelFields());
