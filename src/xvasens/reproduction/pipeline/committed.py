"""The results that are committed: a run leaves them alone unless they have really changed."""

from collections.abc import Mapping
from pathlib import Path

from xvasens.base.messages import listed
from xvasens.outputs.files import publish
from xvasens.reproduction.review.drift import committed_files, difference

# Each file's time of change, and its bytes.
Snapshot = Mapping[Path, tuple[int, bytes]]

_MOST_NAMED = 12


def publish_committed(contents: Mapping[Path, bytes]) -> None:
    """Write the files, unless all are there and agree with the fresh ones within the drift rule.

    They are the formats of one result, so they stay together or change together.
    """
    if all(_agrees(path, fresh) for path, fresh in contents.items()):
        for path in contents:
            path.touch()
    else:
        publish(contents)


def snapshot() -> Snapshot:
    """The committed results in the working folder."""
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in committed_files(Path())}


def tally(before: Snapshot, after: Snapshot) -> list[str]:
    """Lines that say how many earlier files were computed again, and how many of those agreed."""
    computed = [path for path in before if path in after and after[path][0] != before[path][0]]
    changed = [path for path in computed if after[path][1] != before[path][1]]
    if not computed:
        return []
    agreed = (
        f"{len(computed) - len(changed)} of {len(computed)} committed files agreed with the "
        "fresh results, and were left as they are."
    )
    return [agreed, f"rewritten: {listed(changed, _MOST_NAMED)}"] if changed else [agreed]


def _agrees(path: Path, fresh: bytes) -> bool:
    return path.is_file() and not difference(path.suffix, path.read_bytes(), fresh)
