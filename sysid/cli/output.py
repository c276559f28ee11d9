"""A fit's outputs: text or JSON, and the plots, report and model file that were asked for."""

import io
import shlex
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from sysid.cli import terminal
from sysid.cli.destinations import check_destinations, destination
from sysid.cli.interrupt import undisturbed
from sysid.cli.options import OUTPUT, Json, flag
from sysid.cli.progress import step
from sysid.files import atomic_output

if TYPE_CHECKING:
    from sysid.cli.forecast import PrintedForecast
    from sysid.report.overview import Overview
    from sysid.results.common import Presentable


@dataclass(frozen=True)
class Output:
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

    def check(self, source: str, save: str | None = None) -> None:
        check_destinations([self._page, _model_file(save)], self._folder, source)

    def deliver(
        self,
        result: "Presentable",
        compare: bool,
        forecast: "PrintedForecast | None" = None,
        save: str | None = None,
    ) -> None:
        """Everything is computed before anything is written, so that Ctrl-C leaves no part."""
        from sysid.report.plain import plain
        from sysid.report.text import render

        with step("Comparing" if compare else "Summarizing"):
            overview = result.overview(compare)
            document = result.to_dict(compare) if self.as_json else {}
        if forecast is not None:
            overview = replace(overview, tables=[*overview.tables, forecast.table])
            document |= plain({"forecast": forecast.rows, "forecast_level": forecast.level})
        with step("Drawing"):
            files = self._drawn(result, overview, compare, forecast)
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
        forecast: "PrintedForecast | None",
    ) -> dict[Path, bytes]:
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
    if save is None:
        return None
    from sysid.data.modelfiles import SUFFIXES

    return destination("--save", save, SUFFIXES)
