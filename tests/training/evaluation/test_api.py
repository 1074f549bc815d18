import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import szscreen


def test_the_figures_are_those_of_the_predictions(cohort):
    found = szscreen.evaluate(str(cohort), "slowing", preset="smoke", labels={"sch": "patient"})
    table = pd.DataFrame(found.predictions)
    assert len(table) == table.subject.nunique() == found.figures["subjects"] == 10
    auc = roc_auc_score(table.label == "schizophrenia", table.probability)
    assert (found.figures["auc"], found.validated) == (pytest.approx(auc), False)


@pytest.mark.parametrize(
    "wrong", [{"folds": 0}, {"split": "random"}, {"preset": "fast"}, {"seed": -1}, {"device": "x"}]
)
def test_a_bad_argument_is_named(cohort, wrong):
    with pytest.raises(szscreen.InputError, match=next(iter(wrong))):
        szscreen.evaluate(cohort, **wrong)
