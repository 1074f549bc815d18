import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from device.measurement import HEADLINES
from device.measures.reference import build_reference, compare, fault_in
from device.screening.measuring import measure
from tests.device.measures.signals import people, reference
from tests.eeg import DATA, needs_data


def without(person, *names):
    return replace(person, power={n: p for n, p in person.power.items() if n not in names})


def test_a_reference_needs_twenty_usable_people():
    few = people(19)
    unfit = [None, replace(few[0], clean_s=12), without(few[0], "O1", "O2", "Pz")]
    assert build_reference(few + unfit) is None
    assert build_reference(people(20) + unfit)["people"] == 20


def test_a_reference_holds_nobodys_value():
    numbers = []
    json.loads(json.dumps(reference()), parse_float=lambda text: numbers.append(float(text)))
    assert len(numbers) == 2 * len(HEADLINES)
    values = [getattr(person, name) for person in people(20) for name in HEADLINES]
    assert not np.isclose(np.array(numbers)[:, None], values, atol=1e-4).any()
    assert reference()["ages"] == [20, 45]
    assert build_reference(people(20), [31] + [None] * 19)["ages"] is None


def test_the_range_is_students_interval_for_a_new_person():
    exponents = [person.aperiodic_exponent for person in people(20)]
    spread = np.std(exponents, ddof=1) * np.sqrt(1 + 1 / 20)
    expected = stats.t.interval(0.9, 19, np.mean(exponents), spread)
    found = compare(people(1)[0], reference()).ranges["aperiodic_exponent"]
    assert found == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    ("n", "allowed"), [(20, {4, *range(10, 100, 10), 96}), (100, set(range(1, 100)))]
)
def test_a_tenth_of_new_people_are_outside_and_no_percentile_is_too_fine(n, allowed):
    ranks = []
    for seed in range(40):
        everyone = people(n + 20, seed)
        healthy = build_reference(everyone[:n])
        ranks += [p for new in everyone[n:] for p in compare(new, healthy).percentiles.values()]
    assert set(ranks) == allowed
    assert np.mean([not 5 <= rank <= 95 for rank in ranks]) == pytest.approx(0.1, abs=0.02)


def test_people_without_a_peak_are_counted_apart():
    healthy = [replace(p, alpha_peak_hz=None) if i < 3 else p for i, p in enumerate(people(20))]
    found = compare(healthy[0], build_reference(healthy))
    assert (found.people, found.with_peak, found.percentiles["alpha_peak_hz"]) == (20, 17, None)
    assert found.percentiles["theta_alpha_ratio"]


def test_there_are_no_percentiles_from_other_electrodes_or_a_few_seconds():
    (person,) = people(1)
    assert compare(without(person, "F7"), reference()).percentiles
    wider = replace(person, power={**person.power, "Oz": {}, "POz": {}, "Iz": {}})
    for unfit, why in [
        (without(person, "T5", "O1", "O2"), "lacks a good T5, O1, O2"),
        (wider, "adds Oz, POz, Iz"),
        (replace(person, clean_s=8), "there were 8 s"),
    ]:
        found = compare(unfit, reference())
        assert (found.percentiles, found.ranges) == (None, {})
        assert why in found.withheld


@pytest.mark.parametrize(
    "change",
    [
        {"version": 2},
        {"people": 3},
        {"people": "20"},
        {"ages": [40, 20]},
        {"ages": "adults"},
        {"electrodes": [["O1"]]},
        {"measures": []},
        {"measures": {"alpha_peak_hz": None}},
        {"measures": {"alpha_peak_hz": {"people": 20, "mean": 10, "sd": 0}}},
    ],
)
def test_a_damaged_reference_is_named(change):
    assert fault_in(json.loads(json.dumps(reference()))) is None
    assert "its reference" in fault_in(reference() | change)


@needs_data
def test_about_a_tenth_of_kyiv_lies_outside_the_rest():
    kyiv = [measure(path).measures for path in sorted((DATA / "kyiv").glob("*.edf"))]
    ranks = []
    for at, person in enumerate(kyiv):
        ranks += compare(person, build_reference(kyiv[:at] + kyiv[at + 1 :])).percentiles.values()
    assert 0.05 <= np.mean([not 5 <= rank <= 95 for rank in ranks if rank]) <= 0.15
