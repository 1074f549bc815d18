// Past exams: the list, one exam's details, and deletion.

import { call } from "./api.js";
import { $, announce, busy, fill, html } from "./dom.js";
import { DIAGNOSES } from "./labels.js";
import { dateOf, outcomeOf, probabilityOf, renderExam, sourceOf, titleOf } from "./result.js";

const PAGE = 20;

let limit = PAGE;
let leftOut = "";
let requests = 0;
let opened;
let inCap; // unknown until the first state
let revealed = false;

const isHidden = () => inCap !== false && !revealed;

/** Other people's results leave the page while someone is in the cap. */
export function keepPrivate(now) {
  if (now === inCap) return;
  [inCap, revealed] = [now, false];
  if (inCap) for (const id of ["#confirm", "#edit", "#details", "#upload"]) $(id).close();
  loadExams();
}

export async function loadExams() {
  const request = ++requests;
  $("#history").hidden = isHidden();
  $("#private").hidden = !(isHidden() && inCap);
  document.body.classList.toggle("private", isHidden());
  if (isHidden()) return fill($("#exams"));
  const query = new URLSearchParams({ limit: limit + 1, search: $("#search").value.trim(), left_out: leftOut });
  const answer = await call("GET", `exams?${query}`).catch((error) => ({ error }));
  if (request !== requests) return; // a later answer is on its way
  showExams(answer.exams ?? [], answer.error?.message);
  if (!opened) return;
  const exam = await call("GET", `exams/${opened}`).catch(() => null);
  if (request === requests && exam && exam.id === opened) fill($("#details-body"), renderExam(exam));
}

/** List only the exams that hold some text, or that are left out of the cohort for one reason. */
export function narrow({ search = "", reason = "", words = "" }) {
  [$("#search").value, leftOut, limit] = [search, reason, PAGE];
  $("#narrowed span").textContent = words;
  $("#narrowed").hidden = !reason;
  location.hash = "";
  loadExams().then(() => $("#history").scrollIntoView());
}

export function openExam(exam) {
  opened = exam.id;
  fill($("#details-body"), renderExam(exam));
  $("#details").showModal();
  $("#details").scrollTop = 0;
}

function diagnosis({ label, conflicts }) {
  const name = DIAGNOSES[label] ?? "";
  if (conflicts.length) return html("td", { class: "flag" }, name ? `${name}, disputed` : "Disputed");
  return html("td", name ? {} : { class: "hint" }, name || "Not given");
}

function row(exam) {
  const outcome = outcomeOf(exam);
  const element = html(
    "tr",
    {},
    html("td", exam.subject ? {} : { class: "hint" }, exam.subject || "No code"),
    html("td", {}, dateOf(exam.started)),
    diagnosis(exam),
    html("td", {}, html("span", { class: `tag ${outcome}` }, titleOf(outcome))),
    html("td", {}, outcome.endsWith("-like") ? probabilityOf(exam.probability) : "–"),
    html("td", { class: "hint" }, sourceOf(exam)),
    html("td", {}, html("button", { class: "quiet" }, "View")),
  );
  element.onclick = () => call("GET", `exams/${exam.id}`).then(openExam, loadExams);
  return element;
}

function showExams(exams, problem) {
  const none = $("#search").value || leftOut ? "No exam matches." : "No exams yet.";
  fill($("#exams"), exams.slice(0, limit).map(row));
  $("#history table").hidden = !exams.length;
  announce($("#no-exams"), !exams.length && (problem ?? none));
  $("#more").hidden = exams.length <= limit;
}

$("#search").oninput = loadExams;
$("#narrowed button").onclick = () => narrow({});

$("#details").onclose = () => {
  if ($("#details").open) return; // for another exam already
  opened = null;
  fill($("#details-body"));
};

$("#reveal").onclick = () => {
  revealed = true;
  loadExams();
};

$("#more").onclick = () => {
  limit += PAGE;
  loadExams();
};

$("#delete").onclick = () => {
  $("#confirm .error").textContent = "";
  $("#confirm").showModal();
};

$("#really-delete").onclick = () =>
  busy($("#really-delete"), $("#confirm .error"), async () => {
    await call("DELETE", `exams/${opened}`);
    $("#confirm").close();
    $("#details").close();
  });
