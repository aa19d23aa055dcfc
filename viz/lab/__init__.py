"""The browser laboratory: a Solara page, and the server that shows it."""
