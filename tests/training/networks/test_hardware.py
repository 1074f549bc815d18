import pytest
import torch

from device.errors import InputError
from training.networks import hardware


@pytest.fixture
def machine(monkeypatch):
    def pretend(*gpus, working=True):
        monkeypatch.setattr(torch.cuda, "is_available", lambda: "cuda" in gpus)
        monkeypatch.setattr(torch.cuda, "device_count", lambda: gpus.count("cuda"))
        monkeypatch.setattr(torch.backends.mps, "is_available", lambda: "mps" in gpus)
        ones = torch.ones

        def allocate(shape, device):
            if not working:
                raise RuntimeError("CUDA error: no kernel image is available\nmore")
            return ones(shape)

        monkeypatch.setattr(torch, "ones", allocate)

    hardware._works.cache_clear()
    yield pretend
    hardware._works.cache_clear()


@pytest.mark.parametrize(
    ("gpus", "expected"), [(("cuda", "mps"), "cuda"), (("mps",), "mps"), ((), "cpu")]
)
def test_the_best_device_is_picked(machine, gpus, expected):
    machine(*gpus)
    assert hardware.pick_device().type == expected


def test_a_gpu_that_this_torch_cannot_run_is_passed_over_or_refused(machine):
    machine("cuda", working=False)
    assert hardware.pick_device().type == "cpu"
    with pytest.raises(InputError, match="no kernel image"), hardware.using_device("cuda"):
        pass


@pytest.mark.parametrize("name", ["cpu", "cuda:1", "mps"])
def test_a_choice_is_honoured_while_it_lasts(machine, name):
    machine("cuda", "cuda", "mps")
    with hardware.using_device(name):
        assert str(hardware.pick_device()) == name
    assert str(hardware.pick_device()) == "cuda"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("gpu", "Choose auto"), ("cuda:-1", "Choose auto"), ("cuda:1", "finds 1"), ("mps", "no such")],
)
def test_a_device_that_is_not_there_is_a_clear_error(machine, name, cause):
    machine("cuda")
    with pytest.raises(InputError, match=cause), hardware.using_device(name):
        pass
