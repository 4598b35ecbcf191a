#include "clients/cli/console/terminal.hpp"

#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>

#include "base/setting.hpp"
#include "clients/cli/program/invocation.hpp"

namespace steer::cli {
namespace {

constexpr char suspend_key = '\x1a';

void write_out(const std::string& text) {
  std::fputs(text.c_str(), stdout);
  std::fflush(stdout);
}

// Returns the width and the height.
std::pair<std::size_t, std::size_t> terminal_size() {
  winsize window{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) != 0 || window.ws_col < 2 || window.ws_row == 0) return {80, 24};
  return {window.ws_col, window.ws_row};
}

// Takes over the whole terminal, and restores it when it is destroyed.
class Terminal {
 public:
  Terminal() { enter(); }
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() { leave(); }

  void show(const std::vector<PageLine>& lines) {
    const std::array tones{"", "\x1b[1m", "\x1b[2m", base::environment("NO_COLOR").empty() ? "\x1b[1;31m" : "\x1b[7m"};
    std::string text = "\x1b[H";
    for (const PageLine& line : lines) {
      text.append(&line == lines.data() ? "" : "\r\n")
          .append("\x1b[K")
          .append(tones.at(static_cast<std::size_t>(line.tone)))
          .append(line.text)
          .append("\x1b[m");
    }
    if (text != shown_) write_out(shown_ = text);
  }

  // Returns nothing after the time-out, or after a signal. Ctrl-Z suspends the program here.
  std::optional<char> key(std::chrono::milliseconds timeout) {
    pollfd input{before_ ? STDIN_FILENO : -1, POLLIN, 0};
    char key = 0;
    if (poll(&input, 1, static_cast<int>(timeout.count())) != 1) return std::nullopt;
    if (read(STDIN_FILENO, &key, 1) != 1) return 'q';  // the terminal has gone
    if (key != suspend_key) return key;
    leave();
    std::raise(SIGTSTP);
    enter();
    return std::nullopt;
  }

 private:
  // Switches to the alternate screen, with no cursor and no wrapping.
  void enter() {
    if (termios modes{}; tcgetattr(STDIN_FILENO, &modes) == 0) {
      before_ = modes;
      modes.c_lflag &= ~static_cast<tcflag_t>(ICANON | ECHO);
      modes.c_cc[VMIN] = 1;
      modes.c_cc[VSUSP] = modes.c_cc[VQUIT] = _POSIX_VDISABLE;
      tcsetattr(STDIN_FILENO, TCSANOW, &modes);
    }
    write_out("\x1b[?1049h\x1b[?25l\x1b[?7l");
    shown_.clear();
  }

  void leave() {
    write_out("\x1b[?7h\x1b[?25h\x1b[?1049l");
    if (before_) tcsetattr(STDIN_FILENO, TCSAFLUSH, &*before_);
  }

  std::optional<termios> before_;
  std::string shown_;
};

}  // namespace

bool has_terminal() {
  return isatty(STDOUT_FILENO) != 0 && base::environment("TERM") != "dumb";
}

std::size_t page_width(std::size_t otherwise) {
  return has_terminal() ? terminal_size().first : otherwise;
}

void show_pages(const std::function<std::vector<PageLine>(std::size_t width, std::size_t height)>& draw) {
  Terminal terminal;
  std::size_t scrolled = 0;
  for (std::optional<char> key; key != 'q' && key != 'Q' && !was_interrupted();
       key = terminal.key(std::chrono::milliseconds(100))) {
    const auto [width, height] = terminal_size();
    // The arrow keys end in A and B. Scrolling shows the page with nothing left out.
    if (key == 'j' || key == 'B') ++scrolled;
    if ((key == 'k' || key == 'A') && scrolled != 0) --scrolled;
    std::vector<PageLine> lines = draw(width, scrolled == 0 ? height - 1 : SIZE_MAX);
    scrolled = std::min(scrolled, lines.size() - std::min(lines.size(), height - 1));
    lines.erase(lines.begin(), lines.begin() + static_cast<std::ptrdiff_t>(scrolled));
    lines.resize(height - 1);
    lines.push_back({shortened("q quits, ↑ and ↓ scroll", width), PageLine::Tone::faint});
    terminal.show(lines);
  }
}

}  // namespace steer::cli
