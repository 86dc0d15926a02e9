"""Tables, figures, the HTML report and the dashboard."""
