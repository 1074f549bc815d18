// The study: who is in it, what it still needs, the model in use, and building the next.

import { call, known } from "./api.js";
import { $, announce, busy, counted, facts, fill, html, remarks, say } from "./dom.js";
import { narrow } from "./history.js";
import { dateOf } from "./result.js";

const NOUNS = { control: ["control", "controls"], schizophrenia: ["patient", "patients"] };
const LEFT_OUT = {
  conflict: "whose subject has two diagnoses",
  unlabelled: "with no diagnosis",
  "no-subject": "with no subject code",
  "no-signal": "with no clean signal, or not screened yet",
  "not-real": "simulated or replayed",
};
const ENDINGS = {
  failed: "The last build failed.",
  cancelled: "The last build was cancelled.",
  interrupted: "The appliance stopped during the last build. Nothing was lost; build again.",
};

let requests = 0;

export async function loadStudy() {
  const request = ++requests;
  const study = await call("GET", "study").catch(() => null);
  if (!study || request !== requests) return;
  known.study = study;
  $("#count").textContent = study.exams || "";
  showPeople(study);
  showModel(study.model);
  showCandidate(study);
  showBuild();
}

const agesOf = ({ ages }) => Object.entries(ages).flatMap(([age, n]) => Array(n).fill(Number(age)));

/** Both classes share one axis, so that a difference in age shows. */
function histogram(ages, everyone) {
  const [youngest, oldest] = [Math.min(...everyone), Math.max(...everyone)];
  const step = oldest - youngest > 25 ? 5 : 1;
  const [from, to] = [5 * Math.floor(youngest / 5), 5 * Math.floor(oldest / 5) + 5];
  const counts = Array((to - from) / step).fill(0);
  for (const age of ages) counts[Math.floor((age - from) / step)]++;
  const bars = counts.map((n) => {
    const bar = html("span");
    bar.style.height = `${(100 * n) / Math.max(...counts)}%`;
    return bar;
  });
  const axis = html("p", { class: "axis small" }, html("span", {}, `${from}`), html("span", {}, `${to} years`));
  return html("div", { "aria-hidden": "true" }, html("div", { class: "ages" }, bars), axis);
}

function describe(label, group, everyone) {
  const ages = agesOf(group);
  const median = (ages[(ages.length - 1) >> 1] + ages[ages.length >> 1]) / 2;
  const sexes = Object.entries(group.sexes).filter(([, n]) => n);
  const listed = (parts, given) => [...parts, given < group.people && `${group.people - given} not given`].filter(Boolean).join(", ");
  const pairs = {
    Exams: group.people > 0 && String(group.exams),
    Sex: listed(sexes.map(([sex, n]) => `${n} ${sex}`), sexes.reduce((sum, [, n]) => sum + n, 0)),
    Age: listed(ages.length ? [`${ages[0]} to ${ages.at(-1)}, median ${median}`] : [], ages.length),
  };
  return html(
    "div",
    { class: `${label}-like`, "data-class": label },
    html("h3", {}, html("b", {}, String(group.people)), ` ${NOUNS[label][group.people === 1 ? 0 : 1]}`),
    html("dl", { class: "facts" }, facts(pairs)),
    ages.length > 0 && histogram(ages, everyone),
  );
}

function need(what, lacking, enough) {
  const more = Object.entries(lacking).filter(([, n]) => n).map(([label, n]) => counted(n, ...NOUNS[label].map((noun) => `more ${noun}`)));
  return html("li", more.length ? {} : { class: "met" }, html("b", {}, `${what}: `), more.length ? `${more.join(" and ")}.` : enough);
}

function lead(words, wanted, attributes = {}) {
  const show = html("button", { class: "quiet" }, "Show");
  show.onclick = () => narrow(wanted);
  return html("li", { class: "call", ...attributes }, html("span", {}, words), show);
}

function showPeople({ classes, needed, left_out, conflicts }) {
  const everyone = Object.values(classes).flatMap(agesOf);
  const total = classes.control.people + classes.schizophrenia.people;
  $("#people-count").textContent = total || "";
  $("#download").hidden = !total;
  fill($("#classes"), Object.entries(classes).map(([label, group]) => describe(label, group, everyone)));
  fill(
    $("#needed"),
    need("For a reference, which gives percentiles", needed.reference, "there are enough controls."),
    need("For verdicts", needed.verdict, "there are enough people to try. The build will tell whether their EEG supports any."),
  );
  const outside = [
    ...Object.entries(LEFT_OUT).filter(([reason]) => left_out[reason]).map(([reason, why]) =>
      lead(`${counted(left_out[reason], "exam")} ${why}`, { reason, words: `Only exams ${reason === "not-real" ? "that are " : ""}${why}.` }),
    ),
    ...conflicts.map(({ subject, fields }) =>
      lead(`${subject}: the exams disagree on the ${fields.includes("label") ? "diagnosis" : "sex"}`, { search: subject }, { class: "call flag" }),
    ),
  ];
  fill($("#outside ul"), outside);
  $("#outside").hidden = !outside.length;
}

function standing({ validated, gives_verdicts, has_reference, notes }) {
  if (validated) return html("p", { class: notes.length ? "tag inconclusive" : "tag validated" }, "Gives verdicts");
  if (gives_verdicts) return html("p", { class: "tag unvalidated" }, "Gives verdicts without evidence");
  return html("p", { class: "tag measured" }, has_reference ? "Percentiles, and no verdicts" : "No verdicts");
}

function link(element, sha256, file) {
  element.hidden = !sha256;
  if (sha256) element.href = `/api/models/${sha256}/${file}`;
}

function showModel(model) {
  link($("#model-report"), model.built_here && model.sha256, "report.html");
  $("#roll-back").hidden = !model.can_roll_back;
  if (model.problem) return fill($("#model"), html("p", { class: "banner bad" }, model.problem));
  fill(
    $("#model"),
    html("p", { class: "name" }, model.name),
    standing(model),
    model.evidence && html("p", {}, model.evidence),
    remarks(model.notes.map((note) => note.message)),
  );
}

function showCandidate({ candidate, model }) {
  link($("#candidate-report"), candidate?.sha256, "report.html");
  link($("#candidate-file"), candidate?.sha256, "model.szm");
  if (!candidate) return fill($("#candidate"));
  const { validated, reference, conclusion, findings } = candidate;
  const inUse = candidate.sha256 === model.sha256;
  const installed = inUse ? "It is in use." : "It is not in use until it is installed.";
  fill(
    $("#candidate"),
    html("p", { class: "hint" }, `Built on ${dateOf(candidate.built)} from ${counted(candidate.subjects, "person", "people")}. ${installed}`),
    !inUse && standing({ validated, has_reference: reference, notes: findings }),
    conclusion.map((sentence) => html("p", {}, sentence)),
    !inUse && remarks(findings.map((finding) => finding.message)),
  );
}

/** What depends on the state as well as on the study. */
export function showBuild() {
  if (!known.study || !known.state.state) return;
  const { building, state } = known.state;
  const { build, candidate, cannot_build, model, needed } = known.study;
  const inExam = ["fitting", "recording"].includes(state);
  const enough = Object.values(needed).some((lacking) => !Object.values(lacking).some(Boolean));
  const obstacle = cannot_build ?? (!enough ? "It can be built once there are enough people for a reference or for verdicts." : inExam && "It can be built or installed once the exam is over.");
  const about = "A build learns from the people above, and tests itself on those that it has not seen. Nothing changes until you install it.";
  announce($("#build-hint"), !building && (obstacle || (!candidate && about)));
  announce($("#build-problem"), !building && ENDINGS[build?.status] && `${ENDINGS[build.status]} ${build.problem ?? ""}`);
  $("#build-progress").hidden = $("#cancel-build").hidden = !building;
  if (building) {
    say($("#build-progress p"), `${building.stage}…`);
    Object.assign($("#build-progress progress"), { max: building.total || 1, value: building.done || 0 });
  }
  $("#build").hidden = Boolean(building || cannot_build);
  $("#build").disabled = Boolean(obstacle);
  say($("#build"), candidate ? "Build again" : "Build a model");
  $("#build").classList.toggle("primary", !candidate);
  $("#install").hidden = Boolean(building || inExam) || !candidate || candidate.sha256 === model.sha256;
}

function command(button, method, path, body = () => undefined) {
  const problem = button.closest("section").querySelector(".error");
  button.onclick = () => busy(button, problem, () => call(method, path, body()));
}

command($("#build"), "POST", "adapt");
command($("#cancel-build"), "DELETE", "adapt");
command($("#install"), "POST", "models/install", () => ({ sha256: known.study.candidate.sha256 }));
command($("#roll-back"), "POST", "models/rollback");
