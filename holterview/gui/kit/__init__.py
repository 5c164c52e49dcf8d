"""What every view is built from: theme, widgets, plots, jobs, dialogs and the shared selection."""
