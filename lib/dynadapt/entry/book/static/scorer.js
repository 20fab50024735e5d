// How Sphinx ranks the hits of a search. The weights are its own, but the page of a public name comes first.
var Scorer = {
  score: ([page, title, anchor, description, score]) => {
    if (!page.startsWith("api/")) return score;
    const query = (new URLSearchParams(location.search).get("q") ?? "").trim().replace(/^(da|dynadapt)\./, "");
    const name = page.split("/").pop();
    if (name === query) return 300 + score;
    if (name.toLowerCase() === query.toLowerCase()) return 200 + score;
    // Every full name contains "dynadapt", so it would be a hit for "adapt".
    const isNamed = title.replace(/^dynadapt\./, "").toLowerCase().includes(query.toLowerCase());
    return isNamed ? score : Math.min(score, 1);
  },
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
};
