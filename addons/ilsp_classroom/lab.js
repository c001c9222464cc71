// Runs in the live site's JupyterLab, after saving.js and updating.js. `published` lists the lessons' paths.
async function adopt(widget) {
  const { context } = widget;
  await context.ready;
  if (!(await lock(context))) {
    context.model.dirty = false;
    widget.dispose();
    return tell(`${context.path} is open in another tab. Go on there, or close that tab and open it again here.`);
  }
  keepSaved(context);
  if (published.includes(context.path)) await compare(widget);
}

const adopted = new WeakSet();
setInterval(() => {
  const widget = window.jupyterapp?.shell.currentWidget;
  const context = widget?.context;
  if (!context) return;
  // JupyterLite forgets what is open. With the file in the address, a reload comes back to it.
  const search = `?${new URLSearchParams({ path: context.path })}`;
  if (search !== location.search) history.replaceState(null, "", search);
  if (!adopted.has(context)) {
    adopted.add(context);
    adopt(widget).catch((error) => console.info("ilsp could not look for a newer version:", error));
  }
}, 300);
