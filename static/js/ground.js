// Shows the deadline and the warnings of whichever ground is chosen.
(() => {
  function follow() {
    const chosen = document.querySelector('[name="ground"]:checked');
    if (!chosen) return;
    for (const part of document.querySelectorAll("[data-ground]")) part.hidden = part.dataset.ground !== chosen.value;
  }
  document.addEventListener("change", follow);
  window.addEventListener("pageshow", follow);
})();
