"use strict";

// A grid of inputs moves and pastes as a spreadsheet does.
(() => {
  const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], Enter: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
  const isCell = (target) => target.matches?.(".sheet td input");

  function cellFrom(field, down, across) {
    const cell = field.closest("td");
    const row = cell.closest("tbody").rows[cell.parentElement.sectionRowIndex + down];
    return cell.cellIndex + across > 0 ? row?.cells[cell.cellIndex + across] : undefined;
  }

  // Of a workbook's cell. A grid may leave out lines of the sheet that hold no input.
  function placeOf(field) {
    const [, letters, row] = field?.name.match(/!([A-Z]+)(\d+)$/) ?? [];
    return row && [Number(row), [...letters].reduce((sum, one) => 26 * sum + parseInt(one, 36) - 9, 0)];
  }

  function isAsOnSheet(first, cell, down, across) {
    const [from, to] = [first, cell.querySelector("input")].map(placeOf);
    return !from || !to || (to[0] - from[0] === down && to[1] - from[1] === across);
  }

  document.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (key === "Enter" && target.dataset.enter) {
      event.preventDefault();
      document.getElementById(target.dataset.enter).click();
    }
    if (!isCell(target) || !STEPS[key] || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.shiftKey && key !== "Enter") return;
    const [down, across] = event.shiftKey ? [-1, 0] : STEPS[key];
    // Within a number that is being typed, left and right move the caret.
    if (across < 0 && target.selectionStart > 0) return;
    if (across > 0 && target.selectionEnd < target.value.length) return;
    event.preventDefault();
    for (let step = 1, cell; (cell = cellFrom(target, step * down, step * across)); step++) {
      const field = cell.querySelector("input");
      if (!field) continue;
      field.focus();
      field.select();
      break;
    }
  });

  document.addEventListener("input", ({ target }) => {
    if (isCell(target)) target.classList.add("changed");
  });

  // All of it is pasted or none, so that no number is lost beyond the edge of the page.
  document.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
    if (!isCell(event.target) || !/[\t\n]/.test(text)) return;
    event.preventDefault();
    const pasted = text.split(/\r?\n/).flatMap((line, down) =>
      line.split("\t").map((value, across) => [cellFrom(event.target, down, across), value.trim(), down, across]),
    ).filter(([, value]) => value);
    const note = document.getElementById("pasted");
    note.hidden = false;
    if (pasted.some(([cell]) => !cell)) {
      note.textContent = "Nothing was pasted, because it does not fit into this grid from that cell.";
      return;
    }
    if (!pasted.every(([cell, , down, across]) => isAsOnSheet(event.target, cell, down, across))) {
      note.textContent = "Nothing was pasted, because these cells are not neighbours in your workbook. Paste a smaller part.";
      return;
    }
    let left = 0;
    for (const [cell, value] of pasted) {
      const field = cell.querySelector("input");
      if (!field) left++;
      else if (field.value !== value) {
        field.value = value;
        field.classList.add("changed");
      }
    }
    note.textContent = `Cells pasted: ${pasted.length - left}.`
      + (left ? ` Left as they are, because they are not inputs: ${left}.` : "");
  });
})();
