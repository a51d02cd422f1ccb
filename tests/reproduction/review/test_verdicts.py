import re

import numpy as np
import pandas as pd
import pytest
from markets import ROOT

import xvasens as xs
from xvasens.reproduction.review.claim_table import judge
from xvasens.reproduction.review.claims import Claim, read_claims
from xvasens.reproduction.review.statements import statements, tally
from xvasens.reproduction.review.typesetting import readable
from xvasens.reproduction.review.verdicts import DEPENDS, verdict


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


def test_a_count_is_right_for_most_seeds_or_wrong():
    assert verdict("equals", "6", np.array([7.0, 6, 6]), count=True) == "reproduced"
    assert verdict("equals", "6", np.array([7.0, 7, 6]), count=True) == "not reproduced"


def under_three(name, method, **keys):
    measure = {"name": "ee_error", "source": "study", "methods": [method]}
    keys |= {"section": "1", "description": "", "relation": "below", "paper": "3"}
    return Claim(id=name, measure=measure, **keys)


ERRORS = pd.DataFrame({"seed": 1, "method": ["good", "near", "bad"], "ee_error": [1, 4, 50]})


@pytest.mark.parametrize(
    ("whole", "part", "reading", "expected"),
    [
        ("good", "good", "", "reproduced"),
        ("good", "bad", "", "not reproduced"),
        ("good", "bad", "other dates", DEPENDS),
        ("bad", "good", "other dates", DEPENDS),
        ("bad", "near", "other dates", "close"),
    ],
)
def test_a_statement_counts_once_with_its_parts(whole, part, reading, expected):
    claims = [under_three("x", whole), under_three("y", part, part_of="x", reading=reading)]
    table = judge(claims, {"study": {"measures": ERRORS}})
    assert list(table["id"]) == ["x", "y"]
    assert {k: n for k, n in tally(statements(table)).items() if n} == {expected: 1}


@pytest.mark.parametrize(
    ("varies", "expected"), [("mask", DEPENDS), ("interpolation", "reproduced")]
)
def test_every_other_choice_is_shown_and_a_mask_enters_the_verdict(varies, expected):
    others = pd.concat([ERRORS.assign(choice="same"), ERRORS.assign(choice="other", ee_error=9)])
    study = {"measures": ERRORS, "alternatives": others.assign(varies=varies)}
    (claim,) = statements(judge([under_three("x", "good")], {"study": study}))
    assert claim["verdict"] == expected
    assert claim.choices == {"same": "holds: 1", "other": "fails: 9"}
    assert list(claim.changes) == ["other"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"0.02226"', "about two", "must be numbers"),
        ("part_of: single_ee_error", "part_of: stressed_13_needed", "stands alone"),
    ],
)
def test_a_faulty_claim_is_refused(tmp_path, old, new, message):
    text = (ROOT / "config/claims.yaml").read_text(encoding="utf-8").replace(old, new)
    (tmp_path / "claims.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(xs.InputError, match=rf"claims\.yaml.*{message}"):
        read_claims(tmp_path / "claims.yaml")


def test_the_readme_has_the_committed_verdicts():
    claims = pd.read_csv(ROOT / "results/claims.csv", dtype=str)
    readme = re.sub(r"\s+", " ", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert list(claims["id"]) == [each.id for each in read_claims(ROOT / "config/claims.yaml")]
    empirical = statements(claims, "empirical")
    for name, count in tally(empirical).items():
        assert f"**{count} {name.replace('depends', 'depend')}**" in readme
    failed = [each for each in empirical if each["verdict"] == "not reproduced"]
    listed = set(re.findall(r"\| `(\w+)` \|", readme)) & set(claims["id"])
    assert listed == {each["id"] for each in failed}
    for each in failed:
        assert f"| {readable(each['ours'])} |" in readme
