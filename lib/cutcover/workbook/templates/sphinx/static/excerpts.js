// Sphinx fetches each page for its excerpt, which a page opened from disk may not do. So the excerpts come from
// BOOK_TEXT, which has each page's paragraphs as [id of the section, text].

const EXCERPT_LETTERS = 220;

// The words as typed, or else by their stems, as the search itself takes them.
function wordsIn(paragraphs, query) {
  const stemmer = new Stemmer();
  const text = paragraphs.map(([, words]) => words.toLowerCase()).join(" ");
  const typed = splitQuery(query.toLowerCase()).filter((word) => !stopwords.has?.(word));
  return typed.map((word) => (text.includes(word) ? word : stemmer.stemWord(word)));
}

// The first paragraph that has the most of the words.
function bestParagraph(paragraphs, words) {
  const counts = paragraphs.map(([, text]) => words.filter((word) => text.toLowerCase().includes(word)).length);
  const most = Math.max(0, ...counts);
  return most ? paragraphs[counts.indexOf(most)] : null;
}

function excerptOf(text, words) {
  const first = Math.min(...words.map((word) => text.toLowerCase().indexOf(word)).filter((place) => place >= 0));
  const start = first < EXCERPT_LETTERS / 2 ? 0 : text.indexOf(" ", first - EXCERPT_LETTERS / 2) + 1;
  const excerpt = document.createElement("p");
  excerpt.className = "context";
  excerpt.textContent = `${start ? "… " : ""}${text.slice(start, start + EXCERPT_LETTERS)}`;
  excerpt.textContent += start + EXCERPT_LETTERS < text.length ? " …" : "";
  words.forEach((word) => _highlightText(excerpt, word, "highlighted"));
  return excerpt;
}

function addExcerpt(item, query) {
  const link = item.querySelector("a");
  const [page, anchor] = link.getAttribute("href").split("#");
  const all = BOOK_TEXT[page.replace(/\.html$/, "")] || [];
  const own = all.filter(([section]) => section === anchor);
  const words = wordsIn(all, query);
  const found = bestParagraph(own, words) || (anchor ? own[0] : bestParagraph(all, words));
  if (!found) return;
  link.href = `${page}?found=${encodeURIComponent(words.join(" "))}#${found[0]}`;
  item.append(excerptOf(found[1], words));
}

document.addEventListener("DOMContentLoaded", () => {
  const query = new URLSearchParams(location.search).get("q") || "";
  new MutationObserver(() => {
    localStorage.removeItem("sphinx_highlight_terms"); // each link carries its own
    for (const item of document.querySelectorAll("#search-results li:not([data-done])")) {
      item.dataset.done = "yes";
      addExcerpt(item, query);
    }
  }).observe(document.getElementById("search-results"), { childList: true, subtree: true });
});
