import threading
from dataclasses import replace

import numpy as np
import pytest

from device import InputError
from device.backends import open_backend
from device.bundle import load_bundle
from device.electrodes import MOSCOW
from device.explain import explain
from device.explain.design import block_size
from device.signal.signal_path import SignalPath
from tests.bundles import tiny_bundle
from tests.eeg import fake_eeg


@pytest.fixture(scope="module", params=["cospectra", "spectrogram"])
def bundle(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("explain") / "tiny.szm"
    return load_bundle(tiny_bundle(path, front_end=request.param))


def windows_of(samples):
    return list(SignalPath(128, 128).push(samples))


def weights_of(explanation, model):
    """In the order of the masks: electrode by electrode."""
    found = {(r.channel, r.band): r.weight for r in explanation.regions}
    return np.array([found[name, band[0]] for name in MOSCOW for band in model.front_end.bands])


def with_rhythm(samples, electrode, hz, seed):
    noise = np.fft.rfft(np.random.default_rng(seed).standard_normal(samples.shape[1]))
    rhythm = np.fft.irfft(noise * (np.abs(np.fft.rfftfreq(samples.shape[1], 1 / 128) - hz) < 1.5))
    samples[MOSCOW.index(electrode)] += 0.7 * samples.std() * rhythm / rhythm.std()
    return samples


@pytest.mark.parametrize(
    ("electrode", "hz", "band", "limits"),
    [("T6", 18, "beta", (13, 24)), ("C3", 6, "theta", (4, 8))],
)
def test_it_finds_a_rhythm_planted_at_one_electrode(bundle, electrode, hz, band, limits):
    """The classifier learns from examples, and is never told where the rhythm is."""

    def inputs(samples):
        return np.stack([bundle.model.front_end(window) for window in windows_of(samples)])

    controls = inputs(fake_eeg(60, seed=1))
    patients = inputs(with_rhythm(fake_eeg(60, seed=2), electrode, hz, seed=2))
    both = np.concatenate([controls, patients])
    model = replace(
        bundle.model,
        input_mean=both.mean(axis=0),
        input_typical=both.mean(axis=0),
        input_scale=np.ones(1, np.float32),
    )
    direction = (model.scale(patients) - model.scale(controls)).mean(axis=0).ravel()

    def predict(x):  # coarse and saturating, as an INT8 graph is
        margin = 12 * x.reshape(len(x), -1) @ direction / (direction @ direction)
        return np.clip(np.round(margin * 8) / 8, -5, 5)

    for samples, sign in (
        (with_rhythm(fake_eeg(20, seed=3), electrode, hz, seed=3), 1),
        (fake_eeg(20, seed=4), -1),
    ):
        best = explain(model, predict, windows_of(samples)).regions[0]
        assert (best.channel, best.band, best.hz) == (electrode, band, limits)
        assert np.sign(best.weight) == sign


def test_it_agrees_with_the_lime_package_on_the_same_regions(bundle):
    lime_image = pytest.importorskip("lime.lime_image")
    model, backend = replace(bundle.model, slope=0.5), open_backend(bundle.graphs)
    (window,) = windows_of(fake_eeg(5, theta=3))
    n_bands = len(model.front_end.bands)

    def predict(inputs):  # bent, so that the regions interact
        return 4 * np.tanh(backend(inputs) / 4)

    # lime's image has one pixel a region, and it blacks out those that it hides.
    def classify(images):
        inputs = model.front_end.occlude(window, model.input_typical, np.float32(images[..., 0]))
        return model.slope * predict(model.scale(inputs))[:, None]

    segments = np.arange(16 * n_bands).reshape(16, n_bands)
    found = lime_image.LimeImageExplainer(random_state=0).explain_instance(
        np.ones((16, n_bands, 3)),
        classify,
        hide_color=0,
        top_labels=1,
        num_samples=2000,
        batch_size=100,
        segmentation_fn=lambda image: segments,
    )
    theirs = np.array([weight for _, weight in sorted(found.local_exp[0])])
    ours = weights_of(explain(model, predict, [window]), model)
    assert np.corrcoef(ours, theirs)[0, 1] > 0.99
    np.testing.assert_allclose(ours, theirs, atol=0.06 * np.abs(theirs).max())


def test_a_linear_model_gets_each_regions_share_of_the_calibrated_log_odds(bundle):
    model, backend = replace(bundle.model, slope=0.3), open_backend(bundle.graphs)
    windows = windows_of(fake_eeg(20, theta=3))[::2]
    n_regions = 16 * len(model.front_end.bands)
    alone = np.eye(n_regions, dtype=np.float32).reshape(n_regions, 16, -1)
    inputs = (model.front_end.occlude(window, model.input_typical, alone) for window in windows)
    exact = 0.3 * np.mean([backend(model.scale(x)) for x in inputs], axis=0)
    explanation = explain(model, backend, windows, samples=2 * block_size(n_regions) * len(windows))
    np.testing.assert_allclose(weights_of(explanation, model), exact, atol=1e-4)
    by_default = weights_of(explain(model, backend, windows), model)
    assert np.corrcoef(by_default, exact)[0, 1] > 0.95
    sizes = [abs(region.weight) for region in explanation.regions]
    assert sizes == sorted(sizes, reverse=True)


def test_the_seed_decides_the_answer_and_the_threads_do_not(bundle):
    model, backend = bundle.model, open_backend(bundle.graphs)
    windows = windows_of(fake_eeg(12, theta=3))
    first = explain(model, backend, windows, samples=300, threads=1)
    assert explain(model, backend, windows, samples=300, threads=3) == first
    assert explain(model, backend, windows, samples=300, seed=1) != first


def test_threads_work_at_once_and_never_share_a_back_end(bundle):
    together = threading.Barrier(2, timeout=120)

    class Alone:
        def __init__(self):
            self.busy, self.waited = threading.Lock(), False

        def clone(self):
            return Alone()

        def __call__(self, inputs):
            assert self.busy.acquire(blocking=False)
            if not self.waited:
                self.waited = together.wait() >= 0
            self.busy.release()
            return inputs.reshape(len(inputs), -1)[:, 0]

    assert explain(bundle.model, Alone(), windows_of(fake_eeg(12)), samples=300, threads=2).regions


def test_a_cohort_of_windows_costs_no_more_calls_or_memory(bundle):
    batches = []

    def predict(inputs):
        batches.append(inputs)
        return np.zeros(len(inputs))

    explanation = explain(bundle.model, predict, windows_of(fake_eeg(6)) * 2000, samples=336)
    assert sum(map(len, batches)) == explanation.samples == 336
    assert max(batch.nbytes for batch in batches) <= 2**20


def test_no_window_is_an_error(bundle):
    with pytest.raises(InputError, match="no usable window"):
        explain(bundle.model, open_backend(bundle.graphs), [])
