"""--backtest, and the output that it adds to a fit's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import sysid
from sysid.cli.forecast import Horizon
from sysid.cli.options import OUTPUT, flag
from sysid.cli.progress import searching
from sysid.errors import InputError

if TYPE_CHECKING:
    from sysid.results.arma import ArmaFit
    from sysid.results.common import Presentable


@dataclass(frozen=True)
class Backtesting:
    backtest: Annotated[
        int | None,
        flag(OUTPUT, "N", "Refit at N earlier origins, and score the forecasts from them."),
    ] = None
    backtest_step: Annotated[int, flag(OUTPUT, "K", "The samples between those origins.")] = 1

    def check(self) -> None:
        for name, count in (("--backtest", self.backtest), ("--backtest-step", self.backtest_step)):
            if count is not None and count < 1:
                raise InputError(f"{name} takes a number from 1, not {count}")

    def added_to(
        self,
        fit: "ArmaFit",
        order: Sequence[int] | Literal["auto"],
        horizon: Horizon,
        period: int | None = None,
        **options: Any,
    ) -> "Presentable":
        """`fit`, with its backtest if one was asked for: of --forecast steps, or of one season.

        `options` are further keywords of `sysid.backtest`.
        """
        if self.backtest is None:
            return fit
        from sysid.models.arma.automatic.period import natural_period
        from sysid.results.backtest import Backtested

        series = fit.problem.given
        steps = horizon.forecast or period or fit.seasonal_order[3] or natural_period(series)
        options |= {"step": self.backtest_step, "level": horizon.levels[-1], "period": period}
        with searching() as progress:
            test = sysid.backtest(series, order, steps, self.backtest, progress=progress, **options)
        return Backtested(fit, test)
