"""The progress bar of `adapt` and `consistency`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(wanted: bool, title: str, total: int, unit: str) -> Iterator[Callable[[], object] | None]:
    """Show a bar on standard error, and yield the function that advances it by one. Yield None if no bar is wanted."""
    if not wanted:
        yield None
        return
    from tqdm import tqdm  # here, so that a worker process need not load it

    layout = "{desc}: {n_fmt}/{total_fmt} {unit} |{bar:20}| {elapsed}, {remaining} to go"
    with tqdm(desc=title, total=total, unit=unit, bar_format=layout, mininterval=0.5, miniters=1, smoothing=0) as bar:
        yield bar.update
