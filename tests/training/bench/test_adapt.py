from device.bench.text import Layout
from training.bench import adapt
from training.bench.folds import plan
from training.bench.made_up import write_cohort
from training.bench.riemann import cross_validate
from training.fitting.run_folder import Run
from training.fitting.settings import make_settings


def test_made_up_people_are_clean_and_none_is_taken_for_another(tmp_path):
    run = Run.create(tmp_path / "run", make_settings(write_cohort(tmp_path / "cohort", 8), "auto"))
    assert (sorted(run.trainable.values()), run.duplicates) == ([0] * 4 + [1] * 4, [])


def test_pyriemann_learns_the_classes_from_the_training_side_of_the_folds(tmp_path):
    planned = plan(write_cohort(tmp_path, 16))
    planned["folds"] = [fold for fold in planned["folds"] if fold["repeat"] == 0]
    held_out = cross_validate(tmp_path, planned)
    for fold in planned["folds"]:
        fold["train"] += fold["test"]
    assert 0.5 < held_out < cross_validate(tmp_path, planned)


def test_the_real_command_is_timed_and_a_missing_rival_is_named(monkeypatch):
    monkeypatch.setattr(adapt, "MOSCOW_PEOPLE", 6)
    monkeypatch.setattr(adapt, "find_spec", lambda name: None)

    records = ours, diagnose, riemann = list(
        adapt.time_adapt(None, people=None, scheduler=None, runs=1)
    )

    assert (ours["people"], ours["cohort"]) == (6, None)
    assert diagnose["adapt_over_this"] == ours["seconds"] / diagnose["seconds"]
    assert "install pyriemann" in riemann["skipped"]
    assert "pyRiemann: not timed" in "\n".join(map(Layout().render, records))
