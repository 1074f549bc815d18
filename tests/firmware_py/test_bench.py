from firmware_py.bench import time_appliance


def test_it_times_both_pages_and_downloads_every_exam():
    history, study, cohort = time_appliance(2, 6)
    assert (history["page"], study["page"], study["exams"]) == ("history", "study", [2, 6])
    assert 6 * 0.05 < cohort["zip_mb"] < 6 * 0.15  # 20 s of 16 electrodes take 0.12 MB
