import pytest

from xvasens.reproduction.review.pages import render_page


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("ε_EE < 2.88e-05", "ε<sub>EE</sub> &lt; 2.88×10⁻⁵"),
        ("178576 bp, 755 bp", "1,786%, 755 bp"),
        ("102773 to 229823 bp", "1,028 to 2,298%"),
        ("666 to 1200 bp", "666 to 1200 bp"),
        ("180000 or 0.022262", "180,000 or 0.022262"),
        ("117, 180000", "117, 180000"),
        ("<b>low_7_5</b> my_V_i", "&lt;b&gt;low_7_5&lt;/b&gt; my_V_i"),
    ],
)
def test_prose_is_typeset_and_stays_text(tmp_path, text, html):
    template = tmp_path / "page.html.jinja"
    template.write_text("{{ text | typeset }}")
    assert render_page(template, text=text).decode() == html
