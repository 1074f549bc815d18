// The page shows the appliance's state and asks for changes. It keeps no state machine of its own.

import { call, known, listen } from "./api.js";
import { $, announce, busy, facts, fill, html, say } from "./dom.js";
import { keepPrivate, loadExams, openExam } from "./history.js";
import { labelsOf, readLabels, writeLabels } from "./labels.js";
import { dateOf, renderExam, sourceOf } from "./result.js";
import { showElectrodes } from "./scalp.js";
import { showSpectrum } from "./spectrum.js";
import { loadStudy, showBuild } from "./study.js";
import { addSamples, clearTraces, markTraces } from "./traces.js";
import "./upload.js";

const NOT_LIVE = {
  simulated: ["Simulated EEG. ", "No amplifier is configured, so exams run on a made-up signal and describe nobody."],
  replay: ["Replay. ", "Exams run on a recorded file, not on an amplifier."],
};

const form = $("#labels");
const typed = () => readLabels(form);
const tooLittle = ({ seconds }) => seconds.clean < seconds.needed;
let shown = {};
let cutOff;
let unsent = 0;

/** The appliance's own button may start the recording, so it must know what has been typed. */
async function sendLabels() {
  if (unsent++) return; // one request at a time keeps them in order
  while (unsent) {
    const sending = unsent;
    await call("POST", "label", typed()).catch(() => {}); // Start reports what is wrong
    unsent -= sending;
  }
}

function words(state) {
  const states = Object.values(state.electrodes);
  switch (state.state) {
    case "idle":
      if (state.building) return ["A model is being built", "Exams wait until it is done. It can be cancelled on the Study page."];
      return ["New exam", "Seat the person, put on the cap, and switch on the amplifier."];
    case "fitting":
      if (!states.some(Boolean)) return ["Checking electrodes", "Waiting for a few seconds of signal."];
      if (states.some((each) => each !== "ok")) return ["Adjust the cap", "Mend the electrodes marked ✕, then start."];
      return ["Ready to record", "Ask the person to sit still, awake, with the eyes closed."];
    case "recording":
      if (state.analysing) return ["Working out the result", "The person can open their eyes."];
      if (state.warning) return ["Adjust the cap", "Mend the electrodes marked ✕. The recording goes on meanwhile."];
      if (state.seconds.total > state.seconds.planned) return ["Recording for longer", "There is not enough clean signal yet. Eyes closed, and still."];
      return ["Recording", "Eyes closed, jaw relaxed, no talking."];
    case "result":
      if (tooLittle(state)) return ["Not enough clean signal", "Keep the cap on. Mend the electrodes, and record again."];
      return ["Exam saved", "The cap can come off. The report stays under Past exams."];
    default:
      return ["Something went wrong", "Mend the cause below, then try again."];
  }
}

function showBanners({ origin, disk }) {
  const [lead, rest] = NOT_LIVE[origin] ?? [];
  $("#not-live").hidden = !lead;
  $("#not-live").replaceChildren(html("b", {}, lead), rest ?? "");
  $("#low-disk").hidden = !disk.low;
  say($("#low-disk"), `Disk space is low: ${disk.free_mb} MB left. Download and delete some past exams.`);
}

function showProgress({ seconds, subject, analysing }) {
  const wanted = Math.max(seconds.planned - seconds.total, seconds.needed - seconds.clean);
  const left = analysing ? 0 : Math.max(0, Math.ceil(Math.min(wanted, seconds.limit - seconds.total)));
  $("#remaining").textContent = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
  Object.assign($("#progress"), { max: seconds.total + left || 1, value: seconds.total });
  $("#running").replaceChildren(
    ...facts({
      Subject: subject || "No code given",
      "Clean signal": `${Math.round(seconds.clean)} s (${seconds.needed} s needed)`,
      "Gives up in": seconds.total > seconds.planned && !analysing && `${Math.ceil(seconds.limit - seconds.total)} s`,
    }),
  );
  $("#stop").disabled = analysing;
}

async function showOutcome() {
  const id = ["result", "fault"].includes(shown.state) ? shown.exam : null;
  const exam = id && (await call("GET", `exams/${id}`).catch(() => null));
  if (id && id !== shown.exam) return; // the appliance moved on meanwhile
  $("#outcome").replaceChildren(exam ? renderExam(exam) : "");
  $("#outcome").hidden = !exam;
  for (const card of document.querySelectorAll(".live")) card.hidden = Boolean(exam);
}

/** The exam that a kill or a power cut left without a result. */
async function showInterrupted() {
  const id = shown.interrupted;
  cutOff = id && (await call("GET", `exams/${id}`).catch(() => null));
  if (id !== shown.interrupted) return;
  $("#interrupted").hidden = !cutOff;
  if (!cutOff) return fill($("#interrupted p"));
  const saved = cutOff.has_recording ? `${Math.round(cutOff.seconds)} s of signal were saved.` : "No signal was saved.";
  const whose = `${cutOff.subject || "No subject code"}, ${dateOf(cutOff.started)}.`;
  fill($("#interrupted p"), html("b", {}, "The last exam was interrupted. "), `${whose} ${saved}`);
  $("#rescue").hidden = !cutOff.has_recording;
  $("#redo").hidden = cutOff.origin === "upload";
}

function showTab() {
  const tab = location.hash === "#study" ? "study" : "exams";
  $("main").dataset.tab = tab;
  for (const link of document.querySelectorAll("nav a")) {
    if (link.dataset.tab === tab) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
}

function enter(state) {
  const retake = state.state === "result" && tooLittle(state);
  $("#exam").classList.toggle("retake", retake);
  $("#again").classList.toggle("primary", retake);
  $("#next").classList.toggle("primary", !retake);
  $("#doubts").close();
  $("#exam").dataset.state = state.state;
  for (const element of document.querySelectorAll("[data-in]")) {
    element.hidden = !element.dataset.in.includes(state.state);
  }
  for (const step of document.querySelectorAll("[data-step]")) {
    if (step.dataset.step.includes(state.state)) step.setAttribute("aria-current", "step");
    else step.removeAttribute("aria-current");
  }
  // One person's code must never be left in the form for the next.
  if (state.state !== "fitting") form.reset();
  else if (!Object.values(labelsOf(state)).some(Boolean) && Object.values(typed()).some(Boolean)) sendLabels();
  $("#refusal").textContent = "";
  $("#no-signal").textContent = ["fitting", "recording"].includes(state.state)
    ? "Waiting for the amplifier…"
    : "Traces appear here once you check the electrodes.";
  if (state.state !== "recording") {
    clearTraces();
    showSpectrum(null);
  }
  showOutcome();
}

function showState(state) {
  const before = shown;
  shown = known.state = state;
  if (state.state !== before.state || state.exam !== before.exam) enter(state);
  if (state.interrupted !== before.interrupted) showInterrupted();
  if (state.state === "fitting" && !unsent) writeLabels(form, state, document.activeElement);
  // A fault at start-up has nobody in the cap.
  keepPrivate(state.state === "fault" ? Boolean(state.exam || state.subject) : state.state !== "idle");
  const [headline, guidance] = words(state);
  say($("#headline"), headline);
  say($("#guidance"), guidance);
  announce($("#message"), state.message);
  announce($("#warning"), state.warning);
  $("#fit").disabled = Boolean(state.building);
  $("#source").textContent = sourceOf(state);
  $("#source").hidden = $("main").hidden = $("nav").hidden = false;
  $("#sign-out").hidden = !state.token_needed;
  showBanners(state);
  showProgress(state);
  showElectrodes(state);
  markTraces(state.electrodes);
  showBuild();
  $("#upload-limit").textContent = state.max_upload_mb;
}

function setOffline(offline) {
  $("#offline").hidden = !offline;
  $("main").inert = offline;
  document.body.classList.toggle("offline", offline);
}

async function refresh() {
  loadExams();
  await loadStudy();
  showOutcome();
  showInterrupted();
}

function connect() {
  listen({
    state: showState,
    samples: addSamples,
    spectrum: showSpectrum,
    exams: refresh,
    study: refresh,
    online() {
      setOffline(false);
      refresh();
    },
    offline: () => setOffline(true),
    signedOut() {
      setOffline(false);
      $("main").hidden = $("nav").hidden = $("#sign-out").hidden = true;
      $("#sign-in").hidden = false;
    },
  });
}

function ask(action, labels) {
  call("POST", action, labels).catch((error) => {
    $("#refusal").textContent = error.message;
    $("#refusal").scrollIntoView({ block: "center" });
  });
}

function start() {
  const doubts = [
    shown.warning && `${shown.warning} Mend the ones marked ✕ first.`,
    !typed().subject.trim() && shown.origin !== "simulated" && "There is no subject code. Without one, the exam cannot be told from others or join the study.",
  ].filter(Boolean);
  if (!doubts.length) return ask("start", typed());
  fill($("#doubts ul"), doubts.map((doubt) => html("li", {}, doubt)));
  $("#doubts").showModal();
}

// Each step's button appears where the last one was, so a double click would take two steps.
$("#control .actions").addEventListener("click", (event) => event.detail > 1 && event.stopPropagation(), true);

$("#fit").onclick = () => ask("fit", typed());
$("#start").onclick = start;
$("#start-anyway").onclick = () => {
  $("#doubts").close();
  ask("start", typed());
};
$("#doubts [data-close]").addEventListener("click", () => {
  if (!typed().subject.trim()) setTimeout(() => form.elements.subject.focus());
});
$("#cancel").onclick = $("#stop").onclick = () => ask("stop");
$("#next").onclick = $("#dismiss").onclick = $("#forget").onclick = () => ask("dismiss");
$("#retry").onclick = $("#again").onclick = () => ask("fit", labelsOf(shown));
$("#redo").onclick = () => ask("fit", labelsOf(cutOff));
$("#rescue").onclick = () => busy($("#rescue"), $("#refusal"), () => call("POST", `exams/${cutOff.id}/screen`).then(openExam));
form.oninput = () => shown.state === "fitting" && sendLabels();
form.onsubmit = (event) => {
  event.preventDefault();
  if (shown.state === "idle") ask("fit", typed());
};

for (const button of document.querySelectorAll("[data-close]")) {
  button.onclick = () => button.closest("dialog").close();
}

$("#sign-in").onsubmit = async (event) => {
  event.preventDefault();
  try {
    await call("POST", "session", { token: event.target.elements.token.value.trim() });
    location.reload();
  } catch (error) {
    $("#sign-in .error").textContent = error.message;
  }
};
$("#sign-out").onclick = () => call("DELETE", "session").then(() => location.reload());

window.onhashchange = showTab;
showTab();
connect();
