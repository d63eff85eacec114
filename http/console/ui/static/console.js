// Every page works without this script. It only saves clicks.
"use strict";

// A form that previews keeps its entries and its tally up to date as it is filled in.
for (const form of document.querySelectorAll("form[data-previews]")) {
  let timer, latest;
  const refresh = async () => {
    const body = new URLSearchParams(new FormData(form));
    body.set("intent", "preview");
    const asked = (latest = {});
    const answer = await fetch(form.getAttribute("action"), { method: "POST", body }).catch(() => null);
    const page = answer && new DOMParser().parseFromString(await answer.text(), "text/html");
    if (asked !== latest) return;
    for (const part of document.querySelectorAll("#preview, #tally")) {
      const fresh = page?.getElementById(part.id);
      if (fresh) part.replaceChildren(...fresh.childNodes);
      part.classList.toggle("stale", !fresh);
    }
  };
  form.querySelector("[data-preview]").hidden = true;
  form.addEventListener("input", () => {
    document.getElementById("preview").classList.add("stale");
    clearTimeout(timer);
    timer = setTimeout(refresh, 250);
  });
}

// A click anywhere in a row of a list follows the row's first link.
document.addEventListener("click", (event) => {
  const row = event.target.closest("table.list tbody tr");
  if (row && !event.target.closest("a, button, input, label") && getSelection().isCollapsed) row.querySelector("a")?.click();
  if (event.target.closest('a[href="#print"]')) {
    event.preventDefault();
    print();
  }
});

document.addEventListener("keydown", (event) => {
  const search = document.querySelector('input[type="search"]');
  if (event.key === "/" && search && !event.target.closest("input, select")) {
    event.preventDefault();
    search.select();
  }
});

// Typing replaces a proposed amount: 5 must not turn 21.49 into 521.49.
const proposed = document.querySelector(".unit input[autofocus]");
proposed?.setSelectionRange(0, proposed.value.length);

document.querySelector('[aria-invalid="true"]')?.focus();

// On a narrow screen the menu and the tabs scroll sideways.
for (const current of document.querySelectorAll(":is(.menu, .tabs) [aria-current]")) {
  current.parentElement.scrollLeft = current.offsetLeft - (current.parentElement.clientWidth - current.clientWidth) / 2;
}
