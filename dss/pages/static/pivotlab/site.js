"use strict";

// The form that starts a run: buttons that tick many methods, and a count of the combinations.
function enhanceRunForm(form) {
  const boxes = (within) => [...within.querySelectorAll("input[type=checkbox]")];
  const ticked = (name) => boxes(form).filter((box) => box.name === name && box.checked);

  function count() {
    const taken = (step, algorithm) =>
      ticked(step).filter((box) => !box.dataset.excludes.split(" ").includes(algorithm)).length;
    const total = Math.max(1, ticked("presolve").length) * ticked("algorithm").reduce(
      (sum, { value }) => sum + taken("scaling", value) * taken("update", value) * taken("pivoting", value), 0);
    form.querySelector("[data-count]").textContent = total
      ? `${total.toLocaleString("en")} combination${total === 1 ? "" : "s"}`
      : "Tick methods that combine, at least one for each step";
  }

  form.addEventListener("change", count);
  form.addEventListener("click", ({ target }) => {
    const tick = target.dataset.tick;
    if (!tick) return;
    const group = boxes(target.closest("fieldset, [data-methods]") ?? form);
    const all = tick === "all" || (tick === "toggle" && group.some((box) => !box.checked));
    for (const box of group) box.checked = all || (tick === "paper" && "paper" in box.dataset);
    count();
  });
  window.addEventListener("pageshow", count);
  count();
}

document.querySelectorAll("#run-form").forEach(enhanceRunForm);

document.addEventListener("change", ({ target }) => {
  if (!target.dataset.maxBytes) return;
  const size = [...target.files].reduce((sum, file) => sum + file.size, 0);
  const tooLarge = size > Number(target.dataset.maxBytes);
  target.setCustomValidity(tooLarge ? target.dataset.tooLarge : "");
  if (tooLarge) target.reportValidity();
});

// A download that was asked for starts by itself once it is ready.
document.addEventListener("htmx:load", ({ target }) => {
  if (target.matches("a[data-follow]")) target.click();
});

// Results that arrive must not throw back a table that someone has scrolled sideways.
const scrolled = new Map();
document.addEventListener("scroll", ({ target }) => {
  if (target.id && target.matches(".scroll")) scrolled.set(target.id, target.scrollLeft);
}, true);
document.addEventListener("htmx:afterSwap", () => {
  for (const [id, left] of scrolled) document.getElementById(id)?.scrollTo({ left });
});

// Without HTTPS there is no clipboard, and the text is left selected to be copied by hand.
document.addEventListener("click", ({ target }) => {
  if (!target.dataset.copy) return;
  const field = document.getElementById(target.dataset.copy);
  field.select();
  navigator.clipboard?.writeText(field.value).then(() => { target.textContent = "Copied"; }, () => {});
});
