"""Draw a stored round again."""

from dataclasses import replace
from os import PathLike

from tensorfe.inference.checks import check_count
from tensorfe.simulation.engine.rounds import Round, draw
from tensorfe.simulation.engine.tasks import is_in_file, own_names
from tensorfe.simulation.store.chunks import load_rounds


def replay(folder: str | PathLike[str], number: int) -> Round:
    """Draw a stored round again from its seed, to see why a fit failed or warned.

    Parameters
    ----------
    folder : str or path
        A task's folder under results/rounds/. Each row of results/summaries/<study>.json names one.
    number : int
        The round's number, from 0.

    Returns
    -------
    Round
        Its `panel` and `truth` are the draw. Its `fit(position)` runs an estimator with the code as
        it is now, and warns if the slopes are not the stored ones.

    Examples
    --------
    >>> import tempfile
    >>> from tensorfe.simulation import load_rounds, replay
    >>> from tensorfe.simulation.__main__ import main
    >>> folder = tempfile.TemporaryDirectory()
    >>> job = "--design growing --shape 8 8 8 --seed 1 --estimator function=additive_fe"
    >>> main([*job.split(), "--rounds", "0-5", "--output", f"{folder.name}/0-5.npz"])
    >>> again = replay(folder.name, 3)
    >>> stored = load_rounds(folder.name).slopes[:, 0, 0]
    >>> (abs(stored - again.fit(0).slopes) < 1e-9).tolist()
    [False, False, False, True, False]
    >>> folder.cleanup()
    """
    rounds = load_rounds(folder)
    if not all(map(is_in_file, own_names(rounds.task))):
        raise ValueError(
            f"The rounds in {folder} were made by functions that `simulate` was given. "
            "Call it again with the same store, and use the `replay` of the study that it returns."
        )
    stored = rounds.slopes[rounds.numbers == check_count(number, "The round's number")]
    on_record = stored[0] if len(stored) else None
    return replace(
        draw(rounds.task, number), stored=on_record, format_version=rounds.format_version
    )
