// Brings a lecturer's corrections into a student's copy of a lesson, in the live site.
//
// JupyterLite stores a copy of each notebook that is opened, and that copy hides the published one. So we
// remember which published cells a copy began with. That tells the student's changes from the lecturer's.
const textOf = (cell) => [cell.source].flat().join("");
const textsOf = (notebook) => notebook.cells.map((cell) => ({ id: cell.id, text: textOf(cell) }));
const alike = (a, b) => a.length === b.length && a.every((cell, n) => cell.text === b[n].text);
const remember = (path, notebook) => localStorage.setItem(keyOf(path), JSON.stringify(textsOf(notebook)));
const store = (path, content) =>
  window.jupyterapp.serviceManager.contents.save(path, { type: "notebook", format: "json", content });

// Her version of a cell that the lecturer has changed too. It is text, so it cannot undo the correction.
function setAside(cell) {
  const label = "**Your earlier version.** Your lecturer has changed or removed this cell, so yours is kept " +
    "here, and it does not run. Copy from it what you still need.";
  const source = `${label}\n\n~~~~${cell.cell_type === "code" ? "python" : ""}\n${textOf(cell)}\n~~~~`;
  return { cell_type: "markdown", metadata: {}, source };
}

// The new version with her cells in it. It has no outputs, since none of them came from these cells.
function merged(mine, began, latest) {
  const cells = [...latest.cells];
  const free = new Set(latest.cells);
  const placeOf = (text, id) => {
    const same = cells.filter((cell) => free.has(cell) && textOf(cell) === text);
    return cells.indexOf(same.find((cell) => cell.id === id) ?? same[0]);
  };
  let after = -1;
  for (const cell of mine.cells) {
    const old = began.find((other) => other.id === cell.id);
    const isHers = old?.text !== textOf(cell);
    // Where the new version has the cell as it was, or as she has made it.
    const place = old ? Math.max(placeOf(old.text, old.id), placeOf(textOf(cell), old.id)) : -1;
    if (place >= 0) {
      after = place;
      free.delete(cells[place]);
      if (isHers) cells[place] = { ...cell, id: cells[place].id };
      continue;
    }
    after = Math.max(after, cells.findIndex((other) => free.has(other) && other.id === cell.id));
    if (isHers) cells.splice(++after, 0, { ...(old ? setAside(cell) : cell), id: crypto.randomUUID() });
  }
  const cleared = (cell) => (cell.cell_type === "code" ? { ...cell, outputs: [], execution_count: null } : cell);
  return { ...latest, cells: cells.map(cleared) };
}

// JupyterLab cannot swap all the cells of an open notebook reliably. So we close it, and load the page again.
async function replace(widget, content, latest, message) {
  const { path, model } = widget.context;
  await widget.context.save(); // or a save that is under way would undo ours
  model.dirty = false;
  widget.dispose();
  await store(path, content);
  remember(path, latest);
  sessionStorage.setItem(keyOf(path), message);
  location.replace(`?${new URLSearchParams({ path })}`);
}

function tell(message, actions = []) {
  const options = { autoClose: false, actions };
  return window.jupyterapp.commands.execute("apputils:notify", { message, type: "info", options });
}

async function take(widget, began, latest) {
  const mine = widget.context.model.toJSON(), now = new Date().toLocaleString("sv").replaceAll(":", ".");
  await store(widget.context.path.replace(/\.ipynb$/, ` (my work ${now}).ipynb`), mine);
  const message = began
    ? "This is the new version, with your changes in it. Run its cells to see the results. Your old copy is in the list of files."
    : "This is the new version. Your work is in the list of files, with \"my work\" in its name.";
  await replace(widget, began ? merged(mine, began, latest) : latest, latest, message);
}

async function compare(widget) {
  const { context } = widget, message = sessionStorage.getItem(keyOf(context.path));
  await context.ready;
  sessionStorage.removeItem(keyOf(context.path));
  if (message) return tell(message);
  const address = `../files/${context.path.split("/").map(encodeURIComponent).join("/")}`;
  const response = await fetch(address, { cache: "no-cache" });
  if (!response.ok) return;
  const latest = await response.json(), mine = textsOf(context.model.toJSON());
  const began = JSON.parse(localStorage.getItem(keyOf(context.path)));
  if (alike(mine, textsOf(latest))) return remember(context.path, latest);
  if (began && alike(began, textsOf(latest))) return;
  if (began && alike(began, mine)) {
    return replace(widget, latest, latest, "Your lecturer has changed this lesson. This is the new version.");
  }
  const news = began ? "This lesson has a newer version." : "The published lesson differs from your copy.";
  const commandId = `ilsp:take-${crypto.randomUUID()}`;
  window.jupyterapp.commands.addCommand(commandId, { execute: () => widget.isDisposed || take(widget, began, latest) });
  tell(`${news} You can take it without losing your work.`, [{ label: "Take the new version", commandId }]);
}
