"""The page in headless Chromium, against the real service."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from device.electrodes import MOSCOW
from tests.eeg import fake_eeg
from tests.firmware_py.rig import LIMIT_S, TOKEN, service, wait_for, write_config, write_edf

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium")

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # the page needs no internet
]
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * LIMIT_S)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        context.set_default_timeout(1000 * LIMIT_S)
        page, problems = context.new_page(), []
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda m: "Content Security" in m.text and problems.append(m.text))
        page.on("request", lambda r: "//127.0.0.1:" in r.url or problems.append(r.url))
        yield page
    assert not problems


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_an_exam_on_the_playback_board_from_start_to_report(page, tmp_path):
    eeg = fake_eeg(30, theta=3)
    eeg[MOSCOW.index("T5")] = 0
    config = write_config(tmp_path, eeg, board={"speed": 8}, model={"explain": True})
    with service(config) as (process, client):
        page.goto(str(client.base_url))
        page.locator("#labels").get_by_label("Subject code").fill(MARKUP)
        press(page, "Check electrodes")
        expect(page.locator("#advice")).to_contain_text("T5: flat")
        expect(page.locator("[data-electrode=T5] rect")).to_be_visible()  # not by colour alone
        expect(page.locator("[data-electrode=O1] circle")).to_be_visible()
        expect(page.locator("#scale")).to_contain_text("µV between rows")
        expect(page.locator("#spectrum polyline.faulty")).to_have_count(1)
        page.get_by_label("Gain").select_option("20")
        expect(page.locator("#scale")).to_contain_text(" 20 µV between rows")
        page.locator("#labels").get_by_label("Notes").press_sequentially("eyes closed")
        wait_for(lambda: client.get("/api/state").json()["notes"] == "eyes closed")

        press(page, "Start recording")
        expect(page.locator("#outcome h2")).to_have_text("Schizophrenia-like")
        expect(page.locator("#outcome")).to_contain_text(MARKUP)
        expect(page.locator("#outcome .measures")).to_contain_text("Alpha peak")
        expect(page.locator("#history")).to_be_hidden()  # the cap is still on
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Open report").click()
        for text in ("schizophrenia-like", MARKUP, "eyes closed", "Research use only"):
            expect(opened.value.locator("body")).to_contain_text(text, ignore_case=True)
        opened.value.close()

        press(page, "Next exam")
        expect(page.locator("#labels").get_by_label("Subject code")).to_have_value("")
        expect(page.locator("#exams td").first).to_have_text(MARKUP)
        with page.expect_download() as download:
            page.get_by_role("link", name="Export CSV").click()
        assert MARKUP in download.value.path().read_text("utf-8-sig")
        process.kill()
        expect(page.locator("#offline")).to_be_visible()


def test_on_a_phone_sign_in_upload_and_delete(page, tmp_path):
    page.set_viewport_size({"width": 360, "height": 740})
    config = write_config(tmp_path, server={"token": TOKEN}, storage={"low_disk_mb": 10**9})
    with service(config) as (_, client):
        page.goto(str(client.base_url))
        page.get_by_label("Access token").fill(TOKEN)
        press(page, "Sign in")
        expect(page.locator("#low-disk")).to_contain_text("Disk space is low")

        press(page, "Upload recordings")
        page.locator("#upload [type=file]").set_input_files(tmp_path / "tiny.szm")
        press(page, "Upload and screen")
        expect(page.locator("#upload .error")).to_contain_text("tiny.szm")
        press(page, "Remove")
        page.locator("#upload [type=file]").set_input_files(tmp_path / "rest.edf")
        page.locator("#upload").get_by_label("Subject code").fill("W" * 64)
        press(page, "Upload and screen")
        expect(page.locator("#details h2")).to_have_text("Schizophrenia-like")
        expect(page.locator("#exams tr")).to_have_count(1)
        assert page.evaluate("() => document.documentElement.scrollWidth") <= 360

        press(page, "Edit details")
        page.locator("#edit").get_by_label("diagnosis").select_option("control")
        press(page, "Save")
        expect(page.locator("#details .facts")).to_contain_text("Control")

        press(page, "Delete exam")
        press(page, "Delete for good")
        expect(page.locator("#exams tr")).to_have_count(0)
        assert not list(tmp_path.rglob("*.bdf"))


def test_with_no_amplifier_the_page_and_the_report_say_simulated(page, tmp_path):
    config = write_config(tmp_path, board={"replay": None}, model={"name": None})
    with service(config) as (_, client):
        page.goto(str(client.base_url))
        expect(page.locator("#not-live")).to_contain_text("Simulated EEG")
        press(page, "Check electrodes")
        press(page, "Start recording")
        expect(page.locator("#outcome")).to_contain_text("This EEG is simulated")
        report = page.get_by_role("link", name="Open report").get_attribute("href")
        assert "This EEG is simulated" in client.get(report).text


def test_a_useless_minute_is_warned_of_and_can_be_recorded_again(page, tmp_path):
    eeg = fake_eeg(30)
    eeg[:3] = 0
    with service(write_config(tmp_path, eeg, board={"speed": 20})) as (_, client):
        page.goto(str(client.base_url))
        press(page, "Check electrodes")
        expect(page.locator("#warning")).to_contain_text("none of this signal would count")
        press(page, "Start recording")
        expect(page.locator("#doubts li")).to_contain_text(["Too many", "no subject code"])
        press(page, "Go back")
        page.locator("#labels").get_by_label("Subject code").fill("S9")
        press(page, "Start recording")
        press(page, "Start anyway")
        expect(page.locator("#guidance")).to_contain_text("Keep the cap on")
        press(page, "Record again")
        expect(page.locator("#labels").get_by_label("Subject code")).to_have_value("S9")


def test_from_an_empty_appliance_to_a_verdict_of_the_clinics_own_model(page, tmp_path):
    config = write_config(tmp_path, fake_eeg(30, seed=99, theta=3), model={"name": None})
    with service(config) as (_, client):
        page.goto(str(client.base_url))
        press(page, "Upload recordings")
        for label, theta in (("control", 0), ("schizophrenia", 3)):
            people = [fake_eeg(24, seed=10 * theta + n, theta=theta) for n in range(10)]
            files = [write_edf(tmp_path / f"P{theta}{n}.edf", eeg) for n, eeg in enumerate(people)]
            page.locator("#files").set_input_files(files)
            page.get_by_label("Diagnosis for all").select_option(label)
            press(page, "Upload and screen")
            expect(page.locator("#uploaded")).to_have_text("10 recordings were screened.")
        page.locator("#upload").get_by_role("button", name="Close").click()
        page.locator("#exams tr").first.click()
        expect(page.locator("#details h2")).to_have_text("Measures only")
        expect(page.locator("#details")).not_to_contain_text("Probability")
        page.keyboard.press("Escape")

        page.get_by_role("link", name="Study").click()
        expect(page.locator("#classes h3")).to_have_text(["10 controls", "10 patients"])
        expect(page.locator("#needed")).to_contain_text("10 more controls")
        press(page, "Build a model")
        expect(page.locator("#candidate .tag, #build-problem:visible")).to_have_text(
            "Gives verdicts"
        )
        expect(page.locator("#model .tag")).to_have_text("No verdicts")
        press(page, "Install this model")
        expect(page.locator("#model .tag")).to_have_text("Gives verdicts")

        page.get_by_role("link", name="Exams").click()
        page.locator("#labels").get_by_label("Subject code").fill("New")
        press(page, "Check electrodes")
        press(page, "Start recording")
        expect(page.locator("#outcome h2")).to_have_text("Schizophrenia-like")
        expect(page.locator("#outcome")).to_contain_text("of unseen people in the clinic")
