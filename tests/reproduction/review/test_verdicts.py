import re

import numpy as np
import pandas as pd
import pytest
from markets import ROOT

import xvasens as xs
from xvasens.reproduction.review.claims import Claim, read_claims
from xvasens.reproduction.review.verdicts import VERDICTS, judge, verdict


@pytest.mark.parametrize(
    ("relation", "paper", "ours", "expected"),
    [
        ("equals", "0.02226", [0.0222624], "reproduced"),
        ("equals", "0.02226", [0.022266], "close"),
        ("equals", "2.7e-5", [3.1e-5, 2.5e-5], "reproduced"),
        ("equals", "2.7e-5", [3.1e-5, 5e-5, 9e-5], "close"),
        ("equals", "2.7e-5", [1e-5, 1.3e-5, 2e-5], "not reproduced"),
        ("equals", "69", [70], "close"),
        ("below", "7", [9, 6, 5], "reproduced"),
        ("below", "7", [5, 9], "close"),
        ("below", "7", [5, 15, 80], "not reproduced"),
        ("above", "40", [41], "reproduced"),
        ("above", "40", [21], "close"),
        ("above", "40", [19], "not reproduced"),
    ],
)
def test_the_rule(relation, paper, ours, expected):
    assert verdict(relation, paper, np.array(ours, dtype=float)) == expected


def test_several_numbers_get_the_worst_verdict_and_the_reason():
    measures = pd.DataFrame(
        {"seed": [1, 1, 2, 2], "method": list("abab"), "ee_error": [1e-4, 9e-4, 2e-4, 8e-4]}
    )
    measure = {"name": "ee_error", "source": "study", "methods": ["a", "b"]}
    keys = {"id": "x", "section": "1", "description": "", "relation": "below", "reason": "Why."}
    claim = Claim(**keys, paper="3", unit="bp", measure=measure)
    row = judge([claim], {"study": {"measures": measures}}).iloc[0]
    assert row[["paper", "ours", "seed_range", "verdict", "reason"]].tolist() == [
        *("< 3 bp", "1 bp, 9 bp", "1 to 2 bp, 8 to 9 bp", "not reproduced", "Why.")
    ]


def test_a_claim_without_a_number_is_refused(tmp_path):
    text = (ROOT / "config/claims.yaml").read_text().replace('"0.02226"', "about two")
    (tmp_path / "claims.yaml").write_text(text)
    with pytest.raises(xs.InputError, match=r"claims\.yaml.*must be numbers"):
        read_claims(tmp_path / "claims.yaml")


def test_the_readme_has_the_committed_verdicts():
    claims = pd.read_csv(ROOT / "results/claims.csv")
    readme = re.sub(r"\s+", " ", (ROOT / "README.md").read_text())
    assert list(claims["id"]) == [each.id for each in read_claims(ROOT / "config/claims.yaml")]
    for each in VERDICTS:
        assert f"**{(claims['verdict'] == each).sum()} {each}**" in readme
    failed = claims.query("verdict == 'not reproduced'")
    assert set(re.findall(r"\| `(\w+)` \|", readme)) & set(claims["id"]) == set(failed["id"])
    for ours in failed["ours"]:
        assert f"| {ours} |" in readme
