// The queue's keys, and its signal when a case arrives.
(() => {
  const queue = document.getElementById("queue");
  const sound = document.querySelector("#sound input");
  const title = document.title;
  const newest = () => Number(queue.querySelector("[data-newest]").dataset.newest);
  const atLoad = newest();
  let announced = atLoad;

  sound.parentElement.hidden = false;
  sound.checked = localStorage.getItem("queue-sound") === "on";
  sound.addEventListener("change", () => {
    localStorage.setItem("queue-sound", sound.checked ? "on" : "off");
    if (sound.checked) chime();
  });

  function chime() {
    const audio = new AudioContext(), tone = new OscillatorNode(audio, { frequency: 880 });
    tone.connect(new GainNode(audio, { gain: 0.15 })).connect(audio.destination);
    tone.addEventListener("ended", () => audio.close());
    tone.start();
    tone.stop(audio.currentTime + 0.25);
  }

  queue.addEventListener("htmx:afterSettle", () => {
    for (const row of queue.querySelectorAll("[data-case]")) {
      if (Number(row.dataset.case) <= atLoad || row.classList.contains("fresh")) continue;
      row.classList.add("fresh");
      const badge = Object.assign(document.createElement("span"), { className: "badge info", textContent: "New" });
      row.querySelector(".open-row").after(" ", badge);
    }
    if (newest() <= announced) return;
    announced = newest();
    document.title = `● New case · ${title}`;
    document.getElementById("signal").textContent = `Case ${announced} has arrived.`;
    if (sound.checked) chime();
  });

  const filters = document.getElementById("queue-filters");
  filters.addEventListener("change", ({ target }) => target.matches("select") && filters.submit());

  document.addEventListener("keydown", (event) => {
    document.title = title;
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select, textarea")) return;
    const links = [...queue.querySelectorAll(".open-row")];
    const row = document.activeElement.closest("tr");
    const at = links.indexOf(row?.querySelector(".open-row"));
    const action = {
      j: () => links[Math.min(at + 1, links.length - 1)]?.focus(),
      k: () => links[Math.max(at - 1, 0)]?.focus(),
      t: () => row?.querySelector("button")?.click(),
      c: () => document.getElementById("log-call")?.click(),
      "/": () => filters.querySelector("input").focus(),
    }[event.key];
    if (action) {
      event.preventDefault();
      action();
    }
  });
})();
