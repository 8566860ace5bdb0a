// A search result opens its page at a section. Mark the words that were found, and go on to the first in that section.
const foundWords = new URLSearchParams(location.search).get("found");
if (foundWords) {
  window.addEventListener("load", () => {
    const article = document.querySelector("article");
    foundWords.split(" ").forEach((word) => _highlightText(article, word, "highlighted"));
    const section = document.getElementById(location.hash.slice(1)) || article;
    const marks = [...section.querySelectorAll("span.highlighted")];
    const first = marks.find((mark) => mark.checkVisibility()) || marks[0];
    first?.closest("details")?.setAttribute("open", "");
    first?.scrollIntoView({ block: "center", behavior: "instant" });
  });
}
