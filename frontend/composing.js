// Arranges a dashboard's widgets by dragging and by keys. The page shows each change at once, and is then read again
// as it has been saved. The build puts this file after moving.js.

const COLUMNS = 12;
const MAX_HEIGHT = 16;

const composer = document.getElementById("composer");
const widgets = () => [...composer.querySelectorAll(".board > .widget")];
const within = (least, value, most) => Math.min(Math.max(value, least), most);
const indexOf = (widget) => Number(widget.id.slice(1)) - 1;

// The pixels of one column and of one row, each with its gap.
function gridSteps() {
  const board = composer.querySelector(".board");
  const style = getComputedStyle(board);
  const row =
    parseFloat(style.getPropertyValue("--row-step")) *
    parseFloat(getComputedStyle(document.documentElement).fontSize);
  return [(board.clientWidth + parseFloat(style.columnGap)) / COLUMNS, row];
}

const rowsOf = (widget) => Number(widget.dataset.height ?? Math.round(widget.offsetHeight / gridSteps()[1]));

function resize(widget, width, height) {
  widget.dataset.width = within(1, width, COLUMNS);
  if (height === undefined) delete widget.dataset.height;
  else
    widget.dataset.height = within(
      widget.matches("[data-kind=button], [data-kind=text]") ? 1 : 2,
      height,
      MAX_HEIGHT,
    );
}

// Saves the place and the size that the widget has on the page, or else puts back those that are stored.
async function savePlace(widget, isWanted = true) {
  const [form, place] = [new FormData(composer.querySelector("#order")), widgets().indexOf(widget)];
  const { width, height } = widget.dataset;
  // A widget that nobody can use is not drawn, so places go by the stored indexes.
  const to = widgets()
    .map(indexOf)
    .sort((a, b) => a - b)[place];
  form.set("_place", [indexOf(widget), to, width, height ?? 0].join(" "));
  const { response, page } = await fetchPage(
    location.pathname,
    isWanted ? { method: "POST", body: form } : {},
  ).catch(() => ({}));
  const saved = page?.getElementById("composer");
  if (saved) morph(composer, saved);
  if (!isWanted) return;
  if (!response?.ok) return say(reasonIn(page) ?? composer.dataset.unreachable);
  document.getElementById(`handle-${to}`)?.focus({ preventScroll: true });
  say(fill(composer.dataset.placed, { place: place + 1, count: widgets().length, width }), false);
}

function dragWidget(widget) {
  let passed;
  return (event) => {
    const other = elementAt(widgets(), event);
    // A wider widget may still be under the pointer once it has made way.
    if (other && other !== widget && other !== passed)
      other[widgets().indexOf(other) < widgets().indexOf(widget) ? "before" : "after"](widget);
    passed = other;
  };
}

function dragCorner(widget, press) {
  const [[column, row], width, height, rows] = [
    gridSteps(),
    Number(widget.dataset.width),
    widget.dataset.height,
    rowsOf(widget),
  ];
  const from = press.clientY + scrollY;
  return (event) => {
    const [across, down] = [
      (event.clientX - press.clientX) / column,
      (event.clientY + scrollY - from) / row,
    ].map(Math.round);
    resize(widget, width + across, down || height ? rows + down : undefined);
  };
}

composer?.addEventListener("pointerdown", (press) => {
  const [tool, widget] = [".handle, .corner", ".widget"].map((it) => press.target.closest(it));
  if (!tool || !isPlain(press)) return;
  press.preventDefault();
  // A touch holds on to its element, and would be lost when the widget is moved.
  tool.releasePointerCapture(press.pointerId);
  const follow = (tool.matches(".handle") ? dragWidget : dragCorner)(widget, press);
  const move = (event) => {
    widget.setAttribute("data-moving", "");
    follow(event);
  };
  drag(press, move, (isLetGo) => inTurn(() => savePlace(widget, isLetGo)));
});

composer?.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
  if (!step || !event.target.matches(".handle")) return;
  event.preventDefault();
  inTurn(() => {
    const widget = document.activeElement.closest(".widget");
    const neighbour = widgets()[widgets().indexOf(widget) + step];
    if (!widget || (!event.shiftKey && !neighbour)) return undefined;
    const [width, { height }] = [Number(widget.dataset.width), widget.dataset];
    if (!event.shiftKey) widget[step < 0 ? "after" : "before"](neighbour);
    else if (/Up|Down/.test(event.key)) resize(widget, width, rowsOf(widget) + step);
    else resize(widget, width + step, height);
    return savePlace(widget);
  });
});
