// Group the cells of a Voilà page into slides, and move between them. slides.css has the layout.

const SMALL_SCREEN = { width: 960, height: 540 }; // a slide has this size, and is then magnified
const JUST_POINTED = 500; // milliseconds after a click in which a new focus is due to that click
const TYPED_IN = "textarea, input:not([type=checkbox], [type=radio])";
const CONTROLS = "input, select, button, summary, a, .noUi-handle";
const STEPS = {
  PageDown: 1, ArrowRight: 1, ArrowDown: 1, " ": 1, End: Infinity,
  PageUp: -1, ArrowLeft: -1, ArrowUp: -1, Home: -Infinity,
};
const FAILED = "The lecture ends here, because a cell gave an error. Run the notebook to find it.";

function add(parent, tag, className, text = "") {
  const element = Object.assign(document.createElement(tag), { className, textContent: text });
  return parent.appendChild(element);
}

// Returns the stops. A stop is a slide, with the number of its fragments that are showing.
function groupCells(deck, kinds) {
  const cells = [...document.querySelectorAll("[cell-index]")].slice(1); // the first is this script
  const stops = [];
  function newSlide() {
    stops.push({ slide: add(deck, "section", "stepstress-slide"), fragments: 0 });
  }
  cells.forEach((cell, at) => {
    const kind = kinds[at];
    cell.dataset.slideType = kind;
    if (kind == "skip") return;
    if (!stops.length || ["slide", "subslide", "title"].includes(kind)) newSlide();
    const { slide, fragments } = stops.at(-1);
    if (kind == "fragment") stops.push({ slide, fragments: fragments + 1 });
    if (kind == "notes") cell.querySelector("details")?.setAttribute("open", "");
    // A fragment also hides the cells that continue it.
    cell.dataset.fragment = stops.at(-1).fragments;
    slide.append(cell);
  });
  if (cells.length < kinds.length) {
    newSlide();
    add(stops.at(-1).slide, "p", "stepstress-failed", FAILED);
  }
  return stops;
}

// A clicker sends Page Up and Page Down, or the arrow keys. So the first two always change the
// slide. The other keys do too, unless the user is typing or has reached a control with Tab.
function listenToKeys(move, actions) {
  let pointedAt = -Infinity;
  let focusedByPointer = false;
  for (const event of ["pointerdown", "pointerup"]) {
    addEventListener(event, () => {
      pointedAt = performance.now();
      focusedByPointer = true;
    }, true);
  }
  addEventListener("focusin", () => (focusedByPointer = performance.now() - pointedAt < JUST_POINTED));

  addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (key == "Tab") pointedAt = -Infinity;
    if (event.ctrlKey || event.altKey || event.metaKey) return;
    if (key == "Enter" && target.matches("input")) return setTimeout(() => target.blur());
    const isForControl = target.matches(TYPED_IN) || (target.matches(CONTROLS) && !focusedByPointer);
    if (isForControl && !key.startsWith("Page")) return;
    const action = key in STEPS ? () => move(STEPS[key]) : actions[key.toLowerCase()];
    if (!action) return;
    event.preventDefault();
    event.stopPropagation();
    target.blur();
    action();
  }, true);
}

function toggleFullScreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else document.documentElement.requestFullscreen();
}

function showSlides(kinds) {
  const deck = add(document.querySelector("#rendered_cells"), "main", "stepstress-deck");
  const stops = groupCells(deck, kinds);
  const slides = [...deck.children];
  const footer = add(deck, "nav", "stepstress-footer");
  let current = 0;

  function button(words, action) {
    const made = add(footer, "button", "", words);
    made.addEventListener("click", action);
    return made;
  }
  function show(wanted) {
    current = Math.min(Math.max(wanted, 0), stops.length - 1);
    const { slide, fragments } = stops[current];
    for (const one of slides) one.inert = one != slide;
    for (const cell of slide.children) cell.inert = cell.dataset.fragment > fragments;
    const number = slides.indexOf(slide) + 1;
    counter.textContent = `${number} / ${slides.length}`;
    notes.hidden = !slide.querySelector("[data-slide-type=notes]");
    deck.classList.remove("stepstress-with-notes");
    history.replaceState(null, "", `#${number}`); // so that a reload returns to this slide
  }
  function showFromAddress() {
    const slide = slides[location.hash.slice(1) - 1];
    show(stops.findIndex((stop) => stop.slide == slide));
  }
  function magnify() {
    deck.style.zoom = Math.min(innerWidth / SMALL_SCREEN.width, innerHeight / SMALL_SCREEN.height);
  }
  const move = (step) => show(current + step);
  const toggleNotes = () => deck.classList.toggle("stepstress-with-notes");

  add(footer, "span", "stepstress-lesson", document.title);
  const notes = button("Notes (N)", toggleNotes);
  button("Full screen (F)", toggleFullScreen);
  button("Previous", () => move(-1));
  const counter = add(footer, "span", "stepstress-counter");
  counter.setAttribute("aria-live", "polite");
  button("Next", () => move(1));

  for (const link of deck.querySelectorAll("a")) link.removeAttribute("href"); // they lead to notebooks
  listenToKeys(move, { n: toggleNotes, f: toggleFullScreen });
  addEventListener("hashchange", showFromAddress);
  addEventListener("resize", magnify);
  magnify();
  showFromAddress();
}
