"""What an exam keeps of its past for the report and for LIME, in bounded memory."""

from device.result import Stretch, WindowScore
from device.signal.window import Window


class EvenSample:
    """Up to ``limit`` windows, spread evenly over however many come."""

    def __init__(self, limit: int = 64) -> None:
        self.windows: list[Window] = []
        self._limit, self._stride, self._seen = limit, 1, 0

    def add(self, window: Window) -> None:
        if self._seen % self._stride == 0:
            # A new Window, so that the spectra cached on this one are not kept too.
            self.windows.append(Window(window.microvolts, window.rate_hz, window.start_s))
            if len(self.windows) > self._limit:
                self.windows = self.windows[::2]
                self._stride *= 2
        self._seen += 1


class Timeline:
    """The probability over time, in at most ``limit`` stretches that widen as needed."""

    def __init__(self, limit: int = 1024) -> None:
        self._limit, self._width_s = limit, 1
        # By index of stretch: the sum of probabilities, the windows used, and the last fault.
        self._bins: dict[int, tuple[float, int, str | None]] = {}

    def add(self, score: WindowScore) -> None:
        used = score.probability is not None
        index = int(score.start_s // self._width_s)
        self._merge(index, (score.probability or 0.0, int(used), score.rejected))
        while len(self._bins) > self._limit:
            narrow, self._bins = self._bins, {}
            self._width_s *= 2
            for index, content in narrow.items():
                self._merge(index // 2, content)

    def stretches(self) -> tuple[Stretch, ...]:
        width = self._width_s
        return tuple(
            Stretch(i * width, (i + 1) * width, total / n if n else None, None if n else fault)
            for i, (total, n, fault) in self._bins.items()
        )

    def _merge(self, index: int, content: tuple[float, int, str | None]) -> None:
        total, used, fault = self._bins.get(index, (0.0, 0, None))
        self._bins[index] = (total + content[0], used + content[1], content[2] or fault)
