"""The numbers behind the plots of results, as the charts of `sysid.report.charts`."""
