// The browser side of a panel. The kernel side is the class Browser in _stage.py.
// It is loaded together with _full_screen.js.

const SETTLE = 300; // idle milliseconds before the high-resolution picture is drawn
const PATIENCE = 4000; // milliseconds before we say that the kernel is not answering
const RECENT = 1000; // milliseconds after an answer during which the kernel counts as alive
const MARGIN = 8; // pixels below a control that is scrolled into view
const MOST_PASTED = 3_000_000; // characters; Jupyter silently drops a message over 10 MiB

// Sliders and bare boxes have no label of their own, so each uses the label of its Number.
function nameControls(panel) {
  for (const number of panel.querySelectorAll(".stepstress-number")) {
    const name = number.querySelector("label")?.textContent;
    const boxes = number.querySelectorAll("input");
    const handles = number.querySelectorAll(".noUi-handle");
    boxes.forEach((box, k) => {
      const own = boxes.length > 1 ? `${name}, ${k ? "second" : "first"}` : name;
      box.setAttribute("aria-label", own);
      handles[k]?.setAttribute("aria-label", `${own} slider`);
      handles[k]?.setAttribute("aria-valuetext", box.value);
    });
    number.querySelector(".stepstress-complaint")?.setAttribute("role", "alert");
  }
  // A user's own Panel may have plain ipywidgets sliders.
  for (const handle of panel.querySelectorAll(".widget-slider .noUi-handle")) {
    const name = handle.closest(".widget-slider").querySelector("label")?.textContent.trim();
    if (name) handle.setAttribute("aria-label", `${name} slider`);
  }
  panel.querySelector(".stepstress-readout")?.setAttribute("aria-live", "polite");
  panel.querySelector(".progress")?.setAttribute("aria-label", "progress");
}

// The picture's height is limited only if it fills the screen. Otherwise it is given as 0.
function roomForPicture(panel) {
  const scale = window.devicePixelRatio * (panel.currentCSSZoom ?? 1);
  const picture = panel.querySelector(".stepstress-filling .stepstress-stage > img");
  if (picture) return { width: picture.clientWidth, height: picture.clientHeight, scale };
  const results = panel.querySelector(".stepstress-results") ?? panel;
  return { width: results.clientWidth, height: 0, scale };
}

// Scroll a fold that has opened into view, but keep its button visible.
function revealFold(inside) {
  const fold = inside.parentElement;
  const pane = inside.closest(".stepstress-inputs > div");
  if (!pane || !fold.matches(".stepstress-fold") || !inside.offsetHeight) return;
  const [wanted, seen] = [fold, pane].map((one) => one.getBoundingClientRect());
  pane.scrollTop += Math.max(0, Math.min(wanted.bottom - seen.bottom, wanted.top - seen.top));
}

// If there is no result, scroll to the first control that the message names in quotation marks.
function revealPrompted(panel) {
  const readout = panel.querySelector(".stepstress-results > .stepstress-readout");
  const pane = panel.querySelector(".stepstress-inputs > div");
  if (!readout || readout.querySelector(".stepstress-sentence")) return;
  const named = [...pane.querySelectorAll("label")]
    .map((label) => [readout.textContent.indexOf(`"${label.textContent.trim()}"`), label])
    .filter(([place, label]) => place >= 0 && label.offsetHeight)
    .sort(([one], [other]) => one - other);
  if (!named.length) return;
  const [wanted, seen] = [named[0][1].parentElement, pane].map((one) => one.getBoundingClientRect());
  pane.scrollTop += Math.min(Math.max(0, wanted.bottom + MARGIN - seen.bottom), wanted.top - seen.top);
}

function askBeforeLeaving(hasUnsavedWork) {
  window.addEventListener("beforeunload", (event) => hasUnsavedWork() && event.preventDefault());
  if (!("voila" in document.body.dataset)) return;
  // Voilà stops the kernel and disconnects before the user has answered, and has no setting for
  // this. An error interrupts it, and its request is sent only if the page is really left.
  const send = navigator.sendBeacon.bind(navigator);
  let postponed = null;
  navigator.sendBeacon = (address, data) => {
    if (!hasUnsavedWork() || !String(address).includes("voila/api/shutdown")) return send(address, data);
    postponed = () => send(address, data);
    throw new Error("The kernel is kept until the page is left, because there is unsaved work.");
  };
  window.addEventListener("pagehide", () => postponed?.());
}

// A plain key is for the control that has the focus. To Jupyter, an arrow selects another cell,
// and x cuts this one. Jupyter ignores a key whose target has this attribute.
function keepPlainKeys({ target, key, ctrlKey, metaKey, altKey, shiftKey }) {
  if (!target.closest?.(".stepstress-panel")) return;
  const isForJupyter = ctrlKey || metaKey || altKey || key === "Escape" || (shiftKey && key === "Enter");
  target.toggleAttribute("data-lm-suppress-shortcuts", !isForJupyter);
}

function refuseHugePaste(event) {
  const box = event.target;
  if (!box.matches("textarea")) return;
  const kept = box.value.length - (box.selectionEnd - box.selectionStart);
  if (kept + event.clipboardData.getData("text").length > MOST_PASTED) {
    event.preventDefault();
    box.setCustomValidity("This text is too long to paste. Save it as a file, and upload the file.");
    box.reportValidity();
  }
}

export default () => {
  const panels = new Set(); // one for each place where the panel is shown
  const inSight = new Set(); // only these are worth drawing again
  let timer;

  function settleSoon(model) {
    clearTimeout(timer);
    timer = setTimeout(() => {
      const shown = [...panels];
      shown.forEach(nameControls);
      if (shown.some((panel) => panel.querySelector(".noUi-active"))) return settleSoon(model);
      if (shown.some((panel) => panel.matches(".jupyter-widgets-disconnected"))) return;
      const rooms = [...inSight].map(roomForPicture).sort((one, other) => other.width - one.width);
      const room = rooms[0] ?? { width: 0, height: 0, scale: 1 };
      model.send({ event: "settled", answer: model.get("answer")[0], ...room });
    }, SETTLE);
  }

  // Jupyter marks the widgets of a restarted kernel, but not those of one that has gone away.
  function watchKernel(model, panel) {
    let noticeTimer = null;
    let answered = -Infinity;
    model.on("change:answer", () => (answered = performance.now()));
    function ask(event) {
      // A message at every key press would delay each move of a slider.
      const inMidFlow = event.target.matches(".noUi-handle") && performance.now() - answered < RECENT;
      if (noticeTimer !== null || inMidFlow) return;
      noticeTimer = setTimeout(() => panel.classList.add("stepstress-unanswered"), PATIENCE);
      model.send({ event: "touched" });
    }
    for (const event of ["pointerenter", "pointerdown", "keydown"]) {
      panel.addEventListener(event, ask, { capture: event !== "pointerenter" });
    }
    model.on("msg:custom", () => {
      clearTimeout(noticeTimer);
      noticeTimer = null;
      panel.classList.remove("stepstress-unanswered");
    });
  }

  function attend(model, panel) {
    function describe() {
      panel.querySelector("img")?.setAttribute("alt", model.get("answer")[1]);
    }
    function update() {
      describe();
      nameControls(panel);
      const dead = panel.matches(".jupyter-widgets-disconnected");
      for (const control of panel.querySelectorAll("input, select, textarea, button, .slider")) {
        control.inert = dead;
      }
    }
    panels.add(panel);
    model.on("change:answer", describe);
    new MutationObserver(update).observe(panel, { childList: true, attributeFilter: ["class"] });
    new MutationObserver((changes) => changes.forEach(({ target }) => revealFold(target))).observe(
      panel,
      { subtree: true, attributeFilter: ["style"] },
    );
    new ResizeObserver(() => settleSoon(model)).observe(panel);
    new IntersectionObserver((changes) => {
      if (changes.at(-1).isIntersecting) inSight.add(panel);
      else inSight.delete(panel);
      settleSoon(model);
    }).observe(panel);
    model.on("change:answer", () => setTimeout(revealPrompted, SETTLE, panel));
    setTimeout(revealPrompted, SETTLE, panel);
    panel.addEventListener("click", ({ target }) => {
      if (target.download) model.send({ event: "downloaded", name: target.download });
    });
    window.addEventListener("keydown", keepPlainKeys, { capture: true }); // before Notebook 7 sees it
    panel.addEventListener("paste", refuseHugePaste);
    panel.addEventListener("input", ({ target }) => target.setCustomValidity?.(""));
    watchKernel(model, panel);
    offerFullScreen(panel, () => settleSoon(model));
    update();
  }

  return {
    // This runs even for a panel that is never scrolled to, which still needs its picture saved.
    initialize({ model }) {
      model.on("change:answer", () => settleSoon(model));
      settleSoon(model);
      const isLive = (panel) => !panel.matches(".jupyter-widgets-disconnected");
      askBeforeLeaving(() => model.get("unsaved") && [...panels].some(isLive));
    },
    render({ model, el }) {
      let panel;
      // The element is added to its panel later. It first has a size when the panel is on the page.
      el.textContent = "\u00a0"; // a space, because an empty element has no size even on the page
      const arrival = new ResizeObserver(() => {
        panel = el.closest(".stepstress-panel");
        if (!panel) return;
        arrival.disconnect();
        attend(model, panel);
      });
      arrival.observe(el);
      return () => panels.delete(panel);
    },
  };
};
