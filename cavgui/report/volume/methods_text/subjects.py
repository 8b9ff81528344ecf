"""Saying which structures a sentence is about: by name among a few, and by count among many."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from cavgui.base.findings import joined
from cavgui.study.results.result import StructureResult

_MOST_NAMED = 4


@dataclass(frozen=True)
class Subjects:
    """The structures that have a volume."""

    results: Sequence[StructureResult]

    @property
    def are_few(self) -> bool:
        return len(self.results) <= _MOST_NAMED

    def named(self, some: Sequence[StructureResult]) -> str:
        if not self.are_few:
            return f"{len(some)} of the {len(self.results)} structures"
        return joined([f"“{one.structure.name}”" for one in some])

    def limited(self, some: Sequence[StructureResult], sentence: str) -> str:
        """The sentence, led by the structures that it holds for unless it holds for all."""
        if len(some) == len(self.results):
            return sentence
        return f"For {self.named(some)}, {sentence[0].lower()}{sentence[1:]}"

    def grouped(
        self, texts_of: Callable[[StructureResult], Iterable[str]]
    ) -> dict[str, list[StructureResult]]:
        """Each text with the structures that it holds for. That of the most comes first."""
        holders: dict[str, list[StructureResult]] = {}
        for one in self.results:
            for text in filter(None, texts_of(one)):
                holders.setdefault(text, []).append(one)
        return dict(sorted(holders.items(), key=lambda item: -len(item[1])))

    def merged(self, sentences_of: Callable[[StructureResult], Iterable[str]]) -> Iterator[str]:
        """Each sentence once."""
        return (self.limited(some, sentence) for sentence, some in self.grouped(sentences_of).items())


def span(values: Iterable[float], form: str = "g") -> str:
    """One value, or the smallest to the largest."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(end, form) for end in (ordered[0], ordered[-1]))).replace(
        "-", "−"
    )
