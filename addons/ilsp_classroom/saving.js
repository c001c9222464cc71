// Keeps the student's work in the live site.
//
// JupyterLab's own autosave starts a save while the last one still runs, and then finds the file changed. So
// here one save waits for the other. A save can take seconds on a slow computer. Until it is done, a draft
// in localStorage has the text of all cells.
const PAUSE_BETWEEN_SAVES = 2000; // milliseconds; it leaves a slow computer time for typing
const DRAFT_DELAY = 300; // a burst of keys makes one draft
const LOCK_ATTEMPTS = 8; // after a reload, the old page needs a moment to give up its lock
const LOCK_PAUSE = 300;

const keyOf = (path, what = "") => `ilsp${what}:${new URL("..", location).pathname}${path}`;
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// Only one tab may have a file open. This says whether it is this one.
async function lock(context) {
  const closed = new Promise((resolve) => context.disposed.connect(resolve));
  const attempt = () => new Promise((resolve) => {
    navigator.locks.request(keyOf(context.path), { ifAvailable: true }, (held) => {
      resolve(Boolean(held));
      return held && closed;
    });
  });
  for (let n = 0; n < LOCK_ATTEMPTS; n++) {
    if (await attempt()) return true;
    await pause(LOCK_PAUSE);
  }
  return false;
}

function writeDraft(context) {
  const cells = context.model.sharedModel.cells;
  if (!cells) return; // it is not a notebook
  const draft = cells.map((cell) => ({ id: cell.id, cell_type: cell.cell_type, source: cell.source }));
  localStorage.setItem(keyOf(context.path, "-draft"), JSON.stringify(draft));
}

function dropDraft(context) {
  localStorage.removeItem(keyOf(context.path, "-draft"));
}

function restoreDraft(context) {
  const notebook = context.model.sharedModel;
  const draft = JSON.parse(localStorage.getItem(keyOf(context.path, "-draft"))) ?? [];
  draft.forEach((drafted, place) => {
    const cell = notebook.cells.find((other) => other.id === drafted.id);
    if (!cell) notebook.insertCell(Math.min(place, notebook.cells.length), drafted);
    else if (cell.source !== drafted.source) cell.source = drafted.source;
  });
}

async function keepSaved(context) {
  let changes = 0;
  let saved = 0;
  let drafting = null;
  context.model.contentChanged.connect(() => {
    changes++;
    drafting ??= setTimeout(() => {
      drafting = null;
      if (!context.isDisposed && saved < changes) writeDraft(context);
    }, DRAFT_DELAY);
  });
  context.disposed.connect(() => dropDraft(context));

  const saveNow = context.save.bind(context);
  let queue = Promise.resolve();
  context.save = () => {
    queue = queue.catch(() => {}).then(async () => {
      const before = changes;
      await saveNow();
      saved = before;
      if (saved === changes) dropDraft(context);
      else context.model.dirty = true;
    });
    return queue;
  };

  restoreDraft(context);
  while (!context.isDisposed) {
    if (context.model.dirty) await context.save().catch((error) => console.info("ilsp could not save:", error));
    await pause(PAUSE_BETWEEN_SAVES);
  }
}
