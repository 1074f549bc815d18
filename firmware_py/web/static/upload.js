// Screening recordings that were made elsewhere, one after another.

import { call, known } from "./api.js";
import { $, counted, fill, html } from "./dom.js";
import { openExam } from "./history.js";
import { labelFields, readLabels } from "./labels.js";

const form = $("#upload form");
const forAll = $("#batch select");
const queue = new Map(); // each file by its row
let latest = []; // the rows of the files that were added last
let working = false;

function showQueue() {
  $("#batch").hidden = latest.length < 2;
  $("#batch span").textContent = `Diagnosis for all ${latest.length} just added`;
  $("#upload progress").hidden = !working;
  $("#files").disabled = working;
  $("#upload [type=submit]").disabled = working || !queue.size;
}

function drop(row) {
  queue.delete(row);
  latest = latest.filter((other) => other !== row);
  row.remove();
  showQueue();
}

function add(file, several) {
  const remove = html("button", { type: "button", class: "quiet" }, "Remove");
  const heading = html("p", { class: "call" }, html("b", {}, file.name), remove);
  const row = html("li", {}, heading, labelFields(), html("p", { class: "error", role: "alert" }));
  if (several) row.querySelector("[name=subject]").value = file.name.replace(/\.[^.]*$/, "").slice(0, 64);
  remove.onclick = () => drop(row);
  queue.set(row, file);
  $("#queue").append(row);
  return row;
}

async function send(row, file) {
  const limitMb = known.state.max_upload_mb;
  if (file.size > limitMb * 1e6) {
    throw new Error(`This file has ${Math.ceil(file.size / 1e6)} MB, and the limit is ${limitMb} MB.`);
  }
  const wiring = [...form.querySelectorAll("details input")].map(({ name, value }) => [name, value]);
  const query = new URLSearchParams({ name: file.name, ...readLabels(row), ...Object.fromEntries(wiring) });
  return call("POST", `exams?${query}`, file);
}

forAll.append(...labelFields().querySelector("[name=label]").options);
forAll.selectedIndex = 0;
forAll.onchange = () => {
  for (const row of latest) row.querySelector("[name=label]").value = forAll.value;
};

$("#open-upload").onclick = () => {
  if (!queue.size) fill($("#uploaded"));
  showQueue();
  $("#upload").showModal();
};

$("#files").onchange = ({ target }) => {
  latest = [...target.files].map((file) => add(file, target.files.length > 1));
  target.value = forAll.value = "";
  fill($("#uploaded"));
  showQueue();
};

// A file that is refused stays in the list, with its labels and the cause, and the others go on.
form.onsubmit = async (event) => {
  event.preventDefault();
  const [rows, exams] = [[...queue], []];
  working = true;
  showQueue();
  for (const [done, [row, file]] of rows.entries()) {
    if (!queue.has(row)) continue;
    Object.assign($("#upload progress"), { max: rows.length, value: done });
    $("#uploaded").textContent = `Screening ${done + 1} of ${rows.length}…`;
    try {
      exams.push(await send(row, file));
      drop(row);
    } catch (error) {
      row.querySelector(".error").textContent = error.message;
      if (/the (channels|rate|board) field/i.test(error.message)) $("#upload details").open = true;
    }
  }
  working = false;
  showQueue();
  const refused = queue.size ? ` ${queue.size} could not be; the cause is under each.` : "";
  $("#uploaded").textContent = `${counted(exams.length, "recording was", "recordings were")} screened.${refused}`;
  if (!queue.size) form.reset();
  if (rows.length === 1 && exams.length && $("#upload").open) {
    $("#upload").close();
    openExam(exams[0]);
  }
};
