from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from training.cohorts.cohort import Subject
from training.evaluation.audit.confounds import confounds
from training.evaluation.scoring import AS_RECORDED, Score

LABELS = np.arange(60) % 2


def checks(probabilities=LABELS, labels=LABELS, **columns):
    subjects = {
        str(i): Subject(str(i), int(label), (), **{k: v[i] for k, v in columns.items()})
        for i, label in enumerate(labels)
    }
    settings = SimpleNamespace(cohort_name="lab", test=None)
    run = SimpleNamespace(subjects=subjects, trainable=subjects, settings=settings)
    scores = [
        Score(code, s.label, "f", 0, AS_RECORDED, p - 0.5, p, "inconclusive", [], 1, 1)
        for (code, s), p in zip(subjects.items(), probabilities, strict=False)
    ]
    return confounds(run, scores)


def test_what_is_not_stated_or_does_not_vary_is_not_checked():
    assert checks(site=["a"] * 60) == {}


@pytest.mark.parametrize(
    ("site", "found"),
    [
        (["ab"[label] for label in LABELS], True),
        (["ab"[label ^ (i < 12)] for i, label in enumerate(LABELS)], True),
        ([f"site {i}" for i in range(60)], True),
        ([(None, "b")[label] for label in LABELS], True),
        (["ab"[i < 30] for i in range(60)], False),
    ],
)
def test_a_label_that_goes_with_the_site_is_found(site, found):
    assert checks(site=site)["site"]["code"] == ("site-confound" if found else None)


def test_a_slight_imbalance_between_large_sites_is_no_confound():
    labels = np.tile(np.repeat([0, 1, 0, 1], [11, 9, 9, 11]), 50)
    assert checks((), labels, site=["ab"[i % 40 < 20] for i in range(2000)])["site"]["code"] is None


def test_a_model_that_beats_chance_only_by_such_an_imbalance_is_a_confound():
    labels, second = np.tile(np.repeat([0, 1, 0, 1], [11, 9, 9, 11]), 50), np.arange(2000) % 40 > 19
    site = ["ab"[int(each)] for each in second]
    assert checks(0.4 + 0.2 * second, labels, site=site)["site"]["code"] == "site-confound"
    assert checks(labels, labels, site=site)["site"]["code"] is None


def test_a_sex_that_is_missing_for_many_patients_is_no_third_sex():
    sex = [None if label and i >= 20 else "FM"[i // 2 % 2] for i, label in enumerate(LABELS)]
    check = checks(sex=sex)["sex"]
    assert (check["code"], check["alone_auc"], check["unstated"]) == (None, 0.5, 20)


def test_a_model_of_sex_alone_is_at_chance_within_each_sex():
    male = np.array([label ^ (i < 12) for i, label in enumerate(LABELS)])
    check = checks(0.2 + 0.6 * male, sex=["FM"[m] for m in male])["sex"]

    assert check["alone_auc"] == pytest.approx(roc_auc_score(LABELS, male))
    assert (check["code"], check["within_auc"]) == ("sex-confound", 0.5)
    assert check["strata"]["M"]["patients"] == 24


@pytest.mark.parametrize(("apart", "code"), [(0, None), (-15, "age-confound")])
def test_groups_of_different_ages_are_found_in_either_direction(apart, code):
    ages = np.random.default_rng(0).uniform(35, 65, 60) + apart * LABELS
    check = checks(age=[None, *ages[1:].tolist()])["age"]
    assert (check["code"], check["within_auc"], len(check["strata"])) == (code, 1, 4)
