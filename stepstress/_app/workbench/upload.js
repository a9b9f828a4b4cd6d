// The browser side of the upload button. The kernel requests each piece after the previous one.

const PIECE = 1_000_000; // bytes

function render({ model, el }) {
  const chooser = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  const button = document.createElement("button");
  const status = document.createElement("span");
  button.className = "jupyter-widgets jupyter-button widget-button";
  button.style.cssText = "width: 132px; flex: none; border: 1px solid var(--jp-border-color1)";
  button.textContent = model.get("description");
  status.className = "tex2jax_ignore mathjax_ignore";
  status.style.cssText = "margin-left: 6px; overflow-wrap: anywhere";
  status.style.font = "var(--jp-widgets-font-size) var(--jp-ui-font-family)";
  status.style.color = "var(--jp-widgets-color)";
  status.setAttribute("role", "status");
  Object.assign(el.style, { display: "flex", alignItems: "center", boxSizing: "border-box" });
  el.append(chooser, button, model.get("shows_status") ? status : "");

  let file = null; // the file that is being uploaded

  function rest() {
    file = null;
    button.disabled = false;
    status.textContent = model.get("file_name") || `up to ${model.get("most_bytes") / 1e6} MB`;
  }

  async function send(start) {
    const about = { name: file.name, size: file.size };
    if (file.size > model.get("most_bytes")) return model.send(about);
    status.textContent = `${file.name}: ${Math.round((100 * start) / (file.size || 1))}% sent`;
    try {
      const piece = await file.slice(start, start + PIECE).arrayBuffer();
      if (start + PIECE >= file.size) status.textContent = `reading ${file.name}`;
      model.send({ ...about, start }, undefined, [piece]);
    } catch {
      model.send(about); // the file could not be read, and the kernel will say so
    }
  }

  button.onclick = () => chooser.click();
  chooser.onchange = () => {
    if (!chooser.files.length) return;
    file = chooser.files[0];
    chooser.value = ""; // so that the same file, once corrected, can be chosen again
    button.disabled = true;
    send(0);
  };
  model.on("msg:custom", ({ next }) => (file && next !== null ? send(next) : rest()));
  model.on("change:file_name", () => file || rest());
  rest();
}

export default { render };
