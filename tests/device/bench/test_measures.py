from device.bench.measures import diagnose_afresh
from device.bundle import catalog
from device.screening.screener import Screener
from device.simulate import write_simulation


def test_the_two_sides_differ_only_in_the_measures_and_both_run_lime(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    path = write_simulation(tmp_path / "rest.edf", catalog.find_bundle("cospectra").model, 30)

    bare, full = (diagnose_afresh(Screener(), path, measured=on) for on in (False, True))

    assert (bare.measures, len(full.measures.power)) == (None, 16)
    assert (bare.probability, bare.windows_used) == (full.probability, 26)
    assert bare.explanation == full.explanation
    assert not full.explanation.cached
