// Refuses an oversized file before it is sent. The server checks again.
document.addEventListener("change", ({ target }) => {
  const most = target.dataset.mostMb;
  if (!most) return;
  const over = target.files[0]?.size > most * 2 ** 20;
  target.setCustomValidity(over ? `The file is over ${most} MB.` : "");
  target.reportValidity();
});
