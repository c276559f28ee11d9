"""Tables that are the answer itself, and so are never cut short."""

from sysid.report.overview import Table


class WholeTable(Table):
    def cells(self, most_rows: int | None = None) -> list[list[str]]:
        return super().cells(None)
