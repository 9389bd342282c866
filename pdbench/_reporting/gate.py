"""What got better or worse since a baseline."""

from collections import Counter
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from pdbench._reporting.baseline import Case, Score
from pdbench._reporting.grids import Grid


class Verdict(StrEnum):
    WORSE = "worse"
    MISSING = "missing"
    INCOMPARABLE = "not comparable"
    BETTER = "better"
    NEW = "new"
    SAME = "as before"


FAILING = (Verdict.WORSE, Verdict.MISSING, Verdict.INCOMPARABLE)
_ROUNDING = 1e-12  # so that 115 passes are not over 1.15 times 100


class Finding(NamedTuple):
    verdict: Verdict
    case: Case
    before: Score | None
    now: Score | None
    change: str = ""


def findings(
    baseline: Mapping[Case, Score], current: Mapping[Case, Score], slower: float
) -> list[Finding]:
    """One for each case, with the failures first."""
    found, new = [], {case: now for case, now in current.items() if case not in baseline}
    for case, before in sorted(baseline.items()):
        if case in current:
            verdict, change = _judged(before, current[case], slower)
            found.append(Finding(verdict, case, before, current[case], change))
        elif other := next((each for each in new if each._replace(stop=case.stop) == case), None):
            change = f"stopped at {case.stop}, and now at {other.stop}"
            found.append(Finding(Verdict.INCOMPARABLE, case, before, new.pop(other), change))
        else:
            found.append(Finding(Verdict.MISSING, case, before, None))
    found += [Finding(Verdict.NEW, case, None, now) for case, now in sorted(new.items())]
    return sorted(found, key=lambda each: list(Verdict).index(each.verdict))


def _judged(before: Score, now: Score, slower: float) -> tuple[Verdict, str]:
    if now.seeds != before.seeds:
        return Verdict.INCOMPARABLE, f"the seeds were {before.seeds}, and are now {now.seeds}"
    if now.converged < before.converged:
        return Verdict.WORSE, "fewer seeds converge" if now.converged else "no longer converges"
    if before.passes is not None and now.passes is None:
        return Verdict.WORSE, "the median no longer converges"
    if before.passes is not None and now.passes is not None:
        ratio = max(1, now.passes) / max(1, before.passes)
        allowed = slower * (1 + before.noise_percent / 100) + _ROUNDING
        if ratio > allowed:
            return Verdict.WORSE, f"{ratio - 1:+.1%}, where {allowed - 1:.1%} is allowed"
        if ratio < 1 / allowed:
            return Verdict.BETTER, f"{ratio - 1:+.1%}"
    if now.converged > before.converged:
        return Verdict.BETTER, "more seeds converge" if before.converged else "now converges"
    return Verdict.SAME, ""


def summary(found: Sequence[Finding]) -> str:
    counts = Counter(each.verdict for each in found)
    return ", ".join(f"{count} {verdict}" for verdict, count in counts.items())


def changes(title: str, found: Sequence[Finding]) -> Grid:
    """A row for each case that is not as before."""
    rows = [
        [verdict, *case[:-1], change, _described(before), _described(now)]
        for verdict, case, before, now, change in found
        if verdict != Verdict.SAME
    ]
    texts = "verdict", "instance", "algorithm", "strategy", "start", "change"
    return Grid(title, [*texts, "passes before", "passes now"], rows, text_columns=len(texts))


def _described(score: Score | None) -> str:
    if score is None:
        return ""
    passes = "not converged" if score.passes is None else f"{score.passes:,}"
    if 0 < score.converged < score.seeds:
        return f"{passes} [{score.converged} of {score.seeds} converged]"
    return passes
