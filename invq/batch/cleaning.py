"""Removing the work that a result folder keeps for resuming. Nothing else ever removes it."""

from contextlib import suppress
from pathlib import Path

from invq.batch.journal import JOURNAL
from invq.batch.sweep.runs import SET_ASIDE, stamp_of
from invq.batch.volume import UNFINISHED
from invq.errors import InputError
from invq.results.folder import cannot_write, claim, own_files
from invq.studies.resuming import CHECKPOINT


def clean(folder: Path) -> int:
    """Remove a folder's journal, checkpoints and runs set aside, and give the bytes freed."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder: give the result folder of a run")
    with claim(folder):
        aside = folder / SET_ASIDE
        runs = [] if aside.is_symlink() else [run for run in aside.glob("*") if stamp_of(run)]
        files = [folder / JOURNAL, *folder.glob(f"{CHECKPOINT}*")]
        files += [run / name for run in runs for name in own_files(run)]
        volumes = [own for own in folder.glob(f"{UNFINISHED}*") if not own.is_symlink()]
        files += [file for own in volumes for file in own.glob("*")]
        freed = 0
        try:
            for file in filter(Path.is_file, files):
                freed += file.lstat().st_size
                file.unlink()
        except OSError as error:
            raise cannot_write(folder, error) from None
        for emptied in (*runs, aside, *volumes):
            with suppress(OSError):
                emptied.rmdir()
    return freed
