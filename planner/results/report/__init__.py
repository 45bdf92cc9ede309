"""HTML reports and their charts. Figures are plain dictionaries, which plotly takes as they are."""
