"""Live charts of a watched run, as plain data for ECharts."""
