// A panel that fills the screen. It is laid out as if the screen were small, and then magnified.
// _full_screen.css has the layout. A lecture's slides use the same layout, and their own button.

const SMALL_SCREEN = { width: 960, height: 540 }; // pixels

function offerFullScreen(panel, resized) {
  if (panel.closest(".stepstress-slide")) {
    panel.classList.add("stepstress-filling");
    return window.addEventListener("resize", resized); // which may change only the magnification
  }
  // The planner inside the workbench fills the screen together with it.
  if (!document.fullscreenEnabled || panel.parentElement.closest(".stepstress-panel")) return;
  panel.classList.add("stepstress-can-fill");
  const isFilling = () => document.fullscreenElement === panel;

  function magnify() {
    const zoom = Math.min(innerWidth / SMALL_SCREEN.width, innerHeight / SMALL_SCREEN.height);
    panel.style.zoom = isFilling() ? zoom : "";
    resized();
  }
  panel.addEventListener("click", ({ target }) => {
    if (!target.closest(".stepstress-full-screen")) return;
    if (isFilling()) document.exitFullscreen();
    else panel.requestFullscreen();
  });
  panel.addEventListener("fullscreenchange", () => {
    panel.classList.toggle("stepstress-filling", isFilling());
    for (const button of panel.querySelectorAll(".stepstress-full-screen")) {
      button.textContent = isFilling() ? "Go back" : "Full screen";
    }
    magnify();
  });
  window.addEventListener("resize", () => isFilling() && magnify());
}
