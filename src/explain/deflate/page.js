"use strict";
// A match names its source by offsets into the text of all the blocks together.
const nodes = [];
const starts = [];
let length = 0;
for (const { firstChild } of document.querySelectorAll("pre span:not(:empty)")) {
  nodes.push(firstChild);
  starts.push(length);
  length += firstChild.length;
}

function locate(offset) {
  const index = starts.findLastIndex((start) => start <= offset);
  return [nodes[index], offset - starts[index]];
}

function sourceOf({ dataset }) {
  if (dataset.from === undefined) return null;
  const range = new Range();
  range.setStart(...locate(Number(dataset.from)));
  range.setEnd(...locate(Number(dataset.to)));
  return range;
}

document.addEventListener("pointerover", ({ target }) => {
  if (target.dataset?.says === undefined) return;
  document.getElementById("bits").textContent = target.dataset.bits;
  document.getElementById("says").textContent = target.dataset.says;
  const source = sourceOf(target);
  CSS.highlights.set("source", source ? new Highlight(source) : new Highlight());
});

document.addEventListener("click", ({ target }) => {
  const source = sourceOf(target);
  if (!source) return;
  source.startContainer.parentElement.scrollIntoView({ block: "center" });
  // Scrolling puts other text under the pointer, which must not take the highlight until the pointer moves.
  const text = document.querySelectorAll("section");
  text.forEach((section) => (section.style.pointerEvents = "none"));
  const release = () => text.forEach((section) => (section.style.pointerEvents = ""));
  document.addEventListener("pointermove", release, { once: true });
});
