// One exam, shown at its end and from the list of past exams.

import { call, known } from "./api.js";
import { busy, facts, html, remarks } from "./dom.js";
import { DIAGNOSES, editLabels, sexOf } from "./labels.js";
import { renderMeasures } from "./measures.js";

const REGIONS_SHOWN = 5;
const WORDS = {
  "schizophrenia-like": [
    "Schizophrenia-like",
    "This EEG is more like those of the patients that the model learnt from. It is not a diagnosis.",
  ],
  "control-like": [
    "Control-like",
    "This EEG is more like those of the healthy controls that the model learnt from. It rules nothing out.",
  ],
  inconclusive: ["Inconclusive", "This recording does not support a verdict, for the reasons below."],
  measured: ["Measures only", "There is no verdict, because the model has not been shown to work at this clinic."],
  unvalidated: [
    "Not validated",
    "An earlier version of szscreen gave a verdict here, from a model that has not been shown to work at this clinic. Do not rely on that verdict, or on its report.",
  ],
  interrupted: ["Interrupted", "This exam did not run to its end."],
  recording: ["In progress", "This exam is still running."],
};

/** A key of WORDS, and the CSS class of its colour. */
export function outcomeOf({ status, verdict, gives_verdicts, clean_seconds }) {
  if (status !== "finished") return status;
  if (gives_verdicts || clean_seconds < known.state.seconds?.needed) return verdict;
  return verdict === "inconclusive" ? "measured" : "unvalidated";
}
export const titleOf = (outcome) => WORDS[outcome][0];

/** As the report writes it: no model earns a plain 0.00 or 1.00. */
export function probabilityOf(value) {
  return value >= 0.995 ? ">0.99" : value < 0.005 ? "<0.01" : value.toFixed(2);
}

export function dateOf(time) {
  return new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
}

export function sourceOf({ origin, source }) {
  return { simulated: "Simulated", replay: `Replay of ${source}` }[origin] ?? source;
}

function gauge({ probability, verdict, model }) {
  const caveat = verdict === "inconclusive" ? ", not to be relied on" : model.validated === false && ", unvalidated";
  const needle = html("span", { class: "needle" });
  needle.style.left = `${100 * probability}%`;
  return html(
    "div",
    { class: caveat ? "gauge doubtful" : "gauge" },
    html("p", {}, "Probability ", html("b", {}, probabilityOf(probability)), caveat),
    html("div", { class: "track" }, needle),
    html("p", { class: "ends" }, html("span", {}, "0 control-like"), html("span", {}, "schizophrenia-like 1")),
  );
}

function regions(explanation) {
  const cells = explanation.slice(0, REGIONS_SHOWN).flatMap(({ channel, band, weight }) => {
    const toward = weight > 0 ? "schizophrenia-like" : "control-like";
    const bar = html("span", { class: `weight ${toward}` });
    bar.style.width = `${100 * Math.abs(weight / explanation[0].weight)}%`;
    const label = html("span", {}, html("b", {}, channel), ` ${band}`);
    return [label, bar, html("small", { class: toward }, toward)];
  });
  return html("div", {}, html("h3", {}, "What weighed most, and which way"), html("div", { class: "regions" }, cells));
}

function banner(exam) {
  const outcome = outcomeOf(exam);
  const [title, meaning] = WORDS[outcome];
  return html(
    "div",
    { class: `verdict ${outcome}` },
    html("div", {}, html("h2", {}, title), html("p", {}, meaning)),
    exam.gives_verdicts && exam.probability !== null && gauge(exam.result),
  );
}

function notesOf(result, givesVerdicts) {
  // What the technician can mend comes before what is said of the model in every result.
  const isStanding = (note) => note.code === "not-validated";
  const notes = result ? [...[...result.reasons].sort((a, b) => isStanding(a) - isStanding(b)), ...result.warnings] : [];
  // The first is the exam's problem. The second quotes the probability.
  const unsaid = ["board-failed", !givesVerdicts && "near-threshold"];
  return notes.filter((note) => !unsaid.includes(note.code)).map((note) => note.message);
}

const lacksMeasures = ({ result, screenings }) => result && !("measures" in result) && !screenings.length;

function cautions(exam) {
  const { result } = exam;
  const said = result?.warnings.some((note) => note.code === "trained-on-subject");
  const disagree = exam.conflicts.map((name) => (name === "label" ? "diagnosis" : name)).join(" and the ");
  return remarks([
    exam.simulated && "This EEG is simulated. The result describes nobody.",
    disagree && `This subject’s exams disagree on the ${disagree}. Correct one, or its subject code.`,
    exam.trained_on && !said && "This model was trained on this person, so its result says nothing new about them.",
    exam.problem,
    exam.problem && exam.gives_verdicts && `The result up to that point: ${result.verdict}.`,
    ...notesOf(result, exam.gives_verdicts),
    lacksMeasures(exam) && "An earlier version of szscreen took no measures. Screen the exam again for them.",
  ]);
}

/** An accuracy means nothing without the people that it was measured on. */
function modelOf({ name, subject_accuracy: accuracy, cohort }, applies) {
  if (!(applies && accuracy && cohort)) return name;
  return `${name}, right on ${Math.round(100 * accuracy)}% of unseen people in the ${cohort} cohort`;
}

function about(exam) {
  const { result } = exam;
  const total = `${Math.round(exam.seconds ?? 0)} s`;
  const pairs = {
    Diagnosis: DIAGNOSES[exam.label] ?? "Not given",
    Age: exam.age?.toString(),
    Sex: sexOf(exam),
    Source: sourceOf(exam),
    Signal: result ? `${Math.round(result.seconds.clean)} s clean of ${total}` : total,
    Model: result ? modelOf(result.model, exam.gives_verdicts) : exam.model,
    Notes: exam.notes,
  };
  return html("div", {}, html("h3", {}, `Exam ${exam.id}`), html("dl", { class: "facts" }, facts(pairs)));
}

/** The same samples through a later model. */
function screening({ number, screened, result }, exam, path) {
  const { verdict, probability, model, seconds } = result;
  const asExam = { status: "finished", result, verdict, probability, gives_verdicts: model.gives_verdicts, clean_seconds: seconds.clean };
  const report = html("a", { class: "button", href: `${path}/report.html?screening=${number}`, target: "_blank" }, "Open this report");
  return html(
    "div",
    { class: "later" },
    html("h3", {}, `Screened again on ${dateOf(screened)} by ${modelOf(model, model.gives_verdicts)}`),
    banner(asExam),
    remarks(notesOf(result, model.gives_verdicts)),
    (result.measures?.percentiles || !exam.result.measures) && renderMeasures(result.measures),
    html("div", { class: "actions" }, report),
  );
}

function screenButton(exam, problem) {
  const used = [exam, ...exam.screenings].map(({ result }) => result?.model.sha256);
  const isNews = !used.includes(known.study?.model.sha256) || lacksMeasures(exam);
  if (!exam.has_recording || !isNews) return null;
  const button = html("button", exam.result ? {} : { class: "primary" }, exam.result ? "Screen again" : "Screen the saved samples");
  button.title = "With the model that is in use now";
  button.onclick = () => busy(button, problem, () => call("POST", `exams/${exam.id}/screen`));
  return button;
}

export function renderExam(exam) {
  const { result } = exam;
  const path = `/api/exams/${encodeURIComponent(exam.id)}`;
  const save = (text, file, name) => html("a", { class: "button", href: `${path}/${file}`, download: name }, text);
  const problem = html("p", { class: "error", role: "alert" });
  const edit = html("button", {}, "Edit details");
  edit.onclick = () => editLabels(exam);
  const findings = [cautions(exam), renderMeasures(result?.measures)];
  const explained = exam.gives_verdicts && Boolean(result.explanation[0]?.weight);
  return html(
    "div",
    { class: "result" },
    html("div", { class: "call who" }, html("p", {}, html("b", {}, exam.subject || "No subject code"), dateOf(exam.started)), edit),
    banner(exam),
    outcomeOf(exam) === "measured" ? findings.reverse() : findings,
    html("div", { class: "columns" }, about(exam), explained && regions(result.explanation)),
    problem,
    html(
      "div",
      { class: "actions" },
      result && html("a", { class: "button primary", href: `${path}/report.html`, target: "_blank" }, "Open report"),
      screenButton(exam, problem),
      result && save("Save report", "report.html", `${exam.id}.html`),
      exam.has_recording && save("Raw EEG (BDF)", "recording.bdf", `${exam.id}.bdf`),
    ),
    exam.screenings.map((later) => screening(later, exam, path)),
  );
}
