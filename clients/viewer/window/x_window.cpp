#include "clients/viewer/window/x_window.hpp"

#include <poll.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "base/text.hpp"

// Xlib is included last, because its macros take common names.
#include <X11/Xlib.h>
#include <X11/Xutil.h>

namespace steer::viewer {
namespace {

// The rectangle in which two canvases of one size differ.
Rectangle difference(const std::vector<Colour>& before, const Canvas& canvas) {
  const auto [width, height] = canvas.size();
  Pixel low{width, height};
  Pixel high{0, 0};
  for (int y = 0; y < height; ++y) {
    const auto row = std::span(canvas.pixels()).subspan(static_cast<std::size_t>(y) * width, width);
    const auto old = std::span(before).subspan(static_cast<std::size_t>(y) * width, width);
    const auto first = std::mismatch(row.begin(), row.end(), old.begin()).first;
    if (first == row.end()) continue;
    const auto last = std::mismatch(row.rbegin(), row.rend(), old.rbegin()).first.base();
    low = {std::min(low[0], static_cast<int>(first - row.begin())), std::min(low[1], y)};
    high = {std::max(high[0], static_cast<int>(last - row.begin())), y + 1};
  }
  return {low[0], low[1], high[0] - low[0], high[1] - low[1]};
}

std::optional<InputEvent> from_key(XKeyEvent& key) {
  std::array<char, 8> typed{};
  KeySym symbol = NoSymbol;
  const int length = XLookupString(&key, typed.data(), typed.size(), &symbol, nullptr);
  const char* name = XKeysymToString(symbol);
  if (name == nullptr || IsModifierKey(symbol) || (key.state & (ControlMask | Mod1Mask)) != 0) return std::nullopt;
  const bool is_printable = length == 1 && typed[0] >= ' ' && typed[0] <= '~';
  return InputEvent{.kind = InputEvent::Kind::key, .key = is_printable ? std::string(1, typed[0]) : name};
}

std::optional<InputEvent> from_button(const XButtonEvent& button) {
  const Pixel at{button.x, button.y};
  if (button.button <= Button3) {
    return InputEvent{.kind = button.type == ButtonPress ? InputEvent::Kind::press : InputEvent::Kind::release,
                      .at = at,
                      .button = static_cast<InputEvent::Button>(button.button),
                      .shift = (button.state & ShiftMask) != 0};
  }
  if (button.type != ButtonPress || button.button > Button5) return std::nullopt;
  return InputEvent{.kind = InputEvent::Kind::wheel, .at = at, .notches = button.button == Button4 ? 1 : -1};
}

}  // namespace

struct XWindow::State {
  Display* display = nullptr;
  XVisualInfo visual{};
  Window window = 0;
  GC context = nullptr;
  Atom close_request = 0;
  std::string title;
  Pixel size{};
  std::vector<Colour> shown;

  Atom atom(const char* name) const { return XInternAtom(display, name, False); }

  void open(const Pixel& wanted) {
    const Window root = RootWindow(display, visual.screen);
    XSetWindowAttributes attributes{};
    attributes.colormap = XCreateColormap(display, root, visual.visual, AllocNone);
    attributes.bit_gravity = NorthWestGravity;
    attributes.event_mask = ExposureMask | StructureNotifyMask | KeyPressMask | ButtonPressMask | ButtonReleaseMask |
                            PointerMotionMask | LeaveWindowMask;
    window = XCreateWindow(display, root, 0, 0, wanted[0], wanted[1], 0, visual.depth, InputOutput, visual.visual,
                           CWColormap | CWBorderPixel | CWBitGravity | CWEventMask, &attributes);
    context = XCreateGC(display, window, 0, nullptr);
    close_request = atom("WM_DELETE_WINDOW");
    XSetWMProtocols(display, window, &close_request, 1);
    std::string name = "steer-view";
    XClassHint kind{name.data(), name.data()};
    XSetClassHint(display, window, &kind);
    XMapWindow(display, window);
  }

  void put(const Rectangle& area) {
    if (area.width <= 0) return;
    XImage* image = XCreateImage(display, visual.visual, visual.depth, ZPixmap, 0,
                                 reinterpret_cast<char*>(shown.data()), size[0], size[1], 32, 0);
    image->byte_order = std::endian::native == std::endian::little ? LSBFirst : MSBFirst;
    XPutImage(display, window, context, image, area.x, area.y, area.x, area.y, area.width, area.height);
    image->data = nullptr;
    XDestroyImage(image);
  }

  std::optional<InputEvent> translate(XEvent& event) {
    switch (event.type) {
      case Expose:
        if (event.xexpose.count == 0) put({0, 0, size[0], size[1]});
        return std::nullopt;
      case ConfigureNotify:
        return InputEvent{InputEvent::Kind::resize, {event.xconfigure.width, event.xconfigure.height}};
      case KeyPress:
        return from_key(event.xkey);
      case ButtonPress:
      case ButtonRelease:
        return from_button(event.xbutton);
      case MotionNotify:
        return InputEvent{InputEvent::Kind::move, {event.xmotion.x, event.xmotion.y}};
      case LeaveNotify:
        return InputEvent{InputEvent::Kind::leave};
      case ClientMessage:
        if (static_cast<Atom>(event.xclient.data.l[0]) == close_request) return InputEvent{InputEvent::Kind::close};
        return std::nullopt;
      case MappingNotify:
        XRefreshKeyboardMapping(&event.xmapping);
        return std::nullopt;
      default:
        return std::nullopt;
    }
  }
};

XWindow::XWindow(std::unique_ptr<State> state) : state_(std::move(state)) {}

std::unique_ptr<XWindow> XWindow::connect() {
  XInitThreads();  // VTK has a connection of its own, on another thread
  auto state = std::make_unique<State>();
  Display* display = state->display = XOpenDisplay(nullptr);
  if (display == nullptr) return nullptr;
  const bool has_colours = XMatchVisualInfo(display, DefaultScreen(display), 24, TrueColor, &state->visual) != 0;
  std::unique_ptr<XWindow> window(new XWindow(std::move(state)));
  return has_colours ? std::move(window) : nullptr;
}

XWindow::~XWindow() {
  if (state_->context != nullptr) XFreeGC(state_->display, state_->context);
  XCloseDisplay(state_->display);
}

void XWindow::show(const Canvas& canvas, const std::string& title) {
  State& state = *state_;
  if (state.window == 0) state.open(canvas.size());
  if (const std::string text = base::printable(title); std::exchange(state.title, text) != text) {
    XStoreName(state.display, state.window, text.c_str());
    XChangeProperty(state.display, state.window, state.atom("_NET_WM_NAME"), state.atom("UTF8_STRING"), 8,
                    PropModeReplace, reinterpret_cast<const unsigned char*>(text.data()),
                    static_cast<int>(text.size()));
  }
  const Rectangle changed = state.size == canvas.size() ? difference(state.shown, canvas)
                                                        : Rectangle{0, 0, canvas.size()[0], canvas.size()[1]};
  state.size = canvas.size();
  state.shown = canvas.pixels();
  state.put(changed);
  XSync(state.display, False);  // on a slow connection, pictures must not queue up
}

std::vector<InputEvent> XWindow::events(std::chrono::milliseconds timeout) {
  pollfd readable{ConnectionNumber(state_->display), POLLIN, 0};
  if (XPending(state_->display) == 0) poll(&readable, 1, static_cast<int>(timeout.count()));
  std::vector<InputEvent> events;
  for (XEvent next; XPending(state_->display) > 0;) {
    XNextEvent(state_->display, &next);
    if (auto event = state_->translate(next)) events.push_back(*std::move(event));
  }
  return events;
}

void XWindow::hide() {
  if (state_->window != 0) XUnmapWindow(state_->display, state_->window);
  XFlush(state_->display);
}

}  // namespace steer::viewer
