import datetime
import re
from dataclasses import replace
from html.parser import HTMLParser

import edfio
import pytest

from device import InputError, Screener
from device.backends import open_backend
from device.bundle import load_bundle
from device.electrodes import MOSCOW
from device.measurement import ElectrodeSummary
from device.measures.reference import compare
from device.report import render_report, write_report
from device.result import NOTICE, Note
from device.screening.exam import Exam
from device.screening.measuring import measure
from tests.bundles import tiny_bundle
from tests.device.measures.signals import MUSE, measured, planted, reference
from tests.device.report.results import CARD, SIXTY_FOUR, explanation, result, timeline
from tests.eeg import fake_eeg


class Page(HTMLParser):
    """A report's elements, and the text that a reader sees."""

    def __init__(self, html):
        super().__init__()
        self.elements, self._text = [], []
        self.feed(html)
        self.text = " ".join(" ".join(self._text).split())

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self._text.append(data)

    def count(self, style):
        return sum(attributes.get("class") == style for _, attributes in self.elements)


def page_of(*arguments, **changes):
    return Page(render_report(result(*arguments, **changes)))


@pytest.fixture
def exam(tmp_path):
    bundle = load_bundle(tiny_bundle(tmp_path / "tiny.szm"))
    backend = open_backend(bundle.graphs)
    return Exam(bundle, backend, MOSCOW, 128, source="rest.edf", rail_uv=None, explain=True)


def test_an_exam_is_reported_with_its_faults_and_its_evidence(exam):
    samples = fake_eeg(50, theta=3)
    samples[:2, 20 * 128 : 30 * 128] = 0
    exam.push(samples)
    page = Page(render_report(exam.finish()))
    assert "Verdict Schizophrenia-like" in page.text
    assert "toward schizophrenia-like most by theta at" in page.text
    assert "Rejected: 0:16 to 0:30 (flat)." in page.text
    assert "F3 (70% good): flat; check the lead" in page.text


@pytest.mark.parametrize("seconds", [0, 2, 30])
def test_an_exam_with_no_usable_window_still_has_a_report(exam, seconds):
    exam.push(0 * fake_eeg(30)[:, : seconds * 128])
    page = Page(render_report(exam.finish()))
    assert "Verdict Inconclusive" in page.text
    assert "Why There were 0 s of clean signal" in page.text
    assert "nothing could be measured" in page.text
    assert page.count("gauge") == 0


@pytest.mark.parametrize(("augment", "named"), [({"generator": "vae"}, True), ({}, False)])
def test_the_card_names_the_generator(augment, named):
    page = page_of(model={"card": CARD | {"training": {"augment": augment}}})
    assert ("augmented by vae" in page.text) is named


def test_the_page_has_the_notice_the_card_and_the_cohort():
    text = page_of().text
    assert text.count(NOTICE) == 2
    assert "In the Made-up cohort, the model classed 88% of 68 unseen people correctly" in text
    assert "On 68 unseen people of the Made-up cohort" in text
    assert "undecided, 0.3 to 0.7" in text
    assert "Made-up: 37 patients and 31 controls. Pink noise." in text
    assert "+0.50 +0.30 \N{MINUS SIGN}0.30" in text  # F4 theta: here, patients, controls
    assert "worst simulated amplifier" not in text


def test_the_page_loads_nothing_and_runs_nothing():
    html = render_report(result(measures=measured(planted())))
    assert not re.search(r"<script|<link|<img|@import|https?:|\b(src|href)=|url\((?!#)", html)
    assert "default-src 'none'" in html


def test_no_name_or_birth_date_from_a_header_is_shown(tmp_path):
    signals = [
        edfio.EdfSignal(row, 128, label=name, physical_dimension="uV")
        for name, row in zip(MOSCOW, fake_eeg(25), strict=True)
    ]
    patient = edfio.Patient(name="Private_Name", birthdate=datetime.date(1987, 3, 14))
    edfio.Edf(signals, patient=patient).write(tmp_path / "rest.edf")
    found = Screener(tiny_bundle(tmp_path / "tiny.szm")).diagnose(tmp_path / "rest.edf")
    assert not re.search(r"Private|\b1987\b", render_report(found))


def test_text_stays_text():
    odd = '</title></style><b onclick="x">&amp; {{ 7 * 7 }}\''

    def report(text):
        sites = (text, *MOSCOW)
        card = CARD | {"summary": text, "cohort": {"name": text}, "training": {text: text}}
        card["findings"] = [{"code": "x", "message": text}]
        changed = result(
            sites,
            ((text, 1, 4),),
            source=text,
            stated=text,
            warnings=(Note("x", text),),
            model={"name": text, "provider": text, "card": card},
            electrodes={text: ElectrodeSummary(0.1, text)},
        )
        return Page(render_report(changed, details={text: text, "Subject": text, "Exam": text}))

    page, plain = report(odd), report("plain")
    assert [tag for tag, _ in page.elements] == [tag for tag, _ in plain.elements]
    assert not any("onclick" in attributes for _, attributes in page.elements)
    assert page.text.count(odd) == plain.text.lower().count("plain")


def test_an_inconclusive_result_does_not_read_as_a_finding():
    text = page_of(verdict="inconclusive", reasons=(Note("unfamiliar", "Unlike them."),)).text
    assert "Why Unlike them." in text
    assert "Probability, not a finding 0.88" in text
    assert "What the model responded to" not in text
    assert "was moved toward" not in text
    assert "more like those of" not in text


@pytest.mark.parametrize(
    "card",
    [{}, {"measured": None}, *({key: value} for key, value in CARD.items() if key != "measured")],
)
def test_a_card_without_measurements_says_so(card):
    text = page_of(model={"card": card, "cohort_explanations": {}}).text
    assert "never been measured" in text
    assert "None" not in text
    assert "Cohort's" not in text


def test_a_probability_that_was_not_validated_is_nowhere_on_the_page():
    def report(probability):
        stretches = tuple(replace(s, probability=probability) for s in timeline(60))
        model = {"gives_verdicts": False, "validated": False}
        changes = {"verdict": "inconclusive", "probability": probability, "timeline": stretches}
        return render_report(result(model=model, **changes))

    assert report(0.12) == report(0.97)
    assert "88%" not in Page(report(0.12)).text


def test_a_trusted_models_probability_is_labelled():
    assert "Unvalidated probability 0.88" in page_of(model={"validated": False}).text


@pytest.mark.parametrize(("verdict", "times"), [("control-like", 2), ("inconclusive", 1)])
def test_the_audits_findings_and_the_ages_are_shown(verdict, times):
    finding = {"code": "placement-confound", "message": "T4 with T6 gives the label away."}
    card = CARD | {"findings": [finding], "cohort": CARD["cohort"] | {"ages": [10, 14]}}
    model = {"card": card, "gives_verdicts": verdict != "inconclusive"}
    text = page_of(model=model, verdict=verdict, warnings=(Note(**finding),)).text
    assert text.count(finding["message"]) == times
    assert ("with warnings below" in text) is (times == 2)
    assert "37 patients and 31 controls, aged 10 to 14" in text


def test_the_measures_lead_and_an_unusual_one_is_described():
    found = measured(planted(peak_hz=7.5))
    found = replace(found, comparison=compare(found, reference()))
    text = page_of(measures=found, stated="Against linked ears").text
    order = ["Measures", "Clean traces 10 s", "Spectra", "Power", "Asymmetry", "Probability"]
    assert sorted(order, key=text.index) == order
    assert re.search(r"7\.5 Hz 9\.\d to 1\d\.\d Hz below the 5th", text)
    assert "of 20 healthy people aged 20 to 45" in text
    assert "drowsiness, medication and dementia" in text
    assert "60 s at 128 Hz Reference and filters Against linked ears" in text


def test_a_headband_has_a_report_with_no_model_and_no_interpolation():
    page = Page(render_report(measure(planted(MUSE), channels=MUSE, rate=128)))
    assert (page.count("sensor"), page.count("layers")) == (8 * len(MUSE), 0)
    assert "Front of the head" in page.text
    assert not re.search("Middle|Verdict|Model|None", page.text)


def test_a_bad_electrode_is_crossed_out_on_every_map():
    samples = planted()
    samples[3] = 0
    page = page_of(measures=measured(samples))
    assert (page.count("cross"), page.count("layers")) == (8, 8)
    assert "left out: F7" in page.text


def test_a_large_cap_shows_its_standard_electrodes_as_traces():
    found = measure(planted(SIXTY_FOUR, seconds=12), channels=SIXTY_FOUR, rate=128)
    assert "10 s of 19 of the 64 electrodes" in Page(render_report(found)).text


def test_a_result_without_an_explanation_says_so():
    assert "No explanation was made" in page_of(explanation=None).text


def test_an_explanation_of_zeros_draws_no_marks():
    page = page_of(explanation=explanation(spread=0), model={"cohort_explanations": {}})
    assert "No electrode or band moved the model" in page.text
    assert page.count("zero") == 64


@pytest.mark.parametrize("sites", [("C3", "C4", "T5", "T6", "O1", "O2"), SIXTY_FOUR])
def test_every_electrode_is_on_every_map(sites):
    page = page_of(sites)
    assert page.count("good") == len(sites) + 1  # and the legend's
    assert sum(map(page.count, ("up", "down", "zero"))) == 3 * 4 * len(sites) + 2


def test_a_day_long_recording_makes_a_small_page():
    day = timeline(86400, step=128, rejected=range(0, 86400, 256))
    html = render_report(result(duration_s=86400, timeline=day))
    assert len(html) < 100_000
    assert "and 332 more." in Page(html).text


def test_a_file_name_that_is_not_utf8_can_be_written(tmp_path):
    write_report(result(source="caf\udce9.edf"), tmp_path / "out.html")
    assert "caf\\udce9.edf" in (tmp_path / "out.html").read_text()


def test_an_unwritable_report_names_its_path(tmp_path):
    with pytest.raises(InputError, match=r"absent/out\.html: No such file"):
        write_report(result(), tmp_path / "absent" / "out.html")
