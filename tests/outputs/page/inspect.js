// Measures the page in a frame.
function inspect(frame) {
  const page = frame.contentDocument;
  const all = (selector, within = page) => [...within.querySelectorAll(selector)];
  const box = (element) => element.getBoundingClientRect();
  all("details").forEach((each) => (each.open = true));
  const width = page.documentElement.clientWidth;
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const overlapping = all(".plot").flatMap((plot) => {
    const labels = all("text", plot);
    return labels.filter((a) => labels.some((b) => a !== b && meet(box(a), box(b))));
  });
  const cutOff = all("svg text").filter((each) => box(each).left < 0 || box(each).right > width);
  // Characters that no font has are all drawn as the same box.
  const drawn = (character) => {
    const canvas = document.createElement("canvas").getContext("2d");
    canvas.font = `20px ${getComputedStyle(page.body).fontFamily}`;
    canvas.fillText(character, 5, 25);
    return canvas.canvas.toDataURL();
  };
  return {
    title: page.querySelector("h1").textContent,
    sections: all("section").map((each) => each.id),
    sets: all(".sets tbody th").map((each) => each.textContent),
    strangers: all("script, img").length,
    overflow: page.documentElement.scrollWidth - width,
    cutOff: cutOff.map((each) => each.textContent),
    overlapping: overlapping.map((each) => each.textContent),
    smallestText: Math.min(...all("svg text").map((each) => box(each).height)),
    chartWidth: box(page.querySelector("#exposure polyline")).width,
    hasKanji: drawn("東") !== drawn("京"),
  };
}
