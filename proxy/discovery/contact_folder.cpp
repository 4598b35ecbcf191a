#include "proxy/discovery/contact_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <thread>

#include "proxy/discovery/json_record.hpp"
#include "proxy/discovery/private_file.hpp"
#include "proxy/transport/address.hpp"

namespace steer::discovery {
namespace {

using base::Path;

constexpr std::string_view suffix = ".contact";

Path path_of(const Path& folder, const Contact& contact) {
  return folder / base::file_name_for(contact.job).append(suffix);
}

std::optional<Contact> contact_in(const Path& path) {
  return parse_contact(read_private_file(path, largest_record).value_or(""));
}

// This takes the folder's lock, so that nobody removes a new job's file in place of the old one. The lock is held
// briefly. If the file system has no locks, or the holder is frozen, the file is cleared without the lock.
void clear_if_stale(const Path& path) {
  const base::Descriptor folder(open(path.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  for (int tries = 0; tries < 500 && flock(folder.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  const auto text = read_private_file(path, largest_record);
  if (!text) return;
  const auto contact = parse_contact(*text);
  if (!contact || base::liveness_of(contact->process) == base::Liveness::dead) base::remove_file(path);
}

// A link fails if the name is taken, also over NFS. Some file systems have no links.
bool claim(const Path& draft, const Path& path) {
  if (link(draft.c_str(), path.c_str()) == 0) return true;
  std::error_code ignored;
  if (errno == EEXIST || std::filesystem::exists(path, ignored)) return false;
  if (rename(draft.c_str(), path.c_str()) == 0) return true;
  const int cause = errno;
  base::remove_file(draft);
  throw base::Error("cannot create {}: {}. Set STEER_DIR to another folder.", base::quote(path.string()),
                    base::system_message(cause));
}

// A job that was killed on another host must not block its name. A refused connection suggests that the job is dead.
// The refusal may also come from a firewall, so the file is renamed and not removed.
void set_aside_if_refused(const Path& path) {
  constexpr int timeout_ms = 500;
  const auto holder = contact_in(path);
  if (!holder || base::liveness_of(holder->process) != base::Liveness::unknown ||
      transport::is_loopback(holder->endpoint) || !holder->proxy.empty() ||
      !transport::is_refused(transport::parse_host_and_port(holder->endpoint), timeout_ms))
    return;
  std::error_code ignored;
  if (const auto still = contact_in(path); still && still->id == holder->id)
    std::filesystem::rename(path, path.string() + ".stale", ignored);
}

}  // namespace

std::vector<Contact> find_contacts(const Path& folder) {
  std::vector<Contact> contacts;
  for (const Path& path : base::files_in(folder, "", suffix)) {
    const auto contact = contact_in(path);
    if (!contact) continue;
    if (base::liveness_of(contact->process) == base::Liveness::dead) {
      clear_if_stale(path);
    } else {
      contacts.push_back(*contact);
    }
  }
  std::ranges::sort(contacts, {}, &Contact::job);
  return contacts;
}

Contact list_contact(const Path& folder, Contact contact) {
  make_private_folder(folder);
  const std::string wanted = contact.job;
  const Path draft = folder / (".draft-" + base::file_name_for(contact.id));
  const auto end_of_probing = std::chrono::steady_clock::now() + std::chrono::seconds(2);
  for (int copy = 2;; ++copy) {
    const Path path = path_of(folder, contact);
    clear_if_stale(path);
    if (std::chrono::steady_clock::now() < end_of_probing) set_aside_if_refused(path);
    write_private_file(draft, to_json(contact));
    if (claim(draft, path)) break;
    contact.job = base::format("{}-{}", wanted, copy);
  }
  base::remove_file(draft);
  return contact;
}

void unlist_contact(const Path& folder, const Contact& contact) {
  const Path path = path_of(folder, contact);
  if (const auto listed = contact_in(path); listed && listed->id == contact.id) base::remove_file(path);
}

ContactFile::~ContactFile() {
  try {
    unlist_contact(folder_, contact_);
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the next reader clears the file
  }
}

}  // namespace steer::discovery
