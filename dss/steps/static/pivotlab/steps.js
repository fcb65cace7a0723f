"use strict";

// The arrow keys move between the steps, unless they have other work where the focus is.
document.addEventListener("keydown", (event) => {
  const id = { ArrowLeft: "to-previous", ArrowRight: "to-next" }[event.key];
  const { target } = event;
  const scrolls = target.matches(".scroll") && target.scrollWidth > target.clientWidth;
  const isModified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
  if (!id || isModified || scrolls || target.matches("input, select")) return;
  event.preventDefault();
  document.getElementById(id).click();
});

// A change of method keeps the kind of numbers, which the tableau's own link may have switched.
document.addEventListener("htmx:replacedInHistory", () => {
  const numbers = new URLSearchParams(location.search).get("numbers");
  if (numbers) document.getElementById("id_numbers").value = numbers;
});
