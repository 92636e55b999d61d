"""Counting what went wrong, so that it takes one warning however often it happened."""

from dataclasses import dataclass, field


@dataclass
class Incidents:
    """A count, and the first few places."""

    count: int = 0
    first: list[int] = field(default_factory=list)

    def add(self, *places: int) -> None:
        self.count += len(places)
        self.first = sorted([*self.first, *places[:5]])[:5]

    def merge(self, other: "Incidents") -> None:
        self.add(*other.first)
        self.count += other.count - len(other.first)

    def __str__(self) -> str:
        return ", ".join(map(str, dict.fromkeys(self.first))) + (", …" if self.count > len(self.first) else "")


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"
