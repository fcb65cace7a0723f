"use strict";

// The page that sets up a model: cells that are picked on the sheet go into the active field.
// The server alone says what a field means. A place is {row, column}, counted from 1.
(() => {
  const LONGEST_ADDRESS = 3500;  // of the page; servers refuse longer ones
  const ROLES = ["rhs", "lhs", "adj", "opt"];
  const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
  const form = document.getElementById("set-up");
  const lines = form.querySelector(".lines");
  const byId = (id) => document.getElementById(id);
  const inputs = () => [...form.querySelectorAll(".cells input")];

  let active = null;  // the field that picked cells go into; without one, the cursor only looks
  let before = "";  // what it held
  let kept = "";  // what stays in it before them
  let anchor = null;  // the corner at which the range began, if one is being picked
  let cursor = null;
  let remarks = {};
  let isDragging = false, isSecondTap = false, pointer = "mouse", timer = 0, asked = 0, shown = 0;

  // The sheet

  const letters = (column) =>
    column ? letters(Math.floor((column - 1) / 26)) + String.fromCharCode(65 + (column - 1) % 26) : "";
  const address = ({ row, column }) => letters(column) + row;
  const corner = () => ({ row: Number(byId("grid").dataset.top), column: Number(byId("grid").dataset.left) });

  function cellAt({ row, column }) {
    const first = corner();
    if (column < first.column) return undefined;
    return byId("grid").tBodies[0].rows[row - first.row]?.cells[column - first.column + 1];
  }

  function placeOf(cell) {
    const first = corner();
    return { row: first.row + cell.parentElement.sectionRowIndex, column: first.column + cell.cellIndex - 1 };
  }

  // Only those that are shown, since a range may hold a million.
  function* cellsOf([sheet, top, left, height, width]) {
    const grid = byId("grid"), first = corner();
    if (sheet !== grid.dataset.sheet) return;
    const within = (list, start, count) => [...list].slice(Math.max(0, start), Math.max(0, start + count));
    for (const row of within(grid.tBodies[0].rows, top - first.row, height)) {
      yield* within([...row.cells].slice(1), left - first.column, width);
    }
  }

  function paint() {
    for (const cell of byId("grid").querySelectorAll("[aria-selected]")) {
      cell.classList.remove(...ROLES);
      cell.removeAttribute("aria-selected");
    }
    for (const role of ROLES) {
      for (const input of inputs().filter(({ name }) => name === role)) {
        for (const cell of (remarks[input.id]?.areas ?? []).flatMap((area) => [...cellsOf(area)])) {
          cell.classList.remove(...ROLES);
          cell.classList.add(role);
          if (cell.ariaSelected !== "true") cell.ariaSelected = String(input === active);
        }
      }
    }
    const name = document.createElement("strong");
    name.textContent = active?.ariaLabel ?? "";
    const rest = active ? `: ${active.value || "pick on the sheet"}` : "Choose a field to pick its cells.";
    byId("picking").replaceChildren(name, rest);
    byId("done").style.visibility = active ? "" : "hidden";
  }

  function moveCursor(place, scrolls) {
    byId("cursor")?.removeAttribute("id");
    const cell = cellAt(cursor = place);
    cell.id = "cursor";
    byId("grid").setAttribute("aria-activedescendant", "cursor");
    byId("under-cursor").textContent = `${address(place)}: ${cell.dataset.formula || cell.textContent}`;
    if (scrolls) cell.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  function settleCursor(scrolls) {
    const { row, column } = byId("grid").dataset;
    moveCursor({ row: Number(row), column: Number(column) }, scrolls);
  }

  // If the server gives something else, such as the page for signing in, there is no reply.
  async function ask(body) {
    body.set("csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value);
    const reply = await fetch(form.action, { method: "POST", body }).catch(() => null);
    return reply?.ok && !reply.redirected ? reply : null;
  }

  async function show(sheet, at = "", takesFocus = true) {
    const turn = ++shown, earlier = byId("grid").dataset.sheet;
    const reply = await ask(new URLSearchParams({ sheet_only: "", shown: sheet, at }));
    const markup = await reply?.text();
    if (turn !== shown) return false;
    if (!markup) {
      byId("under-cursor").textContent = "That part of the workbook could not be loaded. Reload the page.";
      return false;
    }
    byId("window").innerHTML = markup;
    if (byId("grid").dataset.sheet !== earlier) [anchor, isSecondTap] = [null, false];
    if (takesFocus) byId("grid").focus({ preventScroll: true });
    settleCursor(takesFocus);
    paint();
    return true;
  }

  // Picking

  function activate(input) {
    active?.classList.remove("is-active");
    input?.classList.add("is-active");
    [active, before, anchor, isSecondTap] = [input, input?.value ?? "", null, false];
    kept = /[,;]\s*$/.test(before) ? before : "";
    paint();
  }

  function pick(place, extendsRange, adds = false) {
    if (!active) return moveCursor(place, pointer === "keyboard");
    if (adds && active.value && active.name !== "opt") kept = `${active.value.replace(/[,;]\s*$/, "")}, `;
    else if (anchor && !extendsRange && pointer === "mouse") kept = "";
    if (!anchor || !extendsRange || active.name === "opt") anchor = place;
    const [first, last] = [Math.min, Math.max].map((end) =>
      ({ row: end(anchor.row, place.row), column: end(anchor.column, place.column) }));
    const { sheet, prefix } = byId("grid").dataset;
    const range = [...new Set([address(first), address(last)])].join(":");
    active.value = kept + (sheet === form.elements.sheet.value ? "" : prefix) + range;
    const area = [sheet, first.row, first.column, last.row - first.row + 1, last.column - first.column + 1];
    const earlier = kept ? (remarks[active.id]?.areas ?? []).slice(0, kept.split(/[,;]/).length - 1) : [];
    remarks[active.id] = { areas: [...earlier, area] };
    moveCursor(place, pointer === "keyboard");
    paint();
    changed();
  }

  async function startPicking(input) {
    activate(input);
    const [sheet, row, column] = remarks[input.id]?.areas[0] ?? [];
    if (sheet && !(sheet === byId("grid").dataset.sheet && cellAt({ row, column }))) {
      await show(sheet, address({ row, column }));
    }
    form.querySelector(".sheet").scrollIntoView({ block: "nearest" });
    byId("grid").focus({ preventScroll: true });
    moveCursor(sheet && cellAt({ row, column }) ? { row, column } : cursor, true);
  }

  // Not to the field itself, which on a phone would bring up the keyboard.
  function endPicking() {
    active.nextElementSibling.focus();
    active.scrollIntoView({ block: "nearest" });
  }

  byId("window").addEventListener("pointerdown", (event) => {
    const cell = event.target.closest("#grid td");
    pointer = event.pointerType === "touch" ? "touch" : "mouse";
    if (!cell || pointer === "touch" || event.button) return;
    isDragging = true;
    pick(placeOf(cell), event.shiftKey, event.ctrlKey || event.metaKey);
  });
  byId("window").addEventListener("pointerover", ({ target, buttons }) => {
    isDragging &&= buttons === 1;
    const cell = target.closest("#grid td");
    if (isDragging && cell) pick(placeOf(cell), true);
  });
  document.addEventListener("pointerup", () => { isDragging = false; });

  // A finger that drags scrolls the sheet, so it gives a range by two taps.
  function tap(cell) {
    pick(placeOf(cell), isSecondTap);
    isSecondTap = !isSecondTap;
  }

  async function step(event) {
    const [down, across] = STEPS[event.key];
    const next = { row: Math.max(1, cursor.row + down), column: Math.max(1, cursor.column + across) };
    if (event.shiftKey) anchor ??= cursor;
    if (!cellAt(next) && !(await show(byId("grid").dataset.sheet, address(next)))) return;
    pick(cursor = cellAt(next) ? next : cursor, event.shiftKey);
  }

  byId("window").addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.name === "go") {
      show(byId("grid").dataset.sheet, event.target.value);
    } else if (event.target.id !== "grid") {
      return;
    } else if (event.key in STEPS) {
      pointer = "keyboard";
      step(event);
    } else if (active && (event.key === "Enter" || event.key === "Escape")) {
      if (event.key === "Escape") [active.value, remarks[active.id]] = [before, undefined];
      if (event.key === "Enter" && !anchor && active.value === kept) pick(cursor, false);
      changed();
      endPicking();
    } else {
      return;
    }
    event.preventDefault();
  });

  // The fields

  function draft() {
    const data = new URLSearchParams(new FormData(form));
    for (const name of ["csrfmiddlewaretoken", "go", "shown"]) data.delete(name);
    return data;
  }

  // A refusal of the whole model stays beside its field until something is changed.
  async function review(keepsErrors) {
    const turn = ++asked, body = draft();
    history.replaceState(null, "", `${body}`.length < LONGEST_ADDRESS ? `?${body}` : location.pathname);
    body.set("remarks", "");
    const found = await (await ask(body))?.json();
    if (!found || turn !== asked) return;
    remarks = found;
    for (const input of inputs()) {
      const { text = "", is_error: isError = false } = remarks[input.id] ?? {};
      const isHalfTyped = isError && input === document.activeElement && input.ariaInvalid !== "true";
      if (keepsErrors && input.ariaInvalid === "true") continue;
      say(input, isHalfTyped ? "" : text, isError && !isHalfTyped);
    }
    paint();
  }

  function say(input, text, isError) {
    const remark = byId(`${input.id}-remark`);
    if (remark.textContent !== text) remark.textContent = text;
    remark.classList.toggle("error", isError);
    input.ariaInvalid = String(isError);
  }

  function changed() {
    asked++;
    clearTimeout(timer);
    timer = setTimeout(review, 250);
  }

  function renumber() {
    [...lines.children].forEach((line, place) => {
      for (const element of line.querySelectorAll("*")) {
        for (const name of ["id", "aria-label", "aria-describedby"].filter((one) => element.hasAttribute(one))) {
          element.setAttribute(name, element.getAttribute(name).replace(/\d+/, place + 1));
        }
      }
    });
  }

  function addLine() {
    const line = lines.appendChild(lines.lastElementChild.cloneNode(true));
    renumber();
    line.querySelector("select").selectedIndex = 0;
    for (const input of line.querySelectorAll("input")) {
      input.value = "";
      input.classList.remove("is-active");
      say(input, "", false);
    }
    return line;
  }

  function focusOn(line) {
    line.querySelector(matchMedia("(pointer: coarse)").matches ? ".pick" : "input").focus();
  }

  function removeLine(line) {
    const next = line.nextElementSibling ?? line.previousElementSibling ?? addLine();
    line.remove();
    renumber();
    remarks = {};
    activate(next.querySelector("input"));
    focusOn(next);
    changed();
  }

  // After a relation comes its limit, if it has one.
  function fieldFor(element) {
    if (element.matches("[name=rel]")) return element.value < 4 ? element.nextElementSibling.firstElementChild : null;
    return element.closest(".cells:not(.val)")?.firstElementChild ?? null;
  }

  form.addEventListener("focusin", ({ target }) => {
    if (target.closest(".dialog") && fieldFor(target) !== active) activate(fieldFor(target));
  });
  form.addEventListener("input", ({ target }) => {
    if (target === active || target.name === "rel") activate(fieldFor(target));
    if (target.name !== "go") changed();
  });
  form.addEventListener("change", ({ target }) => {
    if (target.name === "sheet") show(target.value, "", false);
    if (target.matches(".cells input")) changed();
  });
  form.addEventListener("click", (event) => {
    const cell = event.target.closest("#grid td"), button = event.target.closest("button");
    if (cell && pointer === "touch") tap(cell);
    if (!button) return;
    if (button.name) event.preventDefault();
    if (button.name === "add") focusOn(addLine());
    if (button.name === "show") show(button.value);
    if (button.name === "at") show(byId("grid").dataset.sheet, button.value || form.elements.go.value);
    if (button.matches(".pick")) startPicking(button.previousElementSibling);
    if (button.matches(".remove")) removeLine(button.closest("li"));
    if (button.id === "done") endPicking();
  });

  form.classList.add("is-scripted");
  settleCursor(false);
  activate(fieldFor(form.querySelector("[autofocus]") ?? (byId("opt").value ? form : byId("opt"))));
  review(true);
})();
