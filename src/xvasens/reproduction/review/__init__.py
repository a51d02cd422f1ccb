"""The paper's claims against our results: verdicts, the pages that show them, and drift."""
