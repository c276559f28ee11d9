"""Deliver a fit as text or JSON, with the plots, report and model file that were asked for.

Every destination can be checked first, so that a long computation is not lost to a bad name.
"""

import io
import os
import shlex
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from sysid.cli import terminal
from sysid.cli.interrupt import undisturbed
from sysid.cli.options import OUTPUT, Json, flag
from sysid.cli.progress import step
from sysid.errors import InputError
from sysid.files import atomic_output, check_output

if TYPE_CHECKING:
    import pandas as pd

    from sysid.report.overview import Overview, Table
    from sysid.results.contract import Presentable


@dataclass(frozen=True, eq=False)
class PrintedForecast:
    """A forecast, in the forms in which it is delivered. `file` is to get it as CSV."""

    frame: "pd.DataFrame"
    table: "Table"  # as the summary shows it
    file: Path | None = None

    @property
    def csv(self) -> bytes:
        """The forecast with every digit, after a column of its times."""
        from sysid.batch.output_table import as_csv

        return as_csv(self.rows.reset_index()).encode()

    @property
    def level(self) -> float | list[float]:
        """The intervals' coverage, which is a list only if there are several."""
        levels: list[float] = self.frame.attrs["levels"]
        return levels if len(levels) > 1 else levels[0]

    @property
    def rows(self) -> "pd.DataFrame":
        """The forecast for JSON, with its times called "time" whatever the file calls them."""
        return self.frame.rename_axis("time")


@dataclass(frozen=True)
class Output:
    """The flags that say in which forms a result is delivered."""

    as_json: Json = False
    plots: Annotated[str | None, flag(OUTPUT, "DIR", "Write the plots there, as PNG.")] = None
    report: Annotated[
        str | None, flag(OUTPUT, "FILE.html", "Write one self-contained page, with the plots.")
    ] = None

    @property
    def _folder(self) -> Path | None:
        return destination("--plots", self.plots)

    @property
    def _page(self) -> Path | None:
        return destination("--report", self.report, (".html", ".htm"))

    def check(self, source: str, save: str | None = None, table: Path | None = None) -> None:
        """Refuse any output that cannot be written, or that would replace the input `source`."""
        check_destinations([self._page, _model_file(save), table], self._folder, source)

    def deliver(
        self,
        result: "Presentable",
        compare: bool,
        forecast: PrintedForecast | None = None,
        save: str | None = None,
    ) -> None:
        """Print `result` and its `forecast`, and write the files that were asked for.

        `compare` adds the usual methods, and `save` names the model file. Everything is computed
        before anything is written, so that Ctrl-C leaves no partial output.
        """
        from sysid.report.overview import led_by
        from sysid.report.plain import plain
        from sysid.report.text import render

        with step("Comparing" if compare else "Summarizing"):
            overview = result.overview(compare)
            document = result.to_dict(compare) if self.as_json else {}
        if forecast is not None:
            cautions = list(dict.fromkeys(overview.cautions + forecast.frame.attrs["cautions"]))
            overview = replace(
                led_by(overview, forecast.table), picture="forecast", cautions=cautions
            )
            document |= {"cautions": cautions, "uncertainty": forecast.frame.attrs["uncertainty"]}
            document |= plain({"forecast": forecast.rows, "forecast_level": forecast.level})
        with step("Drawing"):
            files = self._drawn(result, overview, compare, forecast)
        if forecast is not None and forecast.file is not None:
            files[forecast.file] = forecast.csv
        written = [str(path) for path in files]
        with undisturbed():
            for path, content in files.items():
                with atomic_output(path) as scratch:
                    scratch.write_bytes(content)
            if model_file := _model_file(save):
                result.save(model_file)  # type: ignore[attr-defined]  # only where --save exists
                written.append(str(model_file))
        if self.as_json:
            terminal.emit_json(document)
        else:
            terminal.emit(render(overview) + "\n")
        if written:
            terminal.say(f"Wrote {', '.join(written)}")

    def _drawn(
        self,
        result: "Presentable",
        overview: "Overview",
        compare: bool,
        forecast: PrintedForecast | None,
    ) -> dict[Path, bytes]:
        """Draw the plots and the report in memory, and return each file's content by its path."""
        folder, page_file = self._folder, self._page
        if folder is None and page_file is None:
            return {}
        from sysid.plots import figures

        drawn = figures(result, compare=compare, forecast=forecast and forecast.frame)
        files = {}
        if folder is not None:
            for name, figure in drawn.items():
                figure.savefig(image := io.BytesIO(), format="png", dpi=150)
                files[folder / f"{name}.png"] = image.getvalue()
        if page_file is not None:
            from sysid.report.html import page

            command = shlex.join(["sysid", *sys.argv[1:]])
            files[page_file] = page(overview, drawn, command).encode(errors="backslashreplace")
        return files


def _model_file(save: str | None) -> Path | None:
    """Return the path that --save names, if any, after checking its suffix."""
    if save is None:
        return None
    from sysid.data.system_file import SUFFIXES

    return destination("--save", save, SUFFIXES)


def destination(name: str, text: str | None, suffixes: Sequence[str] = ()) -> Path | None:
    """Return the path that the flag `name` was given, if any. It must end in one of `suffixes`."""
    if text is None:
        return None
    if not text.strip():
        raise InputError(f"{name} needs a name")
    path = Path(os.path.expanduser(text))
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{name} needs a name that ends in {' or '.join(suffixes)}, not {text!r}")
    return path


def check_destinations(files: Sequence[Path | None], folder: Path | None, source: str) -> None:
    """Refuse outputs that cannot be written, or that collide with each other or the input.

    `folder` is to hold PNG files. `source` names the input, and is "-" if that is no file.
    """
    inputs = [] if source == "-" else [os.path.expanduser(source)]
    targets = [path for path in files if path is not None]
    for path in targets:
        check_output(path, inputs)
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        _check_folder(_real(path).parent, path)
    if folder is not None:
        _check_folder(_real(folder), folder)
        for path in folder.glob("*.png"):
            check_output(path, inputs)
    for path, other in permutations([*targets, folder] if folder else targets, 2):
        if path is not folder and _real(other).is_relative_to(_real(path)):
            raise InputError(f"cannot write both {path} and {other}: give them separate names")


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _check_folder(folder: Path, target: Path) -> None:
    """Refuse `target` unless `folder`, or its nearest parent that exists, can be written to."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"cannot write {target}: {nearest} is not a folder")
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"cannot write {target}: the folder {nearest} is not writable") from error
