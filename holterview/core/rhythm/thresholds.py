"""The thresholds that turn beats into findings. The reviewer can change them."""

from dataclasses import dataclass, field, fields
from typing import Any


def _setting(default: float, title: str, unit: str, least: float, most: float) -> Any:
    return field(default=default, metadata={"title": title, "unit": unit, "range": (least, most)})


@dataclass(frozen=True)
class Thresholds:
    """Each field carries its title, its unit and its range, from which the window makes its form."""

    pause_s: float = _setting(2.0, "Pause: at least", "s", 1.2, 10)
    brady_bpm: int = _setting(50, "Bradycardia: below", "bpm", 20, 100)
    tachy_bpm: int = _setting(100, "Tachycardia: above", "bpm", 80, 250)
    rate_episode_s: int = _setting(15, "Bradycardia or tachycardia lasts at least", "s", 5, 600)
    rate_beats: int = _setting(8, "Heart rate is averaged over", "intervals", 2, 60)
    vt_bpm: int = _setting(100, "Ventricular tachycardia: a run of at least", "bpm", 60, 200)
    pattern_beats: int = _setting(3, "Bigeminy or trigeminy: at least", "PVCs", 2, 20)
    af_s: int = _setting(30, "Atrial fibrillation lasts at least", "s", 10, 600)

    def __post_init__(self) -> None:
        for setting in fields(self):
            least, most = setting.metadata["range"]
            if not least <= getattr(self, setting.name) <= most:
                raise ValueError(f"{setting.name} must be from {least} to {most}")

    def in_words(self) -> list[str]:
        """State each threshold for the report, such as "Pause: at least 2 s"."""
        return [
            f"{setting.metadata['title']} {getattr(self, setting.name):g} {setting.metadata['unit']}"
            for setting in fields(self)
        ]
