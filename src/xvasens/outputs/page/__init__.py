"""The page of one run: a single HTML file, with its charts as inline SVG."""
