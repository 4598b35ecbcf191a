#include "clients/library/ssh.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "base/child_process.hpp"
#include "base/random.hpp"
#include "base/setting.hpp"
#include "proxy/discovery/json_record.hpp"
#include "proxy/transport/address.hpp"

namespace steer::client {
namespace {

using base::Clock;
using base::quote;

// Each line starts with the mark, since a login may print anything. The contact files of other users are left out.
constexpr const char* list_folder = R"sh(
printf '\n%s host %s\n' "$mark" "$(uname -n)"
printf '%s path %s\n' "$mark" "$folder"
printf '%s kernel %s %s\n' "$mark" "$(cat /proc/sys/kernel/random/boot_id 2>&-)" "$(readlink /proc/self/ns/pid)"
for file in "$folder"/*.contact; do
  [ -f "$file" ] && [ -O "$file" ] || continue
  text=$(tr -d '\n' 2>&- <"$file")
  pid=${text#*\"pid\": }
  if kill -0 "${pid%%,*}" 2>&-; then state=seen; else state=unseen; fi
  printf '%s %s %s\n' "$mark" $state "$text"
done
printf '%s end\n' "$mark"
)sh";

// This script runs ssh under a background shell, which is not a child of this process. That shell ignores Ctrl-C, so
// that a client can still cancel its request, and removes the sockets when ssh ends. ssh ends when its input closes,
// which happens however this process ends. What ssh tells the user is passed on, such as the instructions for a second
// factor. Only its complaints about ports are left out: it repeats them for each attempt, and Steer reports the
// failure.
constexpr const char* keep_login = R"sh(
trap '' INT
sockets=$1; shift
exec 3<&0
(
  { "$@" <&3 3<&- 2>&1 >&4 4>&- | while IFS= read -r line || [ -n "$line" ]; do
    case $line in "channel "*": open failed: "*) ;; *) printf '%s\n' "$line" ;; esac
  done >&2 3<&- 4>&- ; } 4>&1
  rm -rf -- "$sockets"
) &
)sh";

// `stream` is both the input and the output of the command. Returns true if the command succeeds.
bool run(const std::vector<std::string>& words, int stream) try {
  return base::Child({words}, {.streams = {stream, stream, base::parents_stream}}).wait().code == 0;
} catch (const base::Error&) {
  return false;
}

// The path of a socket is limited to about a hundred bytes, and ssh treats some characters in it as special.
base::Path make_sockets_folder() {
  const std::string preferred = base::environment("XDG_RUNTIME_DIR");
  const bool suits =
      preferred.starts_with('/') && preferred.size() < 50 && preferred.find_first_of(":% ") == preferred.npos;
  for (const std::string& parent : {suits ? preferred : "/tmp", std::string("/tmp")}) {
    if (std::string path = parent + "/steer-ssh-XXXXXX"; mkdtemp(path.data()) != nullptr) return path;
  }
  throw base::Error("cannot make a folder in /tmp: {}. Set XDG_RUNTIME_DIR to one that you can write to.",
                    base::system_message(errno));
}

std::string shell_path(const std::string& folder) {
  if (folder.empty()) return "${STEER_DIR:-$HOME/.steer}";
  return folder.starts_with("~/") ? "$HOME/" + base::shell_word(folder.substr(2)) : base::shell_word(folder);
}

}  // namespace

std::shared_ptr<Ssh> Ssh::to(const std::string& destination, const Options& options) {
  struct Logins {
    std::mutex mutex;
    std::map<std::string, std::shared_ptr<Ssh>> open;
  };
  static auto* logins = new Logins;  // never destroyed: threads may outlive main
  const std::lock_guard lock(logins->mutex);
  std::shared_ptr<Ssh>& login = logins->open[destination];
  if (!login || !login->is_open()) login = std::make_shared<Ssh>(destination, options);
  return login;
}

Ssh::Ssh(const std::string& destination, const Options& options)
    : login_(base::trim(destination.substr(0, destination.find(':')))), owner_(getpid()), mark_(base::make_nonce()) {
  if (const std::size_t colon = destination.find(':'); colon != std::string::npos)
    remote_folder_ = destination.substr(colon + 1);
  if (login_.empty() || login_.starts_with('-') || login_.find(' ') != std::string::npos ||
      base::printable(destination) != destination) {
    throw base::Error(
        "{} is not a login. Write USER@HOST or USER@HOST:FOLDER, and put ssh's options in STEER_SSH_COMMAND.",
        quote(destination));
  }
  if (base::parse_count(remote_folder_))
    throw base::Error("what follows the colon of {} is a folder. For a port, set STEER_SSH_COMMAND='ssh -p {}'.",
                      quote(destination), remote_folder_);
  sockets_ = make_sockets_folder();
  std::array<int, 2> ends{-1, -1};
  socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data());
  shell_ = base::Descriptor(ends[0]);
  std::vector<std::string> words =
      command_for({"-M", "-T", "-x", "-oControlPersist=no", "-oClearAllForwardings=yes", "-oRemoteCommand=none"});
  words.insert(words.begin(), {"/bin/sh", "-c", keep_login, "sh", sockets_});
  words.emplace_back("sh");
  if (const base::Descriptor far_end(ends[1]); !run(words, far_end.number())) shell_ = base::Descriptor();

  // There may be a password to type, so only the user bounds this wait.
  for (Wait wait(options); !read_folder(wait.next_check());) {
    if (const auto reason = wait.reason_to_stop())
      throw Error(Error::Kind::refused, base::format("{}, waiting for ssh to log in to {}.", *reason, quote(login_)));
    if (wait.elapsed() > std::chrono::seconds(1) && isatty(STDIN_FILENO) == 0)
      wait.report("ssh to log in to " + quote(login_));
  }
}

// STEER_SSH_COMMAND is shell text, as Git's GIT_SSH_COMMAND is. The other words are passed as arguments,
// so the shell does not interpret them.
std::vector<std::string> Ssh::command_for(std::initializer_list<std::string> options) const {
  const std::string chosen = base::environment("STEER_SSH_COMMAND");
  std::vector<std::string> words{"/bin/sh", "-c", (base::trim(chosen).empty() ? "ssh" : chosen) + " \"$@\"",
                                 "sh",      "-S", sockets_ / "control"};
  words.insert(words.end(), options);
  words.insert(words.end(), {"--", login_});
  return words;
}

bool Ssh::is_open() const {
  std::error_code ignored;
  return std::filesystem::exists(sockets_ / "control", ignored);
}

bool Ssh::read_folder(Clock::time_point until) {
  if (!std::exchange(is_asking_, true)) {
    const std::string script = base::format("mark={} folder={}{}", mark_, shell_path(remote_folder_), list_folder);
    ::send(shell_.number(), script.data(), script.size(), MSG_NOSIGNAL);
  }
  while (is_asking_) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(until - Clock::now()).count();
    if (!base::read_pipe(shell_, unread_, static_cast<int>(std::max<std::int64_t>(left, 0))) && shell_) return false;
    if (!shell_ && folder_.host.empty())
      throw Error(Error::Kind::refused,
                  base::format("ssh could not log in to {}. See that `ssh {}` works, and put any options "
                               "that it needs in STEER_SSH_COMMAND.",
                               quote(login_), base::shell_word(login_)));
    if (!shell_) throw Error(Error::Kind::unknown, base::format("the ssh connection to {} has closed.", quote(login_)));
    for (std::size_t end = 0; (end = unread_.find('\n')) != std::string::npos; unread_.erase(0, end + 1))
      take_line(std::string_view(unread_).substr(0, end));
    if (unread_.size() > 2 * discovery::largest_record) unread_.clear();
  }
  return true;
}

void Ssh::take_line(std::string_view line) {
  if (!line.starts_with(mark_ + " ")) return;
  line.remove_prefix(mark_.size() + 1);
  const std::string_view word = line.substr(0, line.find(' '));
  const std::string_view rest = base::trim(line.substr(word.size()));
  if (word == "host") arriving_ = {base::printable(rest)};
  if (word == "path") arriving_.path = base::printable(rest);
  if (word == "kernel") kernel_ = rest;
  if (const auto contact = word == "seen" || word == "unseen" ? discovery::parse_contact(rest) : std::nullopt) {
    if (word == "seen" || contact->process.kernel != kernel_) arriving_.contacts.push_back(*contact);
  }
  if (word != "end") return;
  std::ranges::sort(arriving_.contacts, {}, &discovery::Contact::job);
  folder_ = arriving_;
  is_asking_ = false;
}

Ssh::Folder Ssh::folder(Clock::duration timeout) {
  const std::lock_guard lock(mutex_);
  if (getpid() != owner_) return folder_;
  const Clock::time_point until = Clock::now() + timeout;
  // The answer to an earlier question, which nobody waited for, may be old.
  if (!is_asking_ || read_folder(until)) read_folder(until);
  return folder_;
}

Ssh::Folder Ssh::last_folder() {
  const std::lock_guard lock(mutex_);
  return folder_;
}

std::string Ssh::forward(const std::string& endpoint) {
  const std::lock_guard lock(mutex_);
  if (const auto known = forwards_.find(endpoint); known != forwards_.end()) return known->second;
  const auto [host, port] = transport::parse_host_and_port(endpoint);
  const std::string socket = sockets_ / base::make_nonce();
  // With the user's configuration, ssh would also ask for each forward in it, and fail where one is in use.
  if (!run(command_for({"-F", "/dev/null", "-O", "forward", "-L", base::format("{}:{}:{}", socket, host, port)}),
           base::null_stream)) {
    throw Error(Error::Kind::refused,
                base::format("ssh cannot forward {}:{} from {}. See that it allows port forwarding.", host, port,
                             quote(login_)));
  }
  return forwards_[endpoint] = "ipc://" + socket;
}

}  // namespace steer::client
