// A search result opens its page at a section. Go on from there to the first word that is marked.
if (new URLSearchParams(location.search).has("highlight")) {
  window.addEventListener("load", () =>
    setTimeout(() => {
      const section = document.getElementById(location.hash.slice(1)) || document;
      const marks = [...section.querySelectorAll("span.highlighted")];
      marks.find((mark) => mark.checkVisibility())?.scrollIntoView({ block: "center", behavior: "instant" });
    }, 100),
  );
}
