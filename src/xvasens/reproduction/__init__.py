"""The paper's studies, exhibits and verdicts: a user of the library, which never imports it."""
