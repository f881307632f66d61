"""The web app: the HTTP API, the pages, and `lotcore serve`."""
