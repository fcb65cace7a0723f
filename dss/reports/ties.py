"""A tie for the lead, in the same words on the page, in the PDF and in the terminal."""

from dataclasses import dataclass

from dss.pages.formatting import CHOICES, method_label, percent, span
from solver.racing.measurement import Measurement
from solver.racing.ties import NOISE_SHARE


@dataclass(frozen=True)
class Tie:
    leaders: list[Measurement]  # at least two, in order of rank
    tried: list[Measurement]

    @property
    def headline(self) -> str:
        times = [one.total_seconds for one in self.leaders]
        return f"A tie of {len(times):,}, at {span(min(times), max(times))}"

    @property
    def explanation(self) -> str:
        first = self.leaders[0]
        sentences = [
            f"Timings vary by about {percent(NOISE_SHARE)} from one try to the next, so none of "
            "these is clearly the fastest."
        ]
        if any(one.total_seconds < first.total_seconds for one in self.leaders):
            sentences.append(
                "The one that is listed first did best when the leaders were timed again. Smaller "
                "times below it were not timed again, and may be luck."
            )
        if shared := self._shared():
            sentences.append(f"What they all have in common: {'; '.join(shared)}.")
        return " ".join(sentences)

    def _shared(self) -> list[str]:
        """The methods that all the leaders use, where others were tried."""
        first = self.leaders[0].combination

        def all_agree(trials: list[Measurement], choice: str) -> bool:
            return all(getattr(one.combination, choice) == getattr(first, choice) for one in trials)

        return [
            method_label(choice, getattr(first, choice))
            for choice in CHOICES
            if all_agree(self.leaders, choice) and not all_agree(self.tried, choice)
        ]
